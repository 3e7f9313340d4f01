"""A report says which answers wait for helpers, and names each helper that is taken on trust."""

from pathlib import Path

import pytest

import msrpp
from msrpp.checker.evidence import provers_trace
from msrpp.engine.granting import Grants
from msrpp.engine.planning import Pool
from msrpp.engine.questions import Answer
from msrpp.engine.systems import system_of
from msrpp.engine.trust import Trust
from msrpp.execution.job import Ending, JobResult
from msrpp.project import Project
from tests.engine.test_assuming import FALSE, WALK_IN
from tests.reference.prover import lemmas_of, run_job
from tests.support import run, statuses, till

pytestmark = pytest.mark.usefixtures("here")
HARD = 'lemma h [reuse]: "T"', 'lemma also [reuse]: "not F"'


@pytest.fixture(autouse=True)
def _with_hard_helpers(reference):
    """No helper is ever proved, and `acc_uniq_0` only with `h`."""

    def answer(job):
        names = set(lemmas_of(job))
        is_stuck = names & {"h", "also"} or ("acc_uniq_0" in names and "lemma h" not in job.theory)
        return JobResult(Ending.TIMEOUT, seconds=job.seconds) if is_stuck else run_job(job)

    reference.answer = answer


def verified(text, patterns=(), **options):
    return msrpp.verify(text.encode(), prover=msrpp.Prover(assume_helpers=patterns), **options)


def test_an_answer_says_which_helpers_it_waits_for():
    (waiting,) = (each for each in verified(till(*HARD)).answers() if each.name == "acc_uniq_0")
    assert (waiting.status, waiting.waits_for) == ("undecided", ("h", "also"))
    assert "verified if the helper lemmas h and also hold" in waiting.explanation
    assert "--assume-helpers" in waiting.advice


@pytest.mark.parametrize(
    ("patterns", "outcome", "helpers"),
    [
        (True, "holds", ["assumed", "assumed"]),
        ("h*", "holds", ["assumed", "undecided"]),
        (["also"], "undecided", ["undecided", "assumed"]),
    ],
)
def test_only_the_helpers_that_match_are_assumed_and_only_in_that_run(patterns, outcome, helpers):
    report = verified(till(*HARD), patterns)
    assert (report.outcome, [each.status for each in report.helpers]) == (outcome, helpers)
    assert len(report.lemmas[0].assumptions) == helpers.count("assumed")
    assert verified(till(*HARD)).outcome == "undecided"


def test_every_report_names_the_assumption():
    files = {"--json": "r.json", "--junit": "r.xml", "--html": "r.html", "--table": "r.md"}
    flags = [word for pair in files.items() for word in pair]
    result = run("verify", "-", *flags, "--assume-helpers", stdin=till(HARD[0]))
    texts = [result.stdout, *(Path(each).read_text() for each in files.values())]
    assert result.exit_code == 0
    assert all("the helper lemma h (" in each for each in texts)


def test_a_helper_that_the_prover_refutes_is_never_assumed(reference):
    reference.answer = run_job
    report = verified(till(FALSE, rules=WALK_IN), True)
    assert (report.helpers[0].status, statuses(report)["acc_uniq_0"]) == ("falsified", "falsified")
    assert not report.lemmas[0].assumptions


def test_nor_is_one_that_any_known_trace_refutes():
    report = verified(till(FALSE, rules=WALK_IN), True)
    assert report.helpers[0].status == "falsified"
    assert statuses(report)["acc_uniq_0"] != "verified"
    assert not report.lemmas[0].assumptions


def test_a_pattern_that_fits_no_helper_is_refused():
    result = run("verify", "-", "--assume-helpers", "alzo", stdin=till(*HARD))
    assert (result.exit_code, "did you mean `also`" in result.stderr) == (2, True)


def test_a_helper_that_is_refuted_after_it_was_granted_has_the_work_done_again():
    system = system_of(Project.read(till(FALSE, rules=WALK_IN).encode()))
    trust, (helper,) = Trust(frozenset(), is_blind=False), system.helpers
    grants = Grants(["*"], Pool(trust), trust)
    assert grants.answer_to(system, helper, Answer()).status == "assumed"
    assert not grants.takes_back_any()
    grants.answer_to(system, helper, Answer(provers_trace(system, helper, None, "a prover", ())))
    assert (grants.takes_back_any(), grants.names) == (True, [])
    assert grants.answer_to(system, helper, Answer()).is_falsified
