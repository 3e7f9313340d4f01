"""`infer --from`, on finite theories whose causes are plain to see."""

import json
import time
from pathlib import Path

import pytest

import msrpp
from msrpp.execution.job import Ending, JobResult
from tests.reference.execution import Execution
from tests.reference.prover import lemmas_of, run_job
from tests.support import refusal, run, theory, write

pytestmark = pytest.mark.usefixtures("reference")

# A and B make a deal. What it takes to spoil it varies.
RULES = """\
rule Setup: [ ] --[ Setup() ]-> [ Bribe(), Bribe(), Meet() ]
restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
restriction apart: "All p #i. Apart(p, p)@i ==> F"
rule Corrupt: [ Bribe() ] --[ Corrupted($p) ]-> [ !Bad($p) ]
rule Deal: [ Meet() ] --[ Deal($A, $B), Apart($A, $B), Honest($A), Honest($B) ]-> [ Open($A, $B) ]
"""
A, B = "(Ex #r. Corrupted(A)@r)", "(Ex #r. Corrupted(B)@r)"
EARLY = "(Ex #r. Corrupted(A)@r & r < i)"
HONEST = "(Ex X #r. Corrupted(X)@r & Honest(X)@i)"
SPOILT = "Deal(A, B)@i & Spoilt()@j"
UNSPOILT = "All A B #i. Deal(A, B)@i ==> (not (Ex #j. Spoilt()@j))"


def deal(needs, lemma, rules=RULES):
    spoiling = (
        f"rule Spoil{at}: [ {', '.join(['Open(a, b)', *each])} ] --[ Spoilt() ]-> [ ]"
        for at, each in enumerate(needs)
    )
    statement = lemma if "Deal" in lemma else f"All A B #i #j. {SPOILT} ==> {lemma}"
    return theory(rules, *spoiling, f'lemma safe: "{statement}"')


BY_A, BY_EITHER = [["!Bad(a)"]], [["!Bad(a)"], ["!Bad(b)"]]
BY_BOTH = [["!Bad(a)", "!Bad(b)"]]


def blame_of(text, **options):
    inference = msrpp.infer(text.encode(), from_lemmas="safe", **options)
    return inference, inference.blames[0]


@pytest.mark.parametrize(
    ("needs", "lemma", "causes", "remarks"),
    [
        (BY_A, A, ["A"], ""),
        (BY_EITHER, f"{A} | {B}", ["A", "B"], ""),
        (BY_A, f"{A} | {B}", ["A"], "unneeded"),
        (BY_BOTH, f"{UNSPOILT} | {A} | {B}", ["A B"], "too_wide"),
        (BY_BOTH, f"{A} | {B}", ["A B"], ""),  # Each trace with this premise has the cause.
        (BY_BOTH, f"{A} & {B}", ["A B"], ""),
        (BY_EITHER, A, ["A", "B"], "missing"),
        (BY_EITHER, f"{A} & {B}", ["A", "B"], "too_narrow missing"),
        (BY_EITHER, HONEST, ["A", "B"], ""),
        (BY_BOTH, f"{UNSPOILT} | {HONEST}", ["A B"], "too_wide"),
        (BY_A, f"{UNSPOILT} | (Ex X #r. Corrupted(X)@r)", ["A"], "too_wide"),
        (BY_A, EARLY, ["A"], "too_narrow missing"),
        (BY_BOTH, f"{EARLY} | {EARLY.replace('A', 'B')}", ["A B"], "too_narrow missing"),
        (BY_A, f"{EARLY} | (Ex #r. Corrupted(A)@r & r < j)", ["A"], "unneeded"),
        (
            [["!Bad(a)", "!Bad('CA')"]],
            f"{UNSPOILT} | {A} | (Ex #r. Corrupted('CA')@r)",
            ["A 'CA'"],
            "too_wide",
        ),
        (BY_A, f"{A} | (Ex #s. Corrupted(A)@s)", ["A"], ""),
        ([["Never()"]], A, [], "unneeded"),
        (BY_A, f"not (Ex A B #i #j. {SPOILT} & not {A})", ["A"], ""),
        (BY_A, f"All A B #i #j. {SPOILT} & (All #r. Corrupted(A)@r ==> F) ==> F", ["A"], ""),
    ],
)
def test_the_causes_are_exact_and_the_tightest_lemma_holds(needs, lemma, causes, remarks):
    text = deal(needs, lemma)
    inference, blame = blame_of(text)
    assert (inference.outcome, [" ".join(each.parties) for each in blame.causes]) == (
        "holds",
        causes,
    )
    kinds = ("unneeded", "too_wide", "too_narrow", "missing")
    assert " ".join(each for each in kinds if getattr(blame, each)) == remarks
    assert all(any(step.corrupts for step in each.attack) for each in blame.causes)
    assert Execution(text.partition("lemma safe")[0] + blame.tightest + "\nend").verifies("safe")
    assert msrpp.verify(text.encode(), spec=inference.text.encode()).outcome == "holds"


