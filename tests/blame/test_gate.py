"""`--expect` fails on all that is known to differ, and on nothing else."""

import re
from pathlib import Path

import pytest

import msrpp
from msrpp.commands.blame.meanings import Meaning, Summary
from msrpp.commands.blame.results import CausePart
from msrpp.execution.job import Ending, JobResult
from msrpp.project import Project
from tests.blame.test_readable import BRIBE, DEAL, OF_B, SAFE, SPOIL, model
from tests.reference.prover import lemmas_of, run_job

pytestmark = pytest.mark.usefixtures("reference", "here")
BY_A = "rule Spoil_too: [ Open(a, b), !Bad(a) ] --[ Spoilt() ]-> [ ]"
BY_RULE = model(
    BRIBE,
    "rule Spoil: [ Meet(), !Bad(c) ] --[ Spoilt() ]-> [ ]",
    "rule Steal: [ Meet(), !Bad(c), Bribe() ] --[ Spoilt() ]-> [ ]",
    lemma="not (Ex #j. Spoilt()@j)",
)


def store(text):
    msrpp.blame(text.encode(), json="stored.json")


def gate(text):
    """The exit status, the changes, and the kinds of problem in the JUnit file."""
    prover = msrpp.Prover(use_cache=False)
    report = msrpp.blame(text.encode(), expect="stored.json", junit="r.xml", prover=prover)
    problems = set(re.findall("<(failure|error) ", Path("r.xml").read_text()))
    return report.outcome.exit_status, " ".join(report.changes), problems


def find_attacks_but_prove_nothing(reference):
    def answer(job):
        result = run_job(job)
        is_stuck = lemmas_of(job) and "verified" in result.output
        return JobResult(Ending.TIMEOUT, seconds=job.seconds) if is_stuck else result

    reference.answer = answer


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        (SAFE + OF_B, model(BRIBE, DEAL, SPOIL, BY_A), "was true as written, and is now false"),
        (SAFE, model(BRIBE, DEAL, SPOIL, BY_A, lemma=SAFE), "new attack, with none of the stored"),
        (SAFE, model(BRIBE, DEAL, SPOIL, lemma=SAFE.replace("@j", "@j & #i < #j")), "violation"),
    ],
)
def test_a_partial_answer_fails_by_what_it_does_show(reference, before, after, words):
    store(model(BRIBE, DEAL, SPOIL, lemma=before))
    find_attacks_but_prove_nothing(reference)
    status, changes, problems = gate(after)
    assert (status, words in changes, problems) == (1, True, {"failure"})


@pytest.mark.parametrize("text", [model(BRIBE, DEAL, SPOIL, BY_A, lemma=SAFE), BY_RULE])
def test_a_partial_answer_with_no_known_change_is_never_green(reference, text):
    store(text)
    find_attacks_but_prove_nothing(reference)
    assert gate(text) == (3, "", {"error"})


def test_a_lemma_that_is_refused_in_both_runs_is_never_green():
    text = model(BRIBE, DEAL, SPOIL).replace("end", 'lemma odd: "All #i. Deal(A, A)@i ==> F"\nend')
    store(text)
    assert gate(text) == (3, "", {"error"})


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (model(BRIBE, DEAL, SPOIL, BY_A), {"A": "B", "B": "A", "i": "now", "r": "then"}),
        (BY_RULE, {"Spoil": "Ruin", "c": "crook", "j": "k"}),
    ],
)
def test_new_names_for_variables_and_rules_are_no_change(text, names):
    store(text)
    assert gate(re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text)) == (0, "", set())


def test_roles_that_change_places_are_a_change():
    store(model(BRIBE, DEAL, SPOIL, lemma=SAFE))
    assert gate(model(BRIBE, DEAL, SPOIL, lemma=SAFE.replace("(A, B)", "(B, A)")))[0] == 0
    assert gate(model(BRIBE, DEAL, BY_A, lemma=SAFE.replace("(A, B)", "(B, A)")))[0] == 1


def test_a_claim_at_another_step_is_a_change():
    lemma = "All A B #i #j. Deal(A, B)@i & Spoilt()@j ==> Ex #r. Reveal(B)@r & #r < #{}"
    store(model(BRIBE, DEAL, SPOIL, lemma=lemma.format("j")))
    assert "its claim was Spoilt()@j" in gate(model(BRIBE, DEAL, SPOIL, lemma=lemma.format("i")))[1]


@pytest.mark.parametrize(("kept", "is_covered"), [(slice(3), True), (slice(1, 3), False)])
def test_causes_that_were_stored_one_by_one_match_their_fold(kept, is_covered):
    def meaning(formulas):
        parts = [[CausePart(kind="compromise", text="", before=False, formula=f)] for f in formulas]
        entry = Summary("l", "l", "exact", "false", "Ex A B #i. Deal(A, B)@i", "", parts)
        return Meaning(entry, Project.read(model(BRIBE, DEAL).encode()).theory)

    other = "Ex other #r. Reveal(other)@r & not (other = A) & not (other = B)"
    stored = meaning(["Ex #r. Reveal(A)@r", "Ex #r. Reveal(B)@r", other][kept])
    fold = meaning(["Ex x #r. Reveal(x)@r"])
    assert all(map(fold.covers, stored.causes))
    assert all(map(stored.covers, fold.causes)) == is_covered


def test_the_roles_of_a_rule_are_told_by_name_and_not_by_order():
    def text(first, second, bad):
        rule = f"rule Spoil: [ Open({first}, {second}), !Bad({bad}) ] --[ Spoilt() ]-> [ ]"
        return model(BRIBE, DEAL, rule, lemma="not (Ex #j. Spoilt()@j)")

    store(text("c", "d", "c"))
    assert (gate(text("d", "c", "c"))[0], gate(text("d", "c", "d"))[0]) == (0, 1)


def test_a_stored_partial_answer_is_not_taken_for_a_whole_one(reference):
    find_attacks_but_prove_nothing(reference)
    store(BY_RULE)
    reference.answer = run_job
    assert set(re.findall(r": ([\w ,]+?)(?: safe|$)", gate(BY_RULE)[1])) == {
        "was partial, and is now exact"
    }
