"""The self-composition: what it edits, what it must leave, and the traps that it avoids."""

import pytest

import msrpp
from msrpp.syntax.items import Lemma, Restriction
from tests.reference.execution import Execution, read
from tests.reference.logic import Model, is_safety
from tests.support import TILL, augmented, claim, composed, refusal, theory, till, write

STEP = "rule Step: [ ] --[ A('x'), B('x') ]-> [ ]"
PLAIN_CASE = "\"Ex #i. Robbed('C')@i\" -> <'C'>, otherwise -> empty"


def edited(*items):
    return (
        composed(theory(*items)).partition("\n\n// Sequential")[0].removeprefix("theory T begin\n")
    )


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("[ S(x) ] --> [ !P(x), T() ]", "[ S(x, ~eid) ] --> [ !P(x, ~eid), T(~eid) ]"),
        ("[ ] --[ A() ]-> [ ]", "[ !Run(~eid)[-] ] --[ A(), Event(~eid) ]-> [ ]"),
        ("[ S(), In(x) ] --> [ ]", "[ S(~eid), In(x) ] --[ Event(~eid) ]-> [ ]"),
        ("[Fr(~n)]-->[S(<~n,'a'>)]", "[Fr(~n), !Run(~eid)[-]]-->[S(<~n,'a'>, ~eid)]"),
        ("[ S(x,)[+], ] --[ A(), ]-> [ ]", "[ S(x, ~eid,)[+], ] --[ A(), Event(~eid), ]-> [ ]"),
        ("[ S(x /* ) */) // ]\n ] --> [ ]", "[ S(x, ~eid /* ) */) // ]\n ] --> [ ]"),
        ("let eid = 'a' in [ S(eid) ] --> [ ]", "let eid = 'a' in [ S(eid, ~eid_1) ] --> [ ]"),
        ("[ S() ] --[ EVENT() ]-> [ ]", "[ S(~eid) ] --[ EVENT(), Event_1(~eid) ]-> [ ]"),
        ("[ Go() ] --[ GO() ]-> [ ]", "[ Go_state(~eid) ] --[ GO(), Event(~eid) ]-> [ ]"),
    ],
)
def test_rules_are_edited_in_place(before, after):
    assert edited(f"rule R [color=#ff0000]: {before}") == f"rule R [color=#ff0000]: {after}"


@pytest.mark.parametrize(
    "item",
    [
        "rule Echo: [ In(<x, y>) ] --> [ Out(x) ]",
        "rule Nonce: [ Fr(~n) ] --[ ]-> [ Out(~n) ]",
        'restriction single: "All x y #i. A(x)@i & B(y)@i ==> x = y"',
        "restriction never: \"not (Ex #i. A('y')@i)\"",
        'lemma origin [sources]: "All x #i. A(x)@i ==> Ex #j. KU(x)@j & j < i"',
        "text{* rule R: [ S() ] --> [ ] *}",
        "/* rule R: [ S() ] /* nested */ --> [ ] */",
    ],
)
def test_these_items_must_not_change(item):
    assert edited(STEP, item).endswith(f"\n{item}")


@pytest.mark.parametrize("head", ["restriction r", "lemma r [reuse]"])
def test_eid_joins_the_leading_quantifier(head):
    assert edited(STEP, f'{head}: "∀ x #i. A(x)@i ⇒ ∃ #j. B(x) @ j /* ok */"').endswith(
        '"∀ x #i eid. A(x)@i & Event(eid)@i ⇒ ∃ #j. B(x) @ j & Event(eid)@j /* ok */"'
    )


def test_a_bare_negation_keeps_its_reach():
    restriction = 'restriction r: "All x #i #j. A(x)@i & A(x)@j ==> not B(x)@j"'
    assert edited(STEP, restriction).endswith('not (B(x)@j & Event(eid)@j)"')


def test_derivations_stay_as_they_are_in_a_one_run_lemma():
    assert "KU(x)@j & j < i" in edited(
        STEP, 'lemma l: "All x #i. A(x)@i ==> Ex #j. KU(x)@j & j < i"'
    )


def test_the_added_restrictions_are_safety_formulas():
    output = read(composed(theory(STEP)))
    assert [is_safety(each.formula, output.signature) for each in output.all(Restriction)] == [
        True
    ] * 3