def test_parties_that_may_coincide_get_a_case_for_it():
    rules = RULES.replace("Apart($A, $B), ", "")
    inference, _ = blame_of(deal(BY_BOTH, f"{A} | {B}", rules))
    assert (inference.outcome, inference.text.count("-> <")) == ("holds", 2)
    _, blame = blame_of(deal(BY_BOTH, HONEST, rules))
    assert [(each.parties, each.only_if) for each in blame.causes] == [(("A", "B"), "")]


@pytest.mark.parametrize(
    ("needs", "words"),
    [
        ([[]], "fails with nobody corrupted"),
        ([["!Bad(c)"]], "a party that is none of its roles"),
    ],
)
def test_an_attack_without_the_lemmas_parties_is_shown(needs, words, here):
    text = deal(needs, f"{A} | {B}", RULES.replace("Setup() ]", "Setup(), Known('third') ]"))
    result = run("infer", "-", "--from", "safe", "-o", "out", stdin=text)
    assert (result.exit_code, (here / "out").exists()) == (1, False)
    assert words in result.stdout
    assert "<- violates the property" in result.stdout


def test_a_time_out_gives_the_causes_so_far_as_partial(reference):
    def answer(job):
        is_hard = any("tightest_3" in name for name in lemmas_of(job))
        return JobResult(Ending.TIMEOUT, seconds=600) if is_hard else run_job(job)

    reference.answer = answer
    result = run("infer", "-", "--from", "safe", stdin=deal(BY_EITHER, A))
    assert result.exit_code == 3
    assert "Corrupted(B) (partial" in result.stderr
    assert "// Partial" in result.stdout
    assert "tightest lemma" not in result.stderr


@pytest.mark.usefixtures("here")
def test_a_pattern_takes_every_lemma_with_a_corruption():
    others = f'lemma loose: "All A B #i #j. {SPOILT} ==> {A} | {B}"\nlemma other: "T"\nend'
    source = write("t.spthy", deal(BY_A, A).replace("\nend", f"\n{others}"))
    result = run("infer", source, "--from", "*", "-o", "s", "--json", "j", "--html", "h")
    assert "safe   A, by Corrupted(A)\nloose  A, by Corrupted(A)\n" in result.stdout
    blames = json.loads(Path("j").read_text())["blames"]
    assert [each["unneeded"] for each in blames] == [[], ["Ex #r. Corrupted(B)@r"]]
    assert "not needed: <code>Ex #r. Corrupted(B)@r</code>" in Path("h").read_text()
    assert run("verify", source, "--spec", "s").exit_code == 0


@pytest.mark.parametrize(
    ("name", "words"), [("save", "did you mean `safe`"), ("can", "is an exists-trace lemma")]
)
def test_the_lemma_must_be_one_that_can_be_broken(name, words):
    text = deal(BY_A, A).replace("\nend", '\nlemma can: exists-trace "T"\nend')
    assert words in str(refusal(msrpp.infer, text, from_lemmas=name))


def test_each_value_of_a_party_that_is_always_named_has_its_own_cause():
    deals = "rule Deal: [ Meet() ] --[ Deal('a', 'b') ]-> [ Open('a', 'b') ]\n"
    deals += "rule Other: [ Meet() ] --[ Deal('c', 'b') ]-> [ Open('c', 'c') ]"
    inference, blame = blame_of(
        deal(BY_BOTH, f"{A} | {B}", RULES.partition("rule Deal")[0] + deals)
    )
    assert inference.outcome == "holds"
    assert sorted(len(each.parties) for each in blame.causes) == [1, 2]


def test_an_accomplice_whom_the_lemma_does_not_name_is_part_of_the_cause():
    text = deal(
        [["!Bad(a)", "!Bad(c)"]], A, RULES.replace("Setup() ]", "Setup(), Known('third') ]")
    )
    text = text.replace("--[ Spoilt()", "--[ Apart(a, c), Apart(b, c), Spoilt()")
    text = text.replace("Known('third')", "Known('third'), Known('fourth')")
    assert [each.parties for each in blame_of(text)[1].causes] == [("A", "other")]


