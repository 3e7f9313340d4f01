"""`blame`, on lemmas of odd shapes and with its options."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import msrpp
from msrpp.commands.blame.report import answer_lines
from msrpp.execution.job import Ending, JobResult
from tests.blame.test_side_file import BY_A, BY_BOTH, BY_EITHER, RULES, SPOILT, UNSPOILT, A, B, deal
from tests.reference.prover import lemmas_of, run_job
from tests.support import UNCACHED, refusal, run, theory, write

pytestmark = pytest.mark.usefixtures("reference", "here")
FAIR_DEAL = "rule Fair: [ Meet() ] --[ Deal($A, $B), Apart($A, $B) ]-> [ ]"
NEVER = RULES.replace("[ Meet() ] --", "[ No() ] --")


def answers(text, **options):
    return [answer_lines(each) for each in msrpp.blame(text.encode(), **options).lemmas]


def test_a_lemma_needs_no_exception_and_the_table_has_key_and_time():
    rules = RULES.replace("[ Meet() ] --", "[ Meet(), !Bad($B) ] --")
    result = run("blame", "-", stdin=deal(BY_A, "F", rules))
    assert result.exit_code == 1
    assert "safe   false       Corrupted(A) and Corrupted(B) before the claim\n" in result.stdout
    assert "Corrupted(A); Corrupted(B)" in result.stdout.partition("Harmless")[2]


def test_each_part_of_a_lemma_has_its_own_answer():
    lemma = f"(All A B #i #j. {SPOILT} ==> {A}) & (All A B #i. Deal(A, B)@i ==> not (A = B))"
    assert answers(deal(BY_A, lemma)) == [["Corrupted(A)"], ["nothing: it has no attack"]]


@pytest.mark.parametrize(
    "lemma",
    [
        "not (Ex A B #i #j. Deal(A, B)@i & K(A)@j)",
        "(not (Ex A B #i #j. Deal(A, B)@i & K(A)@j)) | (Ex X #r. Corrupted(X)@r)",
        "All #s. Setup()@s ==> All A B #i. Deal(A, B)@i ==> not (Ex #j. K(A)@j)",
    ],
)
def test_a_lemma_whose_premise_never_occurs_is_vacuous(lemma):
    report = msrpp.blame(deal(BY_A, lemma, NEVER).encode())
    assert (report.outcome, report.lemmas[0].outcome) == ("fails", "vacuous")
    assert report.lemmas[0].unneeded == ()


@pytest.mark.parametrize(
    "lemma",
    [
        "not (Ex A B #i. Deal(A, B)@i)",
        "All A B #i. Deal(A, B)@i & (Ex #s. Setup()@s) ==> F",
        "not (Ex A B #i #j. Deal(A, B)@i & Setup()@j & not (#i = #j))",
        "All #s. Setup()@s ==> All A B #i. Deal(A, B)@i ==> F",
    ],
)
def test_one_that_says_that_something_never_happens_is_not(lemma):
    assert answers(deal(BY_A, lemma, NEVER)) == [["nothing: it has no attack"]]


def test_a_party_that_is_a_tuple_is_named():
    rules = RULES.replace("Corrupted($p)", "Corrupted(<$p, $p>)").replace(
        "Deal($A,", "Deal(<$A, $A>,"
    )
    assert answers(deal(BY_A, A, rules)) == [["Corrupted(A)"]]


def test_two_compromises_of_one_unnamed_party_stay_linked():
    rules = RULES.replace("Meet() ]\n", "Meet(), Slip() ]\n", 1)
    rules += "rule Leak: [ Slip() ] --[ Leaked($p) ]-> [ !Loose($p) ]"
    lemma = "All #j. Spoilt()@j ==> Ex X #r #s. Corrupted(X)@r & Leaked(X)@s"
    text = theory(
        rules, "rule S: [ Meet(), !Bad(c), !Loose(c) ] --[ Spoilt() ]-> [ ]", f'lemma l: "{lemma}"'
    )
    assert answers(text) == [["Corrupted(X) & Leaked(X) before the claim"]]


def stuck_on(added):
    """A prover that never ends on a theory with this action."""

    def answer(job):
        is_stuck = lemmas_of(job) and added.partition("(")[0] in job.theory
        return JobResult(Ending.TIMEOUT, seconds=job.seconds) if is_stuck else run_job(job)

    return answer


def test_exact_causes_stay_if_naming_their_parties_runs_out_of_time(reference):
    rule = "rule S: [ Meet(), !Bad(c) ] --[ Spoilt() ]-> [ ]"
    text = theory(RULES, rule, 'lemma l: "All #j. Spoilt()@j ==> Ex X #r. Corrupted(X)@r"').encode()
    (named,) = msrpp.blame(text, prover=UNCACHED, json="named.json").lemmas
    assert (answer_lines(named), named.remarks) == (["Corrupted(c) before the claim"], ())
    added = named.action.partition("(")[0]
    reference.answer = stuck_on(added)
    (entry,) = msrpp.blame(text, prover=UNCACHED).lemmas
    assert (entry.outcome, answer_lines(entry)) == ("exact", ["Corrupted(_) before the claim"])
    assert (entry.as_written, entry.needs_action) == (True, False)
    assert "undecided (timed out" in entry.remarks[0]
    assert {added in job.theory for job in reference if entry.proved_as in lemmas_of(job)} == {
        False
    }
    assert msrpp.blame(text, prover=UNCACHED, expect="named.json").outcome == "undecided"
    assert msrpp.infer(text, from_lemmas="l", prover=UNCACHED).outcome == "undecided"


def test_a_rule_keeps_its_names_when_those_of_another_run_out_of_time(reference):
    rules = (
        f"rule {name}: [ Meet(), !Bad({c}) ] --[ Spoilt(), Honest('a') ]-> [ ]"
        for name, c in ("Sc", "Ud")
    )
    lemma = 'lemma l: "All #j. Spoilt()@j ==> Ex X #r. Corrupted(X)@r & Honest(X)@j"'
    text = theory(RULES, *rules, lemma).encode()
    named = msrpp.blame(text, prover=UNCACHED).lemmas
    reference.answer = stuck_on(named[1].action)
    kept, unnamed = msrpp.blame(text, prover=UNCACHED).lemmas
    assert (kept.outcome, kept.causes, kept.remarks) == ("exact", named[0].causes, ())
    assert (unnamed.outcome, len(unnamed.remarks)) == ("exact", 1)


@pytest.mark.parametrize(("guard", "is_wider"), [("", True), (" & r < i", False)])
def test_an_exception_for_anyone_is_covered_by_a_role_and_other_folded(guard, is_wider):
    rules = """
        rule Setup: [ ] --[ Setup() ]-> [ Bribe(), Meet() ]
        restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
        rule Bribe: [ Bribe() ] --[ Corrupted($p) ]-> [ Loose() ]
        rule Fair: [ Meet() ] --[ Deal($A) ]-> [ ]
        rule Foul: [ Meet(), Loose() ] --[ Deal($A), Spoilt() ]-> [ ]"""
    anyone = f"Ex X #r. Corrupted(X)@r{guard}"
    lemma = f'lemma l: "All A #i. Deal(A)@i ==> (not (Ex #j. Spoilt()@j)) | ({anyone})"'
    (entry,) = msrpp.blame(theory(rules, lemma).encode()).lemmas
    assert answer_lines(entry) == ["Corrupted(_) before the claim"]
    assert bool(entry.too_wide) == is_wider


def test_an_exception_that_says_the_cause_in_other_words_is_not_called_wider():
    rules = RULES.replace("[ Meet() ] --", "[ Meet(), !Bad($A) ] --") + FAIR_DEAL
    not_after = "(Ex #r. Corrupted(A)@r & not (#i < #r))"
    (entry,) = msrpp.blame(deal([[]], f"{UNSPOILT} | {not_after}", rules).encode()).lemmas
    assert (entry.as_written, len(entry.causes), entry.too_wide) == (True, 1, ())


def test_a_constant_that_a_role_can_be_is_not_called_harmless():
    rules = RULES + "rule Pay: [ !Bad('CA') ] --> [ ]"
    (entry,) = msrpp.blame(deal(BY_A, A, rules).encode()).lemmas
    assert [(each.text, each.unless) for each in entry.harmless] == [("Corrupted(B)", ())]


def test_a_role_is_harmless_only_unless_it_is_the_constant_of_a_cause():
    result = run("blame", "-", stdin=deal([["!Bad('CA')"]], "Ex #r. Corrupted('CA')@r"))
    assert "Corrupted(A), unless A = 'CA'; Corrupted(B), unless B = 'CA'." in result.stdout


def test_a_compromise_that_cannot_happen_is_not_called_harmless():
    rules = RULES + "rule Dead: [ Missing(p) ] --[ RevealBackup(p) ]-> [ ]"
    (entry,) = msrpp.blame(deal(BY_A, A, rules).encode()).lemmas
    assert [each.text for each in entry.harmless] == ["Corrupted(B)"]
    assert "RevealBackup(any) can never occur" in entry.remarks[0]


def test_every_statement_says_what_it_rests_on():
    text = deal(BY_BOTH, f"{UNSPOILT} | {A} | {B}")
    (entry,) = json.loads(run("blame", "-", "--json", "-", stdin=text).stdout)["lemmas"]
    bases = {each["kind"]: each["basis"] for each in entry["statements"]}
    assert bases == {
        "exact": "proved",
        "true": "derived",
        "harmless": "derived",
        "too_wide": "derived",
    }
    assert (entry["basis"], entry["causes"][0]["basis"]) == ("proved", "trace")
    wide = next(each for each in entry["statements"] if each["kind"] == "too_wide")
    assert "trace" in {each["basis"] for each in wide["evidence"]["premises"]}


def test_a_name_from_the_network_that_is_checked_is_no_second_party():
    text = theory(
        RULES.partition("rule Deal")[0].replace("[ !Bad($p) ]", "[ !Bad($p), Out($p) ]"),
        'restriction same: "All x y #i. Eq(x, y)@i ==> x = y"',
        "rule Get: [ Meet(), !Bad($A), In(x) ] --[ Got($A, x), Eq(x, $A) ]-> [ ]",
        'lemma l: "All A x #i. Got(A, x)@i ==> Ex #r. Corrupted(A)@r & r < i"',
    )
    (entry,) = msrpp.blame(text.encode()).lemmas
    assert (answer_lines(entry), entry.too_wide) == (["Corrupted(A) before the claim"], ())
    assert all(each.only_after for each in entry.harmless)


def test_a_considered_formula_tells_attacks_apart():
    rules = f"{RULES}rule AddedAction: [ Bribe() ] --[ Marked($p) ]-> [ !Marked($p) ]"
    text, marked = deal([*BY_A, ["!Marked(b)"]], A, rules), "Ex #h. Marked(B)@h"
    assert answers(text) == [["no compromise at all"]]
    assert answers(text, consider=marked) == [
        [f"no compromise at all, if [{marked}]", "Corrupted(A)"]
    ]
    assert "no role of any lemma" in str(refusal(msrpp.blame, text, consider="Ex #h. Marked(Z)@h"))
    assert "--consider:1:" in str(refusal(msrpp.blame, text, consider="Ex #h. Marked("))


def test_a_considered_disjunct_of_the_lemma_is_an_exception():
    rules = f"{RULES}rule Vouch: [ Bribe() ] --[ Vouched($p) ]-> [ ]"
    text = deal(BY_A, f"{A} | not (Ex #v. Vouched(B)@v)", rules)
    (entry,) = msrpp.blame(text.encode(), consider="not (Ex #h. Vouched(B)@h)").lemmas
    assert ("Vouched" in entry.violation, entry.as_written) == (False, True)
    assert answer_lines(entry) == ["Corrupted(A)"]


def test_a_theory_without_a_compromise_is_told_so_and_still_checked():
    result = run(
        "blame",
        "-",
        stdin=theory("rule R: [ ] --[ Bad() ]-> [ ]", 'lemma l: "not (Ex #i. Bad()@i)"'),
    )
    assert (result.exit_code, "has no compromise action" in result.stdout) == (1, True)


def test_a_lemma_that_cannot_be_read_is_refused_and_costs_no_other():
    text = deal(BY_A, A).replace("\nend", '\nlemma odd: "All x #i. Deal(fst(x), x)@i ==> F"\nend')
    report = msrpp.blame(text.encode())
    assert (report.outcome, [each.outcome for each in report.lemmas]) == (
        "undecided",
        ["exact", "refused"],
    )
    assert run("blame", "-", "--lemma", "odd", stdin=text).exit_code == 2


def test_an_unproved_tightest_lemma_makes_the_answer_partial(reference):
    def answer(job):
        is_last = any("as_written" in name for name in lemmas_of(job))
        return JobResult(Ending.TIMEOUT, seconds=600) if is_last else run_job(job)

    reference.answer = answer
    result = run("blame", "-", "--json", "r.json", stdin=deal(BY_A, A))
    (entry,) = json.loads(Path("r.json").read_text())["lemmas"]
    assert (result.exit_code, entry["outcome"], entry["tightest"]) == (3, "partial", None)
    assert (entry["harmless"], entry["unneeded"], entry["as_written"]) == ([], [], None)
    assert "perhaps not minimal" in result.stdout


@pytest.mark.parametrize(
    ("now", "status", "lines"),
    [
        (BY_EITHER, 0, ["No decided lemma differs"]),
        (BY_A, 1, ["safe: no longer a cause: Corrupted(B)"]),
        (
            BY_BOTH,
            1,
            ["safe: new cause: Corrupted(A) and Corrupted(B)", "no longer a cause: Corrupted(A)"],
        ),
    ],
)
def test_expect_reports_the_causes_that_came_or_went(now, status, lines):
    run("blame", write("t.spthy", deal(BY_EITHER, f"{A} | {B}")), "--json", "stored.json")
    source = write("t.spthy", deal(now, f"{A} | {B}"))
    result = run("blame", source, "--expect", "stored.json", "--junit", "r.xml")
    assert (result.exit_code, all(each in result.stdout for each in lines)) == (status, True)
    assert ElementTree.parse("r.xml").find("testsuite").get("failures") == str(status)


@pytest.mark.parametrize("stored", ["", "[]", '{"version": 1, "lemmas": [{}]}', '{"version": 9}'])
def test_a_file_that_is_no_report_is_refused(stored):
    assert "e.json" in str(refusal(msrpp.blame, deal(BY_A, A), expect=write("e.json", stored)))


def test_bare_infer_points_to_blame():
    assert "msrpp blame" in str(refusal(msrpp.infer, deal(BY_A, A)))


def test_a_side_file_is_stale_once_its_lemma_changes():
    spec = msrpp.infer(deal(BY_A, A).encode(), from_lemmas="safe").text.encode()
    assert not msrpp.verify(
        deal(BY_A, A.replace("#r", "#q").replace("@r", "@q")).encode(), spec=spec
    ).diagnostics
    (warning,) = msrpp.verify(deal(BY_A, B).encode(), spec=spec).diagnostics
    assert "stale" in warning.message


def test_a_cause_stands_under_one_quantifier():
    """So that the prover need not split on which of its parts is missing."""
    (entry,) = msrpp.blame(deal(BY_BOTH, "F").encode()).lemmas
    assert [len(each.parts) for each in entry.causes] == [2]
    assert entry.tightest.count("Ex ") == 1


@pytest.mark.parametrize(("stuck", "outcome"), [("Two", "exact"), ("", "partial")])
def test_one_rule_that_makes_the_claim_shows_that_it_is_not_vacuous(
    reference, monkeypatch, stuck, outcome
):
    def answer(job):
        is_stuck = any(name.endswith(f"{stuck}_premise") for name in lemmas_of(job))
        return JobResult(Ending.TIMEOUT, seconds=job.seconds) if is_stuck else run_job(job)

    reference.answer = answer
    rules = [
        f"rule {name}: [ Go(), Fr(~s) ] --[ Secret(~s), Honest('A') ]-> [ ]"
        for name in ("One", "Two")
    ]
    lemma = "All s #i #j. Secret(s)@i & K(s)@j ==> Ex X #r. Rev(X)@r & Honest(X)@i"
    start = "rule Start: [ ] --[ Start() ]-> [ Go() ]\nrule Rev: [ Go() ] --[ Rev('A') ]-> [ ]"
    once = 'restriction once: "All #i #j. Start()@i & Start()@j ==> #i = #j"'
    monkeypatch.setattr("msrpp.engine.pursuit.effort_later", lambda _: 0)
    entries = msrpp.blame(theory(start, once, *rules, f'lemma l: "{lemma}"').encode()).lemmas
    assert [each.outcome for each in entries] == [outcome] * 2
    assert bool(stuck) == (
        "whether the premise can hold with Two as the claim is undecided" in entries[1].remarks
    )


def test_a_compromise_that_only_the_premise_rules_out_is_said_to_be_ruled_out_there():
    rules = RULES + (
        "rule Old: [ Bribe() ] --[ RevealBackup('old') ]-> [ ]\n"
        'restriction modes: "All x a b #r #i. RevealBackup(x)@r & Deal(a, b)@i ==> F"'
    )
    (entry,) = msrpp.blame(deal(BY_A, A, rules).encode()).lemmas
    assert entry.remarks[0].startswith("the compromise RevealBackup(")
    assert "can never occur where Deal(A, B)@i" in entry.remarks[0]


@pytest.mark.parametrize(("rules", "outcome"), [(RULES, "exact"), (NEVER, "vacuous")])
def test_a_rule_that_cannot_violate_the_lemma_still_shows_its_premise(rules, outcome):
    dead = "rule Dead: [ No() ] --[ Deal($A, $B), Unfair(), Honest($A) ]-> [ ]"
    lemma = "All A B #i. Deal(A, B)@i ==> not (Unfair()@i) | Ex X #r. Corrupted(X)@r & Honest(X)@i"
    (entry,) = msrpp.blame(deal([], lemma, rules + dead).encode()).lemmas
    assert entry.outcome == outcome
