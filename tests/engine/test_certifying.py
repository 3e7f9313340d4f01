"""`--recheck` and `--proofs`."""

import shutil
from pathlib import Path

import pytest

import msrpp
from msrpp.execution.job import Ending, JobResult
from tests.reference.execution import Execution
from tests.reference.prover import lemmas_of, run_job, summary
from tests.support import TILL, club, statuses, tamarin, till

HELPER = 'lemma helper [reuse]: "All p #i. Robbed(p)@i ==> Ex #j. Setup()@j"'


def with_second(reference, opinion, *items, progress=None, first=run_job):
    """The second prover says `opinion` of acc_uniq_0, and the truth of all else."""

    def answer(job):
        if job.command != ("second",):
            return first(job)
        if job.theory is None:
            return JobResult(Ending.FINISHED, "tamarin-prover 1.12.0\n")
        execution = Execution(job.theory)
        found = {n: "verified" if execution.verifies(n) else "falsified" for n in execution.lemmas}
        found.update({"acc_uniq_0": opinion} if "acc_uniq_0" in found else {})
        return JobResult(Ending.FINISHED, summary(found))

    reference.answer = answer
    text, prover = till(*items, relation="cases").encode(), msrpp.Prover(recheck="second")
    return msrpp.verify(text, prover=prover, progress=progress)


def provers_by_basis(report):
    return {(each.basis, len(each.provers)) for each in report.lemmas[0].conditions}


def test_the_report_says_which_provers_stand_behind_each_answer(reference):
    report = with_second(reference, "verified")
    assert (report.outcome, report.rechecked_by) == ("holds", "Tamarin version 1.12.0")
    assert provers_by_basis(report) <= {("proved", 2), ("trace", 2), ("derived", 0)}


@pytest.mark.parametrize("opinion", ["falsified", "analysis incomplete"])
def test_a_disagreement_is_never_holds(reference, opinion):
    report = with_second(reference, opinion)
    assert (report.outcome, statuses(report)["acc_uniq_0"]) == ("undecided", "undecided")


def test_an_answer_that_was_not_rechecked_is_not_served_as_one(reference):
    assert msrpp.verify(till(relation="cases").encode()).outcome == "holds"
    assert with_second(reference, "falsified").outcome == "undecided"


@pytest.mark.tamarin
@pytest.mark.port
def test_tamarin_replays_the_ports_proofs():
    prover = msrpp.Prover(command="tamarin-rs", recheck="tamarin-prover")
    report = msrpp.verify(club().encode(), prover=prover)
    assert report.outcome == "holds"
    assert provers_by_basis(report) <= {("proved", 2), ("trace", 2), ("derived", 0)}


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize("shortcuts", [True, False])
def test_a_reviewer_checks_the_proofs_without_msrpp(program, shortcuts):
    idle = "rule Idle: [ Till() ] --> [ ]"
    prover = msrpp.Prover(command=program, shortcuts=shortcuts)
    report = msrpp.verify(till(HELPER, idle, rules=TILL).encode(), prover=prover, proofs="out")
    index, checked = Path("out/index.txt").read_text(), {}
    reviewers = "tamarin-prover" if shutil.which("tamarin-prover") else program
    for path in Path("out").glob("*.spthy"):
        checked.update(tamarin(path, "--derivcheck-timeout=0", program=reviewers)[0])
        assert path.name in index
        assert ("rule Idle" in path.read_text()) != shortcuts
    proved = {name for name, status in statuses(report).items() if status == "verified"}
    assert {checked[name] for name in {"helper", *proved}} == {"verified"}
    assert all(name in index for name in statuses(report))
    assert ("idle rules dropped" in index) == shortcuts


def test_a_true_helper_below_a_false_one_is_proved_without_it(reference):
    false, news = 'lemma false_one [reuse]: "All p #i. Robbed(p)@i ==> F"', []
    report = with_second(reference, "verified", false, HELPER, progress=lambda *e: news.append(e))
    assert [each.status for each in report.helpers] == ["falsified", "verified"]
    assert not any("disagrees" in words for _, words in news)


def test_a_true_helper_below_an_undecided_one_is_proved_without_it(reference):
    def first(job):
        is_stuck = "endless" in lemmas_of(job)
        return JobResult(Ending.TIMEOUT, seconds=job.seconds) if is_stuck else run_job(job)

    report = with_second(reference, "verified", 'lemma endless [reuse]: "T"', HELPER, first=first)
    assert [each.status for each in report.helpers] == ["undecided", "verified"]


def test_the_index_cites_each_of_several_proofs_with_one_name(prover):
    rules = (
        f"rule {party}_{path}: [ S() ] --[ Corrupted('{party}'), Control('{path}'), "
        f"Robbed('{party}') ]-> [ ]"
        for party in "MC"
        for path in "xy"
    )
    once = 'restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"'
    text = till(rules="\n".join(["rule Setup: [ ] --[ Setup() ]-> [ S() ]", once, *rules]))
    assert msrpp.verify(text.encode(), prover=prover, proofs="out").outcome == "fails"
    lines = Path("out/index.txt").read_text().splitlines()
    cited = next(each for each in lines if each.startswith("  acc_unrel_0_1: implied"))
    files = [each.name for each in Path("out").glob("acc_pair_0_1*")]
    assert len(files) > 1
    assert all(each in cited for each in files)