@pytest.mark.usefixtures("here")
def test_a_goal_never_takes_the_name_of_tamarins_own_helper():
    write("rank", "#!/bin/sh\n")
    text = deal(BY_A, f"{A} | {B}", f'heuristic: o "rank"\n{RULES}').replace("safe", "AUTO_typing")
    assert msrpp.infer(text.encode(), from_lemmas="AUTO_typing").outcome == "holds"


@pytest.mark.usefixtures("here")
def test_an_oracle_is_asked_under_the_name_of_the_authors_lemma(reference):
    write("rank", "#!/bin/sh\n")
    text = deal(BY_EITHER, f"{A} | {B}", f'heuristic: o "rank"\n{RULES}')
    inference, blame = blame_of(text)
    assert [each.parties for each in blame.causes] == [("A",), ("B",)]
    uncached = msrpp.Prover(use_cache=False)
    report = msrpp.verify(text.encode(), spec=inference.text.encode(), prover=uncached)
    assert (report.outcome, set(reference.proved)) == ("holds", {"safe"})


@pytest.mark.usefixtures("here")
def test_a_goal_never_takes_the_name_of_a_helper(reference):
    write("rank", "#!/bin/sh\n")
    text = deal(BY_A, A, f'heuristic: o "rank"\n{RULES}').replace("safe:", "safe [reuse]:")
    spec = blame_of(text)[0].text.replace("Corrupted(A)", "Corrupted(B)")
    assert msrpp.verify(text.encode(), spec=spec.encode()).outcome == "fails"
    assert all((job.theory or "").count("lemma safe ") <= 1 for job in reference)


def with_accomplice(*spoilers, lemma=A, deals=("$A, $B",)):
    rules = RULES.partition("rule Deal")[0].replace("Setup() ]", "Setup(), Known('u', 'v') ]")
    rules += "\n".join(
        f"rule Deal{at}: [ Meet() ] --[ Deal({each}) ]-> [ Open({each}) ]"
        for at, each in enumerate(deals)
    )
    return deal([], lemma, "\n".join([rules, *spoilers]))


HELPED = "[ Open(a, b), !Bad(a), !Bad(c) ] --[ Spoilt(), Apart(a, c), Apart(b, c) ]-> [ ]"
SELF_DEALING = "[ Open(a, a), !Bad(a) ] --[ Spoilt() ]-> [ ]"


@pytest.mark.parametrize(
    ("rules", "deals", "causes"),
    [
        ([HELPED, SELF_DEALING], ["$A, $B"], {("A other", ""), ("A", "A = B")}),
        ([SELF_DEALING, HELPED], ["$A, $B"], {("A other", ""), ("A", "A = B")}),
        ([HELPED], ["$A, $A"], {("A other", "")}),
    ],
)
def test_an_accomplice_and_a_coincidence_do_not_hide_each_other(rules, deals, causes):
    spoilers = (f"rule Spoil{at}: {each}" for at, each in enumerate(rules))
    inference, blame = blame_of(with_accomplice(*spoilers, deals=deals))
    assert inference.outcome == "holds"
    assert {(" ".join(each.parties), each.only_if) for each in blame.causes} == causes


def test_an_accomplice_is_not_the_party_that_the_premise_corrupts():
    lemma = f"All A B #i #j #k. {SPOILT} & Corrupted(A)@k ==> F"
    text = with_accomplice(f"rule Spoil: {HELPED}", lemma=lemma)
    _, blame = blame_of(text, corrupted="Corrupted")
    assert "Corrupted(other)@r_1 & not (other = A)" in blame.missing[0]


def test_the_authors_ranking_is_kept_from_the_conditions_that_need_no_search():
    text = deal(BY_A, A).replace("safe:", "safe [heuristic=C]:")
    inference, _ = blame_of(text)
    lemmas = msrpp.augment(text.encode(), spec=inference.text.encode()).text
    assert "safe_blame_ver_empty_1 [heuristic=C]" in lemmas
    assert "safe_blame_uniq_0 [heuristic=s]" in lemmas


