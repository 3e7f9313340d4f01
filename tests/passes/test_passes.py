"""The smaller rules that `verify` hands to the prover have the same traces."""

import pytest
from hypothesis import given, settings

from msrpp.checker.evidence import replay
from msrpp.engine.systems import system_of
from msrpp.logic.combinators import TRUE
from msrpp.logic.expansion import Expander
from msrpp.logic.printing import show_rule
from msrpp.logic.system import Goal, Move, show_theory
from msrpp.passes.reduction import Reduction, simplified
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from tests.generators.finite import LARGE, random_protocol, randoms
from tests.reference.execution import Execution, canonical
from tests.support import tamarin, theory

EQUAL = 'restriction equal: "All x y #i. Eq(x, y)@i ==> x = y"'
UNEQUAL = 'restriction unequal: "All x y #i. Neq(x, y)@i ==> not (x = y)"'
SEEN = 'lemma l: "All x #i. Seen(x)@i ==> F"'


def reduction_of(text):
    project = Project.read(text.encode())
    expander, system = Expander(project.theory), system_of(project)
    goals = [
        Goal(each.name.text, expander.formula(each.formula), each.exists_trace)
        for each in project.theory.all(Lemma)
    ]
    return system, simplified(Reduction(system), [each.formula for each in goals]), goals


def reduced_text(text):
    _, reduction, goals = reduction_of(text)
    return show_theory(reduction.system, goals)


def observed(text, actions, starts=2):
    traces = set()
    for trace in Execution(text, starts).traces:
        steps = [(rule, [each for each in step if each[0] in actions]) for rule, step in trace]
        traces.add(canonical([step for step in steps if step[1]]))
    return traces


@settings(max_examples=settings.default.max_examples * 3)
@given(randoms)
def test_reduced_rules_have_the_same_observed_traces(rng):
    protocol, _ = random_protocol(rng, LARGE, private=True)
    actions = rng.sample(["Open", "Corrupted", protocol.names["Hit"]], rng.choice([1, 2, 3]))
    text = protocol.text(f'lemma l: "{" & ".join(f"(Ex x #i. {a}(x)@i)" for a in actions)}"')
    assert observed(reduced_text(text), actions) == observed(text, actions), text


@settings(max_examples=settings.default.max_examples * 10)
@given(randoms)
def test_reducing_any_acyclic_net_keeps_its_observed_traces(rng):
    """Forks, joins, shared facts and patterns, which the gates above do not have."""
    rules = ["rule Start: [ Fr(~n) ] --> [ F0(~n), F0('a'), F1(<'a', ~n>), Out('b') ]"]
    for at in range(rng.randint(3, 6)):
        level = rng.randint(0, 2)
        patterns = rng.choice([["x"], ["x"], ["~x"], ["<'a', x>"], ["x", "x"], ["x", "'a'"]])
        premises = [f"F{rng.randint(max(0, level - 1), level)}({each})" for each in patterns]
        premises += rng.choice([[], [], [], ["In(y)"], ["In('a')"], ["Fr(~y)"]])
        terms = ["~x" if "~x" in patterns else "x"] * 2 + ["'a'"] + ["y"] * ("In(y)" in premises)
        one, other = rng.choice(terms), rng.choice(terms)
        action = rng.choice(["", "", f"Seen({one})", f"Eq({one}, {other})", f"Hidden({one})"])
        results = [f"F{level + 1}({one})", f"F{level + 1}(<'a', {other}>)", f"Out({other})"]
        conclusions = ", ".join(rng.sample(results, rng.choice([1, 1, 1, 2])))
        rules.append(f"rule R{at}: [ {', '.join(premises)} ] --[ {action} ]-> [ {conclusions} ]")
    text = theory(*rules, "rule Last: [ F2(x) ] --[ Seen(x) ]-> [ ]", EQUAL, SEEN)
    assert observed(reduced_text(text), ["Seen"], 1) == observed(text, ["Seen"], 1), text


def reduce(*items):
    _, reduction, _ = reduction_of(theory("builtins: signing", *items))
    return [show_rule(each) for each in reduction.system.rules]


@given(randoms)
def test_each_trace_of_the_reduced_rules_lifts_to_one_of_the_users(rng):
    protocol, _ = random_protocol(rng, LARGE, private=True)
    text = rng.choice([net_of_wide_facts(rng), protocol.text('lemma l: "Ex x #i. Open(x)@i"')])
    system, reduction, _ = reduction_of(text)
    execution = Execution(reduced_text(text), starts=1)
    for trace in execution.traces[-10:]:
        moves = tuple(Move(*each) for each in execution.path_to(trace))
        lifted, flaw, _ = replay(system, reduction.lift(moves), TRUE)
        assert (flaw, lifted.is_confirmed) == ("", True), text