def test_no_step_of_a_run_comes_after_its_stop_or_the_next_start():
    for trace in Execution(
        composed(theory(STEP, 'restriction r: "All x #i #j. A(x)@i & A(x)@j ==> #i = #j"'))
    ).traces:
        runs = [actions[-1][1] for _, actions in trace]
        assert runs == sorted(runs)
        assert all(
            runs[at] not in runs[at + 1 :] for at, step in enumerate(trace) if step[0] == "Stop_run"
        )


@pytest.mark.parametrize("tactic", ["", 'tactic: own\nprio: regex "Robbed"'])
def test_two_run_lemmas_speak_of_two_runs_and_no_third(tactic):
    text = augmented(till(tactic))
    output = read(text)
    lemma = next(each for each in output.all(Lemma) if each.name.text == "acc_rel_0_0")
    assert ("Robbed_in" in text) != bool(tactic)  # A tactic knows a goal by its action's name.

    def run(eid, mark):
        robbery = [("Robbed", ("'C'",)), ("Control", (mark,))]
        tagged = [(f"{name}_in", (*values, eid)) for name, values in robbery]
        return [("", [("Init", (eid,))]), ("", [*robbery, *tagged, ("Event", (eid,))])]

    def holds(*runs):
        steps = [step for each in runs for step in each]
        return Model(output.signature, steps).holds(lemma.formula)

    assert not holds(run("~1", "'a'"), run("~2", "'b'"))
    assert holds(run("~1", "'a'"), run("~2", "'a'"))
    assert holds(run("~1", "'a'"), run("~2", "'b'"), run("~3", "'a'"))


SAFE = """\
rule Setup: [ Fr(~s) ] --[ Setup(~s) ]-> [ Safe(~s) ]
rule Left: [ Safe(s) ] --[ Corrupted('C'), Control('left') ]-> [ Out(s) ]
rule Right: [ Safe(s) ] --[ Corrupted('C'), Control('right') ]-> [ Out(s) ]
restriction once: "All a b #i #j. Setup(a)@i & Setup(b)@j ==> #i = #j"
"""
KNOWN = "Ex s #i #j. Setup(s)@i & K(s)@j"


def test_a_case_about_knowledge_is_not_made_vacuous():
    text = theory(SAFE, claim(f"\"{KNOWN}\" -> <'C'>, otherwise -> empty", goal=f"not ({KNOWN})"))
    assert Execution(augmented(text), sending=True).falsified() == {"acc_rel_0_0"}


def test_what_is_sent_in_one_run_does_not_count_for_another():
    restriction = 'restriction shy: "All s x #i #j. Setup(s)@i & K(x)@j ==> x = s"'
    traces = Execution(composed(theory(SAFE, restriction)), sending=True).traces
    assert max(len({a for rule, a in trace if rule == "(attacker)"}) for trace in traces) == 2


@pytest.mark.parametrize(("position", "counts"), [(0, False), (1, True), (2, True), (3, False)])
def test_a_sending_step_belongs_to_a_run_between_its_start_and_its_stop(position, counts):
    output = read(composed(theory(SAFE, f'restriction mute: "not ({KNOWN})"')))
    mute = next(each for each in output.all(Restriction) if each.name.text == "mute")
    steps = [[("Init", ("~e",))], [("Setup", ("~s",)), ("Event", ("~e",))], [("Stop", ("~e",))]]
    steps.insert(position, [("K", ("~s",))])
    assert Model(output.signature, [("", each) for each in steps]).holds(mute.formula) != counts


def test_a_lemma_keeps_its_truth_under_a_restriction_on_knowledge():
    text = theory(SAFE, f'restriction mute: "not ({KNOWN})"', f'lemma l: "not ({KNOWN})"')
    assert Execution(composed(text), sending=True).falsified() == set()


def test_a_lemma_about_the_last_step_keeps_its_truth():
    text = theory(SAFE, 'lemma l: "All p #i. Corrupted(p)@i ==> last(#i)"')
    assert Execution(composed(text)).falsified() == Execution(text).falsified() == set()