def test_a_step_with_two_corruption_actions_is_one_corruption():
    rules = RULES.replace("Corrupted($p) ]", "Corrupted($p), Leaked($p) ]")
    text = deal(BY_A, f"{A} | (Ex #r. Leaked(B)@r)", rules)
    inference, blame = blame_of(text, corrupted=["Corrupted", "Leaked"])
    assert (inference.outcome, [each.parties for each in blame.causes]) == ("holds", [("A",)])
    assert blame.unneeded == ("Ex #r. Leaked(B)@r",)


def test_parties_that_one_step_corrupts_together_are_one_cause(reference):
    rules = RULES.replace("Bribe(), Bribe()", "Bribe()").replace(
        "[ Bribe() ] --[ Corrupted($p) ]-> [ !Bad($p) ]",
        "[ Bribe() ] --[ Corrupted($p), Corrupted($q), Apart($p, $q) ]-> [ !Bad($p), !Bad($q) ]",
    )
    inference, blame = blame_of(deal(BY_BOTH, HONEST, rules))
    assert (inference.outcome, [each.parties for each in blame.causes]) == ("holds", [("A", "B")])
    said = next(job.theory for job in reference if "--prove=safe_blame_uniq_0" in job.arguments)
    lemma = said.partition("lemma safe_blame_uniq_0")[2].partition("lemma")[0]
    assert lemma.count("not (") == 1


@pytest.mark.parametrize(
    ("needs", "lemma", "parties"),
    [
        (["!Loose(a)"], f"{HONEST} | {HONEST.replace('Corrupted', 'Leaked')}", ("A",)),
        (["!Bad(a)", "!Loose(b)"], f"All A #j. Dealt(A)@j ==> {A}", ("A", "b")),
    ],
)
def test_one_party_may_have_to_be_corrupted_in_two_ways(needs, lemma, parties):
    rules = RULES.replace("Bribe(), Meet()", "Bribe(), Slip(), Meet()")
    rules += "rule Leak: [ Slip(), !Bad(p) ] --[ Leaked(p) ]-> [ !Loose(p) ]"
    text = deal([needs], lemma, rules).replace("--[ Spoilt() ]", "--[ Spoilt(), Dealt(a) ]")
    inference, blame = blame_of(text, corrupted=["Corrupted", "Leaked"])
    assert (inference.outcome, [each.parties for each in blame.causes]) == ("holds", [parties])
    assert "Leaked(" in blame.causes[0].exception


def test_two_corruptions_of_one_party_do_not_stand_for_those_of_two():
    text = theory(
        "rule Setup: [ ] --[ Setup() ]-> [ Bribe(), Slip(), Meet() ]",
        'restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"',
        "rule Corrupt: [ Bribe() ] --[ Corrupted($p) ]-> [ Bad($p) ]",
        "rule Leak: [ Slip() ] --[ Leaked($p) ]-> [ Loose($p) ]",
        "rule Spoil: [ Meet(), Bad(p), Loose(q) ] --[ Spoilt() ]-> [ ]",
        'lemma safe: "All #j. Spoilt()@j ==> Ex X #r #s. Corrupted(X)@r & Leaked(X)@s"',
    )
    inference, blame = blame_of(text, corrupted=["Corrupted", "Leaked"])
    assert (inference.outcome, blame.too_wide) == ("holds", ())
    assert sorted(len(each.parties) for each in blame.causes) == [2]


def test_a_helper_that_never_ends_does_not_hold_up_the_final_verification(reference):
    def answer(job):
        if lemmas_of(job) != ["endless"]:
            return run_job(job)
        return JobResult(Ending.TIMEOUT, seconds=job.seconds) if job.seconds <= 10 else None

    def wait():
        assert time.monotonic() < deadline, "it waits for the helper"

    reference.answer, reference.wait, deadline = answer, wait, time.monotonic() + 60
    text = deal(BY_A, A, f'{RULES}lemma endless [reuse]: "T"')
    assert blame_of(text)[0].outcome == "holds"


def test_a_vacuous_part_leaves_the_causes_of_the_others_exact():
    lemma = f"(All A B #i #j. {SPOILT} ==> {A}) & (All x #i #j. Gone(x)@i & K(x)@j ==> F)"
    text = deal(BY_A, lemma, RULES + "rule Dead: [ No(x) ] --[ Gone(x) ]-> [ ]")
    (blame,) = msrpp.infer(text.encode(), from_lemmas=["safe"]).blames
    assert blame.are_causes_exact
    assert blame.obstacle.explanation.startswith("part 2 of the lemma is vacuous")