@pytest.mark.parametrize("unknown", ["functions: f/2 [AC]", "functions: f/1 [destructor]"])
def test_what_the_passes_do_not_know_switches_them_off(unknown):
    rules = ["rule A: [In(x)] --[]-> [S(x)]", "rule B: [S(y)] --[Seen(y)]-> []"]
    assert reduce(*rules, SEEN) != rules
    assert reduce(unknown, *rules, SEEN) == rules


def test_chains_are_fused_and_idle_rules_dropped():
    assert reduce(
        "rule A: [ In(x) ] --> [ S1(x) ]",
        "rule B: [ S1(y) ] --[ Seen(y) ]-> [ S2(y), Junk() ]",
        "rule C: [ S2(z) ] --> [ Out(z) ]",
        "rule Idle: [ Junk() ] --> [ ]",
        "rule Never: [ Missing() ] --[ Seen('x') ]-> [ ]",
        SEEN,
    ) == ["rule B: [In(x)] --[Seen(x)]-> [Out(x)]"]


def test_a_signature_check_becomes_a_pattern():
    rule = "rule R: [ In(<m, s>), In(k) ] --[ Eq(verify(s, m, pk(k)), true), Seen(m) ]-> [ ]"
    assert reduce(rule, EQUAL, SEEN) == [
        "rule R: [In(<m, sign(m, k)>), In(k)] --[Eq(true, true), Seen(m)]-> []"
    ]


@pytest.mark.parametrize(
    "items",
    [
        ["rule A: [] --[Seen('a')]-> [S()]", "rule B: [S()] --[Seen('b')]-> []", SEEN],
        [
            "rule A: [] --[]-> [S()]",
            "rule B: [S()] --[Seen('b')]-> []",
            'lemma l: "Ex #i. last(#i)"',
        ],
        ["rule A: [] --[Seen('a')]-> [S()]", "rule B: [S(), In(x)] --[]-> [Out(x)]", SEEN],
        ["rule R: [In(x)] --[Eq(x, fst(x)), Seen(x)]-> []", EQUAL, SEEN],
        ["builtins: xor", "rule R: [In(<x, y>)] --[Eq(x XOR y, zero), Seen(x)]-> []", EQUAL, SEEN],
        ["rule A: [In(x)] --[]-> [S(fst(x))]", "rule B: [S('a')] --[Seen('b')]-> []", SEEN],
        ["rule A: [In(x)] --[Seen('a')]-> [S(x)]", "rule B: [S(~x)] --[Seen('b')]-> []", SEEN],
    ],
)
def test_these_rules_must_not_change(items):
    assert reduce(*items) == [each for each in items if each.startswith("rule")]


def net_of_wide_facts(rng):
    """Each argument is ignored, handed on, compared, sorted, matched, shown or sent."""
    values = ["~n", "'a'", "'b'", "<'a', ~n>"]
    firsts = [f"F0({', '.join(rng.choices(values, k=rng.choice([3, 3, 3, 2])))})" for _ in "ab"]
    # Were it silent, it could be copied into its users, and the reference would run each copy.
    rules = [f"rule Start: [ Fr(~n) ] --[ Seen('start') ]-> [ {', '.join(firsts)} ]"]
    for at, level in enumerate([0, 0, 1, 1, 2]):
        options = [[v] * 12 + [f"~{v}", f"${v}", "'a'", "x", f"<'a', {v}>"] for v in "xyz"]
        patterns = [rng.choice(each) for each in options]
        patterns[1:] = [patterns[0] if each == "x" else each for each in patterns[1:]]
        terms = [*patterns, f"<'a', {patterns[0]}>", "'b'"]
        handed_on = f"F{level + 1}({', '.join(rng.choices(terms, k=3))})"
        output = rng.choice(["", "", "", f", Out({rng.choice(terms)})"])
        shown = rng.choice([f"'{at}'"] * 3 + [rng.choice(terms)])
        premise = f"F{level}({', '.join(patterns)})"
        rules.append(f"rule R{at}: [ {premise} ] --[ Seen({shown}) ]-> [ {handed_on}{output} ]")
    return theory(*rules, "rule Hear: [ F3(x, y, z), In(w) ] --[ Seen(w) ]-> [ ]", SEEN)


@settings(max_examples=settings.default.max_examples * 5)
@given(randoms)
def test_dropping_idle_arguments_keeps_the_observed_traces(rng):
    text = net_of_wide_facts(rng)
    assert observed(reduced_text(text), ["Seen"], 1) == observed(text, ["Seen"], 1), text


