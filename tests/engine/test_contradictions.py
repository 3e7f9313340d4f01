"""A prover that lies, and a cache that does, get nothing verified that a trace refutes."""

import json
import os
import re
from pathlib import Path

import pytest

import msrpp
from msrpp.execution.cache import digest
from tests.blame.test_side_file import BY_EITHER, A, deal
from tests.reference.prover import run_job
from tests.support import RIGHT, TILL, UNCACHED, run, statuses, till, write

pytestmark = pytest.mark.usefixtures("here")
FRAMED = till(
    cases=RIGHT.replace("<'M'>", "<'X'>").replace("<'C'>", "<'M'>").replace("'X'", "'C'"),
    relation="cases",
)
_VERIFIES_CALM = r"s/(calm .all-traces.: )falsified - found trace/\1verified/"
FALSE_HELPER = 'lemma calm [reuse]: "All p #i. Robbed(p)@i ==> F"'


def lies_about(reference, pattern):
    """The prover calls each such lemma verified, and tells the truth about all others."""

    def answer(job):
        result = run_job(job)
        lie = re.sub(rf"({pattern} \(all-traces\): )falsified", r"\1verified", result.output)
        return result._replace(output=lie)

    reference.answer = answer


@pytest.mark.parametrize("shortcuts", [True, False])
def test_a_proof_that_a_trace_refutes_is_undecided_and_names_both_sides(reference, shortcuts):
    lies_about(reference, r"acc_uniq_\d")
    for _ in ("afresh", "from the cache"):
        report = msrpp.verify(
            FRAMED.encode(), lemmas=["acc_uniq_0"], prover=msrpp.Prover(shortcuts=shortcuts)
        )
        condition = next(c for c in report.lemmas[0].conditions if c.name == "acc_uniq_0")
        assert (report.outcome, condition.status, condition.basis) == (
            "undecided",
            "undecided",
            None,
        )
        assert "Tamarin version 1.10.0 proved" in condition.explanation
        assert "msrpp found one" in condition.explanation
        assert "Drawer" in [step.rule for step in condition.trace]


def test_a_trace_that_the_prover_found_for_another_question_is_tried(reference, policy):
    policy(effort_against_a_proof=0)
    lies_about(reference, "acc_uniq_0")
    report = msrpp.verify(FRAMED.encode(), prover=msrpp.Prover(shortcuts=False))
    condition = next(each for each in report.lemmas[0].conditions if each.name == "acc_uniq_0")
    assert condition.status == "undecided"
    assert "Tamarin version 1.10.0 found one, which msrpp has replayed" in condition.explanation


def test_what_is_implied_by_a_contradicted_proof_goes_with_it(reference):
    lies_about(reference, r"acc_(?:uniq|min)_\d")
    found = statuses(
        msrpp.verify(FRAMED.encode(), lemmas=["acc_uniq_*", "acc_min_*"], prover=UNCACHED)
    )
    assert not {"verified", "implied"} & {found["acc_uniq_0"], found["acc_uniq_1"]}
    assert "implied" not in found.values()


def test_a_contradicted_helper_is_assumed_in_no_answer_and_the_run_is_not_green(reference):
    lies_about(reference, "calm")
    result = run("verify", "-", "--json", "r.json", stdin=till(FALSE_HELPER, relation="cases"))
    report = json.loads(Path("r.json").read_text())
    conditions = report["lemmas"][0]["conditions"]
    assert (result.exit_code, report["helpers"][0]["status"]) == (3, "undecided")
    assert {each["status"] for each in conditions} <= {"verified", "implied"}
    assert not any(each["evidence"]["helpers"] for each in conditions)
    assert "warning: calm led to a contradiction" in result.stdout


def test_a_pair_of_known_traces_is_tried_on_a_proof_about_two_runs(reference):
    lies_about(reference, r"acc_rel_\d_\d")
    rules = TILL.replace("Robbed('M'), Control('safe')", "Robbed('C'), Control('safe')")
    cases = "\"Ex #i. Robbed('C')@i\" -> <'C'>, otherwise -> empty"
    prover = msrpp.Prover(shortcuts=False, use_cache=False)
    report = msrpp.verify(till(rules=rules, cases=cases).encode(), prover=prover)
    assert statuses(report)["acc_rel_0_0"] == "undecided"


def test_blame_calls_no_causes_exact_on_the_word_of_a_prover_that_lied(reference):
    lies_about(reference, r"safe_\w+")
    report = msrpp.blame(deal(BY_EITHER, A).encode(), prover=UNCACHED)
    (entry,) = report.lemmas
    assert (entry.outcome, entry.tightest, entry.as_written is True) == ("partial", None, False)
    assert "contradiction" in entry.explanation
    assert report.outcome != "holds"


