"""No shortcut may change an answer."""

import random

import pytest
from hypothesis import assume, given, settings

import msrpp
from msrpp.formulas.printing import show_rule
from msrpp.project import Project
from msrpp.prover.queries import Query
from msrpp.prover.systems import OneRun
from msrpp.shortcuts.reduction import reduced
from msrpp.syntax.items import Lemma, Restriction
from tests.random_theories import LARGE, problems, random_problem, random_protocol, randoms
from tests.reference import definition
from tests.reference.execution import Execution, canonical
from tests.support import augmented, falsified, statuses, theory, till

UNCACHED = msrpp.Prover(use_cache=False)
EQUAL = 'restriction equal: "All x y #i. Eq(x, y)@i ==> x = y"'
SEEN = 'lemma l: "All x #i. Seen(x)@i ==> F"'


def reduced_text(text):
    project = Project.read(text.encode())
    lemmas = [Query("l", project.expander.formula(e.formula)) for e in project.theory.all(Lemma)]
    system = OneRun(project.theory, project.rules, project.expander, ())
    return system.build(lemmas[:1], [], reduce=True).text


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
    project = Project.read(theory("builtins: signing", *items).encode())
    read = project.theory
    restrictions, lemmas = ([each.formula for each in read.all(k)] for k in (Restriction, Lemma))
    reduction = reduced(project.rules, restrictions, lemmas, read.signature)
    return [show_rule(each.rule) for each in reduction.rules]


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
    ],
)
def test_these_rules_must_not_change(items):
    assert reduce(*items) == [each for each in items if each.startswith("rule")]


def verify(problem, prover=UNCACHED):
    try:
        return msrpp.verify(problem.text.encode(), prover=prover)
    except msrpp.MsrppError:
        assume(False)


@pytest.mark.usefixtures("reference")
@given(problems())
def test_verify_answers_as_the_plain_lemmas_do(problem):
    report = verify(problem)
    assert "undecided" not in statuses(report).values()
    assert falsified(report) == Execution(augmented(problem.text)).falsified()


@pytest.mark.usefixtures("reference")
@given(problems("control", "control-subset", private=True))
def test_control_values_are_exact_with_private_functions(problem):
    report, traces = verify(problem), problem.execution.traces
    corrupted = {trace: definition.corrupted(trace) for trace in traces}
    for condition in report.lemmas[0].conditions:
        if condition.kind in ("rel", "unrel"):
            i, j = map(int, condition.name.split("_")[-2:])
            ts, us = ([t for t in traces if n in problem.applying[t]] for n in (i, j))
            pairs = [(problem.compare(t, u), corrupted[u] <= corrupted[t]) for t in ts for u in us]
            expected = all(
                c if condition.kind == "rel" else not (c and fewer) for c, fewer in pairs
            )
            assert condition.status == ("implied" if expected else "falsified"), condition.name


def test_one_flag_turns_them_all_off(reference):
    report = msrpp.verify(till().encode(), prover=msrpp.Prover(shortcuts=False))
    assert set(statuses(report).values()) == {"verified"}
    proving = [job.arguments for job in reference if any("--prove" in a for a in job.arguments)]
    assert len(proving) == len(statuses(report))
    assert not any("heuristic" in each or "saturation" in each for a in proving for each in a)


@pytest.mark.usefixtures("reference")
def test_counterexamples_name_the_users_own_rules():
    for seed in range(400):
        problem = random_problem(random.Random(seed), "coarse")
        if "_c:" in problem.text and not problem.is_accountable:
            break
    own = {rule.name.text for rule in problem.execution.rules}
    traces = [each.trace for each in verify(problem).lemmas[0].conditions if each.trace]
    rules = {step.rule for trace in traces for step in trace}
    assert rules <= own
    assert any(rule.endswith("_c") for rule in rules)


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("prover", [UNCACHED, msrpp.Prover(shortcuts=False)])
def test_a_variable_stays_one_below_a_constant_of_its_name(prover):
    free = "rule Free: [ Till(), Lax(z) ] --[ Robbed('C'), Control('drawer') ]-> [ ]"
    report = msrpp.verify(till(free, "functions: z/0").encode(), prover=prover)
    assert "acc_uniq_0" in falsified(report)