def test_a_stopped_run_is_no_oracle_for_the_next():
    rules = """\
functions: seal/1
rule Setup: [ Fr(~s) ] --[ Setup() ]-> [ Till(~s), Clerk(), Out(seal(~s)) ]
rule Turn: [ Clerk() ] --[ Corrupted('C') ]-> [ Turned(), Unseal() ]
rule Stay: [ Clerk() ] --> [ Loyal() ]
rule Unseal: [ Unseal(), In(seal(~x)) ] --> [ Out(~x) ]
rule Drawer: [ Till(s), Turned(), In(s) ] --[ Robbed('C'), Control('drawer') ]-> [ ]
rule Window: [ Till(s), Loyal(), In(s) ] --[ Robbed('C'), Control('window') ]-> [ ]
restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
"""
    assert Execution(augmented(till(rules=rules, cases=PLAIN_CASE))).falsified() == set()


def test_an_embedded_restriction_holds_for_each_run():
    text = theory(
        "predicates: First(n) <=> All m #i. Began(m)@i ==> m = n",
        "rule R: [ Fr(~n) ] --[ Began(~n), _restrict(First(~n)) ]-> [ ]",
    )
    assert max(sum(rule == "R" for rule, _ in t) for t in Execution(composed(text)).traces) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (theory(STEP, 'restriction r: "All x #i #j. A(x)@i & KU(x)@j ==> i < j"'), "`r` uses `KU`"),
        (theory(STEP, 'restriction r: "All x #i. A(x)@i ==> last(#i)"'), "`r` uses `last`"),
        (theory("rule R: [ In(x) ] --[ _restrict(Ex #j. KD(x)@j) ]-> [ ]"), "rule `R` uses `KD`"),
        (till(cases="\"Ex x #i. KU(x)@i\" -> <'C'>"), "two-run lemma of `acc` uses `KU`"),
        (theory("rule R: [ ] --> [ Out(diff('a', 'b')) ]"), "diff theory"),
        (theory(STEP, 'test t: "Ex #i. A(p)@i"'), "Tamarin's own `test`"),
    ],
)
def test_what_cannot_be_scoped_is_refused_by_name(text, words):
    assert words in str(refusal(msrpp.augment if "accounts" in text else msrpp.compose, text))


PRIVATE = "functions: sk/1 [private]", "rule Leak: [ Lax(p) ] --> [ Out(sk(p)) ]"
HELPER = 'lemma bribed [reuse]: "All p #i. Robbed(p)@i ==> Ex #j. Corrupted(p)@j"'


def test_private_functions_draw_a_warning():
    (warning,) = msrpp.compose(theory(TILL, *PRIVATE).encode()).diagnostics
    assert "private function `sk`" in warning.message


def test_a_helper_that_may_fail_in_a_second_run_is_copied_for_the_two_run_lemmas():
    lemmas = Execution(augmented(till(*PRIVATE, HELPER, attributes=" [hide_lemma=bribed]"))).lemmas
    names = list(lemmas)
    assert names.index("acc_min_1") < names.index("bribed_each_run") < names.index("acc_rel_0_0")
    assert [each.value for each in lemmas["acc_rel_0_0"].attributes] == [
        "bribed",
        "bribed_each_run",
    ]


def test_stored_proofs_are_dropped_with_one_warning():
    proof = "simplify\nsolve( A( ')' ) @ #i )\n case S\n SOLVED\nqed"
    proved = 'lemma {}: "All x #i. A(x)@i ==> F"\n' + proof
    result = msrpp.compose(theory(STEP, proved.format("a"), proved.format("b")).encode())
    assert "simplify" not in result.text
    assert [each.message[:17] for each in result.diagnostics] == ["2 stored proof(s)"]


def test_split_keeps_the_original_and_composes_only_for_two_runs(here):
    own = 'lemma own: exists-trace "Ex #i. Setup()@i"\nby sorry'
    native = 'test t: "Ex #i. Robbed(p)@i"\nlemma n: t accounts for "not (Ex p #i. Robbed(p)@i)"'
    msrpp.augment(write("in.spthy", till(HELPER, own, native)), output="out.spthy", split=True)
    one, two = ((here / name).read_text() for name in ("out.spthy", "out_two_run.spthy"))
    assert all(item in one for item in (TILL, HELPER, own, native, "acc_uniq_0"))
    assert "lemma acc_rel" not in one
    assert "test t" not in two
    assert list(Execution(two).lemmas) == [
        "bribed",
        "acc_rel_0_0",
        "acc_unrel_0_1",
        "acc_unrel_1_0",
        "acc_rel_1_1",
    ]
    assert Execution(two).falsified() == set()