def test_an_argument_that_is_only_handed_on_is_dropped():
    assert reduce(
        "rule A: [ In(<x, y>), Fr(~n) ] --[ Seen('a') ]-> [ S1(x, y, ~n) ]",
        "rule B: [ S1(x, y, ~n) ] --[ Seen('b') ]-> [ S2(<x, ~n>, y) ]",
        "rule C: [ S2(x, y) ] --[ Seen(y) ]-> [ ]",
        SEEN,
    ) == [
        "rule A: [In(<x, y>), Fr(~n)] --[Seen('a')]-> [S1(y)]",
        "rule B: [S1(y)] --[Seen('b')]-> [S2(y)]",
        "rule C: [S2(y)] --[Seen(y)]-> []",
    ]


def test_facts_that_differ_only_in_arity_stay_apart():
    rules = [
        "rule A: [] --[Seen('a')]-> [S('a')]",
        "rule B: [] --[Seen('b')]-> [S('a', 'b')]",
        "rule C: [S(x)] --[Seen('c')]-> []",
        "rule D: [S(x, y)] --[Seen('d')]-> []",
    ]
    assert reduce(*rules, SEEN) == rules


CHECKED = "verify(x, 'a', pk(k))", "verify(x, y, pk(k))", "sdec(x, k)", "sdec(x, y)", "fst(x)"
CHECKED += "fst(sdec(x, k))", "<snd(x), y>", "sdec(x, ~n)", "sdec(sdec(x, k), k)"
EXPECTED = "true", "true", "'a'", "'a'", "y", "k", "~n", "snd(x)", "<'a', y>", "sdec(y, k)"
OFFERED = "'a'", "~n", "<'a', 'a'>", "<'b', 'a'>", "sign('a', ~n)", "sign('a', 'a')", "true"
OFFERED += "senc('a', ~n)", "senc(<'a', ~n>, ~n)", "senc(~n, 'a')", "senc(senc('a', ~n), ~n)"
OFFERED += "fst('a')", "sdec('a', ~n)"


def inequality_check(checked, expected, *items):
    outputs = ", ".join(f"Out({each})" for each in OFFERED)
    actions = f"Neq({checked}, {expected}), Seen(<x, y>), Used(k)"
    return theory(
        "builtins: signing, symmetric-encryption",
        f"rule Start: [ Fr(~n) ] --> [ Key(~n, ~n), {outputs} ]",
        f"rule Check: [ Key(k, ~n), In(x), In(y) ] --[ {actions} ]-> [ ]",
        *items,
    )


@settings(max_examples=settings.default.max_examples * 3)
@given(randoms)
def test_solving_inequalities_keeps_the_observed_traces(rng):
    either = "restriction r: \"All x y #i. Neq(x, y)@i ==> not (x = y) & not (x = 'a')\""
    both = "restriction r: \"All x y #i. Neq(x, y)@i ==> not (x = 'a' & y = 'a')\""
    restriction = rng.choice([UNEQUAL, UNEQUAL, either, both])
    text = inequality_check(rng.choice(CHECKED), rng.choice(EXPECTED), restriction, SEEN)
    assert observed(reduced_text(text), ["Seen"], 1) == observed(text, ["Seen"], 1), text


def test_a_failed_signature_check_becomes_a_forbidden_pattern():
    text = reduced_text(inequality_check("verify(x, y, pk(k))", "true", UNEQUAL, SEEN))
    assert "--[Unless(x, y, k), Seen(<x, y>)" in text
    assert "not (Ex y k #i. Unless(sign(y, k), y, k)@i)" in text


@pytest.mark.parametrize(
    "items",
    [
        [UNEQUAL, 'lemma l: "All x y z #i. Neq(x, y)@i & Seen(z)@i ==> F"'],
        [UNEQUAL, "restriction r: \"not (Ex y #i. Neq('b', y)@i)\"", SEEN],
        [UNEQUAL, "restriction r: \"All x y #i. Neq(x, y)@i ==> x = 'b' | x = y\"", SEEN],
    ],
)
def test_an_inequality_stays_if_more_is_said_of_its_action(items):
    assert "Neq(fst(x), 'a')" in reduced_text(inequality_check("fst(x)", "'a'", *items))


@pytest.mark.tamarin
@pytest.mark.parametrize(
    ("checked", "expected", "passing", "failing"),
    [
        ("verify(x, y, pk(k))", "true", "sign('a', z), 'b'", "sign('a', z), 'a'"),
        ("fst(sdec(x, k))", "'a'", "senc(<'b', z>, z), z", "senc(<'a', z>, z), z"),
    ],
)
def test_tamarin_agrees_on_solved_inequalities(checked, expected, passing, failing):
    lemmas = [
        f'lemma {name}: exists-trace "Ex z #i. Seen(<{values}>)@i & Used(z)@i"'
        for name, values in (("passes", passing), ("fails", failing))
    ]
    text = inequality_check(checked, expected, UNEQUAL, *lemmas)
    smaller = reduced_text(text)
    assert "Unless" in smaller
    for each in (text, smaller):
        assert tamarin(each, "--prove")[0] == {"passes": "verified", "fails": "falsified"}
