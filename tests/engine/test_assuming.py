"""Goals are attempted beside their helpers, and their proofs count only after those."""

import pytest

import msrpp
from msrpp.checker.findings import assumed_by
from msrpp.execution.job import Ending, JobResult
from msrpp.logic.combinators import TRUE
from msrpp.logic.system import Goal, Purpose
from tests.reference.prover import lemmas_of, run_job
from tests.support import TILL, statuses, till

WALK_IN = TILL + "rule Walk_in: [ Till() ] --[ Robbed('C'), Control('drawer') ]-> [ ]"
FALSE = 'lemma h [reuse]: "All p #i. Robbed(p)@i ==> Ex #j. Corrupted(p)@j"'


def timeout(job):
    return JobResult(Ending.TIMEOUT, seconds=job.seconds)


def test_a_goal_starts_before_its_helper_is_proved_and_is_not_proved_twice(reference):
    class Late:
        """The helper's job, which ends only once another proof has started."""

        def __init__(self, job):
            self.poll = lambda: run_job(job) if reference.proved != ["h"] else None
            self.stop = lambda: None

    start = reference.start
    reference.start = lambda job: (start(job), Late(job))[lemmas_of(job) == ["h"]]
    report = msrpp.verify(till('lemma h [reuse]: "T"').encode(), lemmas=["acc_uniq_0"])
    assert statuses(report)["acc_uniq_0"] == report.helpers[0].status == "verified"
    assert sum("acc_uniq_0" in lemmas_of(job) for job in reference) == 1


def test_nobody_is_told_of_a_proof_from_a_false_helper(reference):
    news = []
    text = till(FALSE, rules=WALK_IN).encode()
    msrpp.verify(text, lemmas=["acc_uniq_0"], progress=lambda *each: news.append(each))
    told = [words.split()[0] for name, words in news if name == "acc_uniq_0" and words != "started"]
    assert told == ["falsified"]
    assert any("lemma h" in job.theory for job in reference if "acc_uniq_0" in lemmas_of(job))


def test_a_proof_that_needs_an_undecided_helper_never_counts(reference, monkeypatch):
    """Not from the cache either, which has it from the first run."""
    monkeypatch.setattr("msrpp.engine.pursuit.effort_later", lambda _: 0)

    def answer(job):
        needs_help = lemmas_of(job) and "lemma h" not in job.theory
        return timeout(job) if needs_help or "h" in lemmas_of(job) else run_job(job)

    reference.answer = answer
    for _ in range(2):
        report = msrpp.verify(till(FALSE, rules=WALK_IN).encode(), lemmas=["acc_uniq_0"])
        assert statuses(report)["acc_uniq_0"] == report.helpers[0].status == "undecided"


@pytest.mark.parametrize(("is_hopeless", "status"), [(False, "verified"), (True, "undecided")])
def test_a_slow_helper_gets_more_time_only_if_it_would_help(reference, is_hopeless, status):
    def answer(job):
        if lemmas_of(job) == ["h"]:
            return run_job(job) if job.seconds > 10 else timeout(job)
        is_stuck = lemmas_of(job) and (is_hopeless or "lemma h" not in job.theory)
        return timeout(job) if is_stuck else run_job(job)

    reference.answer = answer
    report = msrpp.verify(till('lemma h [reuse]: "T"').encode(), lemmas=["acc_uniq_0"])
    assert statuses(report)["acc_uniq_0"] == report.helpers[0].status == status


def test_a_helper_that_never_ends_keeps_no_goal_waiting(reference):
    def answer(job):
        if lemmas_of(job) != ["endless"]:
            return run_job(job)
        return timeout(job) if job.seconds <= 10 else None

    reference.answer = answer
    report = msrpp.verify(till('lemma endless [reuse]: "T"', relation="cases").encode())
    assert (report.outcome, report.helpers[0].status) == ("holds", "undecided")
    assert any("endless" not in job.theory for job in reference if "acc_uniq_0" in lemmas_of(job))


def test_a_goal_that_an_undecided_helper_leads_astray_is_proved_without_it(reference):
    reference.answer = lambda job: (
        timeout(job) if "lemma h" in (job.theory or "") and lemmas_of(job) else run_job(job)
    )
    report = msrpp.verify(till('lemma h [sources]: "T"').encode(), lemmas=["acc_uniq_0"])
    assert (statuses(report)["acc_uniq_0"], report.helpers[0].status) == ("verified", "undecided")


def test_only_a_kept_helper_has_an_unverified_one_above_it(reference, here):
    reference.answer = lambda job: timeout(job) if lemmas_of(job) else run_job(job)
    text = till('lemma h [reuse]: "T"', 'lemma g [reuse]: "T | T"').encode()
    msrpp.verify(text, lemmas=["acc_uniq_0"], prover=msrpp.Prover(keep_jobs="kept"))
    kept = {path.stem: path.read_text().count("\nlemma ") for path in here.glob("kept/*.spthy")}
    assert kept == {"acc_uniq_0": 1, "h": 1, "g": 2}


def test_a_helper_is_reported_though_every_answer_is_a_known_trace(reference):
    msrpp.verify(till(rules=WALK_IN).encode(), lemmas=["acc_uniq_0"])
    report = msrpp.verify(till(FALSE, rules=WALK_IN).encode(), lemmas=["acc_uniq_0"])
    assert [each.status for each in report.helpers] == ["falsified"]


@pytest.mark.usefixtures("reference")
def test_each_answer_is_told_once_and_no_helper_on_the_strength_of_a_false_one():
    news, helpers = (
        [],
        (f'lemma h{n} [reuse]: "All p #i. Robbed(p)@i ==> F{" | F" * n}"' for n in range(2)),
    )
    msrpp.verify(
        till(*helpers).encode(), lemmas=["acc_suf_*"], progress=lambda *each: news.append(each)
    )
    told = [(name, words.split()[0]) for name, words in news if words != "started"]
    assert len(told) == len(dict(told))
    assert (dict(told)["h0"], dict(told)["h1"]) == ("falsified", "falsified")


def test_a_helper_does_not_assume_itself_when_it_gets_more_time():
    first, second = (Goal(name, TRUE, purpose=Purpose.HELPER) for name in "gh")
    assert assumed_by(second._replace(most_seconds=30), [first, second]) == [first]