def test_a_cached_trace_counts_only_if_it_replays(reference):
    def proved_again():
        reference.clear()
        assert msrpp.verify(till(relation="cases").encode()).outcome == "holds"
        return reference.proved

    assert "acc_suf_0" in proved_again()
    assert proved_again() == []
    for path in Path(os.environ["MSRPP_CACHE"]).rglob("*.json"):
        entry = json.loads(path.read_text())
        if isinstance(value := entry["value"], dict) and value["moves"]:
            value["moves"] = [each for each in value["moves"] if each[0] != "Bribe"]
            path.write_text(json.dumps({**entry, "check": digest(path.stem, value)}))
    assert proved_again() == ["acc_suf_0", "acc_suf_1"]


def test_a_prover_is_credited_only_with_what_it_saw(reference, policy):
    policy(fewest_rules_to_plan_first=0)
    text = till(relation="instances", cases='"Ex #i. Robbed(p)@i" -> <p>, otherwise -> empty')
    text = text.replace("'C'", "$c").replace("'M'", "$m")
    result = run("verify", "-", "--json", "r.json", "--html", "r.html", stdin=text)
    conditions = json.loads(Path("r.json").read_text())["lemmas"][0]["conditions"]
    for each in conditions:
        assert bool(each["provers"]) == (each["name"] in reference.proved), each["name"]
    planned = sum(each["evidence"]["found_by"] == "msrpp" for each in conditions)
    assert planned
    line = next(each for each in result.stdout.splitlines() if each.startswith("Answers: "))
    assert f"{planned} by a trace that msrpp found and replayed" in line
    assert f"{sum(each['basis'] == 'proved' for each in conditions)} proved by the prover" in line
    assert line in Path("r.html").read_text()


CALM = """theory T begin
rule Setup: [ ] --[ Setup() ]-> [ Bribe(), Till() ]
restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
rule Bribe: [ Bribe() ] --[ Corrupted('C') ]-> [ ]
rule Rob: [ Till() ] --[ Robbed() ]-> [ ]
lemma calm [reuse]: "All #i. Robbed()@i ==> Ex #j. Corrupted('C')@j"
verdictfunction v: "Ex #i. Robbed()@i" -> <'C'>, otherwise -> empty
lemma acc: v accounts for "not Ex #i. Robbed()@i"
end"""


def misled_by_calm(reference):
    """The prover verifies the false helper, and then what follows from it."""

    def answer(job):
        result = run_job(job)
        pattern = r"(?:calm|acc_uniq_0)" if "lemma calm" in (job.theory or "") else "calm"
        lie = re.sub(rf"({pattern} \(all-traces\): )falsified", r"\1verified", result.output)
        return result._replace(output=lie)

    reference.answer = answer


def test_what_was_derived_from_a_contradicted_helper_is_no_second_contradiction(reference):
    misled_by_calm(reference)
    report = msrpp.verify(CALM.encode(), prover=UNCACHED)
    assert [each.split()[0] for each in report.contradictions] == ["calm"]
    assert statuses(report)["acc_min_0"] == "falsified"


def test_no_kept_theory_assumes_a_contradicted_helper(program):
    liar = write("liar", f"#!/bin/sh\n{program} \"$@\" | sed -E '{_VERIFIES_CALM}'\n")
    Path(liar).chmod(0o755)
    prover = msrpp.Prover(command=str(Path(liar).resolve()), use_cache=False)
    assert msrpp.verify(CALM.encode(), prover=prover, proofs="out").contradictions
    kept = [each.read_text() for each in Path("out").glob("*.spthy")]
    assert kept
    assert not any("lemma calm" in each for each in kept)


def test_a_witness_that_the_prover_only_claims_is_counted_as_not_replayed(reference):
    def answer(job):
        result = run_job(job)
        lie = re.sub(r"(acc_suf_0 \S+: )falsified[^(]*", r"\1verified ", result.output)
        return result._replace(output=lie)

    reference.answer = answer
    text = CALM.replace("[ Bribe(), Till() ]", "[ Till() ]").replace(" [reuse]", "")
    prover = msrpp.Prover(shortcuts=False, use_cache=False)
    report = msrpp.verify(text.encode(), lemmas=["acc_suf_0"], prover=prover)
    assert "1 by a trace that the prover found (1 of them not replayed by msrpp)" in report.tally
