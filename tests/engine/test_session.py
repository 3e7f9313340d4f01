"""Running provers that hang, crash or lie by omission; and the cache."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import msrpp
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.engine.outputs import Outputs
from msrpp.engine.shell import run_command
from msrpp.execution.job import Ending, JobResult
from msrpp.execution.tasks import together
from msrpp.project import Project
from tests.reference.prover import lemmas_of, run_job
from tests.support import (
    TILL,
    all_ended,
    club,
    eventually,
    fake_prover,
    pids_in,
    run,
    statuses,
    till,
    write,
)

CASES = till(relation="cases")
VICTIM = "acc_ver_empty_2"


def verify(behaviour, text=CASES, victim=VICTIM, **settings):
    prover = msrpp.Prover(command=fake_prover(behaviour, victim, "log"), **settings)
    return msrpp.verify(text.encode(), prover=prover)


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    ("behaviour", "settings", "reason"),
    [
        ("hang", {"timeout": 4}, "timed out"),
        ("grow", {"memory_mb": 200}, "out of memory at 200 MB"),
        ("heap", {}, "out of memory"),
        ("crash", {}, "the solver fell over"),
        ("half", {}, "missing from"),
        ("omit", {}, "missing from"),
        ("analysis incomplete", {}, "analysis incomplete"),
    ],
)
def test_a_failing_proof_is_undecided_and_costs_no_other(behaviour, settings, reason):
    report = verify(behaviour, **settings)
    (open_one,) = [each for each in report.lemmas[0].conditions if each.status == "undecided"]
    assert (report.outcome, open_one.name) == ("undecided", VICTIM)
    assert reason in open_one.explanation
    eventually(lambda: all_ended(pids_in(Path("log"))))
    again = verify("verified")
    assert again.outcome == "holds"
    assert [
        c.name for c in again.lemmas[0].conditions if c.status == "verified" and not c.cached
    ] == [VICTIM]


def test_only_the_last_summary_counts():
    assert verify("echo").outcome == "fails"


def test_a_lemma_that_already_fails_is_not_pursued_for_long(reference, policy):
    def answer(job):
        if "acc_suf_0" not in lemmas_of(job):
            return run_job(job)
        return JobResult(Ending.TIMEOUT) if len(lemmas_of(job)) > 1 else None

    reference.answer = answer
    policy(moot_seconds=0.01)
    report = msrpp.verify(till(relation="coarse").encode())
    assert (report.outcome, statuses(report)["acc_suf_0"]) == ("fails", "undecided")


@pytest.mark.parametrize("missing", ["tamarin", "maude"])
def test_a_missing_program_comes_with_its_installation(missing):
    command = fake_prover("no-maude", "", "") if missing == "maude" else "no-such-prover"
    result = run("verify", "-", "--tamarin", command, stdin=CASES)
    assert result.exit_code == 2
    assert "install Tamarin" in result.stderr


def test_a_second_run_starts_no_proof(reference):
    text = till('lemma wrong [reuse]: "All p #i. Robbed(p)@i ==> F"').encode()
    first = msrpp.verify(text)
    reference.clear()
    second = msrpp.verify(text + b"// a comment")
    assert (statuses(second), second.proofs) == (statuses(first), 0)
    assert reference.proved == []


def test_editing_one_case_proves_only_what_depends_on_it(reference):
    msrpp.verify(CASES.encode())
    reference.clear()
    msrpp.verify(CASES.replace("\"Ex #i. Robbed('M')@i", "\"Ex #j. Robbed('M')@j").encode())
    assert reference.proved == [
        "acc_excl_0_1",
        "acc_suf_1",
        "acc_uniq_1",
        VICTIM,
        "acc_ver_nonempty_1",
    ]


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    "change", ["rule", "restriction", "helper", "include", "oracle", "flag", "version"]
)
def test_all_that_decides_an_answer_is_in_its_key(change, monkeypatch):
    items = '#include "more"', 'heuristic: o "rank"', 'lemma h [reuse]: "T"'
    text, flags = till(*items, relation="cases"), []
    write("more", "functions: f/1")
    write("rank", "#!/bin/sh\n")
    verify("verified", text)
    edits = {
        "rule": ("Out(k)", "Out(<k, k>)"),
        "restriction": ("#i = #j", "F"),
        "helper": ('"T"', '"T & T"'),
    }
    text = text.replace(*edits.get(change, ("", "")))
    if change in ("include", "oracle"):
        write(
            *{"include": ("more", "functions: f/2"), "oracle": ("rank", "#!/bin/sh\ncat")}[change]
        )
    flags += ["--bound=9"] * (change == "flag")
    monkeypatch.setenv("FAKE_VERSION", "1.12.0" if change == "version" else "1.10.0")
    assert verify("falsified", text, flags=flags).outcome == "fails"


@pytest.mark.parametrize(
    "damage",
    [lambda _: "", lambda e: e[:40], lambda _: "[]", lambda e: e.replace("falsified", "verified")],
)
@pytest.mark.usefixtures("reference")
def test_a_damaged_entry_is_proved_again(damage):
    text = till(relation="coarse").encode()
    expected = statuses(msrpp.verify(text))
    for entry in Path(os.environ["MSRPP_CACHE"]).rglob("*.json"):
        entry.write_text(damage(entry.read_text()))
    assert statuses(msrpp.verify(text)) == expected


def test_two_runs_at_once_share_a_cache():
    command = [
        sys.executable,
        "-m",
        "msrpp",
        "verify",
        "-",
        "--tamarin",
        fake_prover("verified", "", ""),
    ]
    with ThreadPoolExecutor() as pool:
        results = pool.map(lambda _: subprocess.run(command, input=CASES.encode()), range(2))
    assert [each.returncode for each in results] == [0, 0]
    assert verify("verified").proofs == 0


@pytest.mark.usefixtures("reference", "here")
def test_a_cache_that_cannot_be_written_is_only_a_warning():
    report = msrpp.verify(till().encode(), prover=msrpp.Prover(cache_folder=write("file", "")))
    assert report.outcome == "holds"
    assert "not cached" in report.diagnostics[0].message


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("attribute", ["reuse", "sources"])
def test_a_false_helper_proves_nothing(attribute):
    rules = TILL + "rule Walk_in: [ Till() ] --[ Robbed('C'), Control('drawer') ]-> [ ]"
    helper = f'lemma h [{attribute}]: "All p #i. Robbed(p)@i ==> Ex #j. Corrupted(p)@j"'
    report = msrpp.verify(till(helper, rules=rules).encode())
    assert statuses(report)["acc_uniq_0"] == report.helpers[0].status == "falsified"


@pytest.mark.usefixtures("reference")
def test_a_helper_that_rests_on_a_false_one_is_proved_again():
    helpers = (f'lemma h{n} [reuse]: "All p #i. Robbed(p)@i ==> F{" | F" * n}"' for n in range(2))
    report = msrpp.verify(till(*helpers).encode())
    assert [each.status for each in report.helpers] == ["falsified", "falsified"]
    assert report.outcome == "holds"


def test_the_helper_of_auto_sources_must_verify_too():
    report = verify("falsified", victim="AUTO_typing", flags=["--auto-sources"])
    assert report.outcome == "undecided"


def test_a_choice_of_conditions_never_holds(reference):
    assert run("verify", "-", "--lemma", "*_uniq_0", stdin=till()).exit_code == 3
    assert reference.proved == ["acc_uniq_0"]
    assert run("verify", "-", "--lemma", "acc", stdin=till()).exit_code == 0
    assert "did you mean `acc`" in run("verify", "-", "--lemma", "ac", stdin=till()).stderr


def test_flags_are_passed_on_unless_they_change_the_theory(reference):
    assert run("verify", "-", "--tamarin-flag=--heuristic=S", stdin=till()).exit_code == 0
    assert all(job.arguments[-1] == "--heuristic=S" for job in reference[1:])
    assert run("verify", "-", "--tamarin-flag=-DX", stdin=till()).exit_code == 2


@pytest.mark.usefixtures("reference")
def test_a_two_run_counterexample_with_private_functions_is_undecided():
    rules = """\
functions: sk/1 [private]
rule Setup: [ ] --[ Setup() ]-> [ Till(), Clerk() ]
rule Turn: [ Clerk() ] --[ Corrupted('C') ]-> [ Turned(), Out(sk('C')) ]
rule Drawer: [ Till(), Turned(), In(sk('C')) ] --[ Robbed('C'), Control('drawer') ]-> [ ]
rule Window: [ Till(), Clerk(), In(sk('C')) ] --[ Robbed('C'), Control('window') ]-> [ ]
restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
"""
    text = till(rules=rules, cases="\"Ex #i. Robbed('C')@i\" -> <'C'>, otherwise -> empty")
    assert run("verify", "-", "--no-shortcuts", stdin=text).exit_code == 3
    assert run("verify", "-", stdin=text).exit_code == 0


def test_an_unchanged_theory_starts_no_prover_at_all(reference):
    msrpp.verify(CASES.encode())
    reference.clear()
    assert (msrpp.verify(CASES.encode()).outcome, reference) == ("holds", [])


def test_a_helper_is_never_reported_as_verified_on_the_strength_of_a_false_one(reference):
    """The second is only ever proved beside the first, whose counterexample refutes it too."""
    helpers = (f'lemma h{n} [reuse]: "All p #i. Robbed(p)@i ==> F{" | F" * n}"' for n in range(2))

    def answer(job):
        names, timeout = lemmas_of(job), JobResult(Ending.TIMEOUT, seconds=job.seconds)
        is_alone = names == ["h1"] and "lemma h0" not in job.theory
        if job.seconds <= 10:
            return timeout if "h0" in names or is_alone else run_job(job)
        return None if is_alone else run_job(job)

    reference.answer = answer
    report = msrpp.verify(till(*helpers).encode())
    assert report.outcome == "holds"
    assert [each.status for each in report.helpers] == ["falsified", "falsified"]


def test_a_patient_question_outlasts_the_same_one_with_little_time(reference):
    found = []

    async def work(project, session):
        inquiry = Inquiry(project, session)
        goal = inquiry.goal_for(next(c for c in project.conditions if c.name == VICTIM))
        ask = inquiry.asker(project.claims[0]).answers
        for answers in await together(ask([goal._replace(most_seconds=1)]), ask([goal])):
            found.extend(each.status for each in answers)

    timeout = JobResult(Ending.TIMEOUT, seconds=1)
    reference.answer = lambda job: timeout if job.seconds <= 1 else run_job(job)
    run_command(lambda _: Project.read(CASES.encode()), work, Outputs(), None, None)
    assert found == ["undecided", "verified"]


def test_if_the_prover_fails_on_reduced_rules_the_plain_ones_are_tried(reference):
    crash = JobResult(Ending.CRASHED, errors="it fell over")
    reference.answer = lambda job: run_job(job) if "Idle" in (job.theory or "Idle") else crash
    idle = "rule Idle: [ Till() ] --> [ ]"
    assert msrpp.verify(till(idle, relation="cases").encode()).outcome == "holds"


def test_a_trace_that_does_not_replay_never_counts(reference):
    def answer(job):
        result = run_job(job)
        return result._replace(traces=result.traces.replace("~0", "~1"))

    reference.answer = answer
    found = statuses(msrpp.verify(CASES.encode()))
    assert found["acc_suf_0"] == found["acc_suf_1"] == "undecided"


def test_a_helper_that_a_wrapper_has_added_unproved_spoils_the_proof(reference):
    def answer(job):
        result, unproved = run_job(job), "  AUTO_typing (all-traces): analysis incomplete (1 steps)"
        return result._replace(output=result.output.replace(".spthy\n", f".spthy\n{unproved}\n"))

    reference.answer = answer
    assert statuses(msrpp.verify(CASES.encode()))["acc_uniq_0"] == "undecided"


STUBBORN = """\
rule Start: [ Fr(~x) ] --[ Began(~x) ]-> [ Loop(~x) ]
rule Again: [ Loop(x) ] --[ Looped(x) ]-> [ Loop(x) ]
"""


def test_a_helper_is_checked_with_its_stored_proof(prover):
    """Without the induction of the stored proof, the search never ends."""
    helper = 'lemma h [reuse]: "All x #i. Looped(x)@i ==> Ex #j. Began(x)@j & #j < #i"'
    proof = "induction case empty_trace by sorry next case non_empty_trace by sorry qed"
    report = msrpp.verify(club(STUBBORN, helper, proof).encode(), prover=prover)
    assert (report.outcome, report.helpers[0].status) == ("holds", "verified")


@pytest.mark.parametrize("proof", ["by contradiction", "simplify by contradiction", "by sorry"])
def test_a_stored_proof_of_a_false_helper_proves_nothing(prover, proof):
    helper = 'lemma h [reuse]: "All a #i. Entered(a)@i ==> Ex #j. Corrupted(a)@j"'
    intruder = "rule Sneak: [ ] --[ Entered($A) ]-> [ ]"
    report = msrpp.verify(club(intruder, helper, proof).encode(), prover=prover)
    assert (report.outcome, report.helpers[0].status) == ("fails", "falsified")


def test_a_stored_proof_that_does_not_load_is_left_out(reference):
    crash = JobResult(Ending.CRASHED, errors="unexpected")
    reference.answer = lambda job: (
        crash if "by contra" in (job.theory or "") and lemmas_of(job) else run_job(job)
    )
    helper = 'lemma h [reuse]: "All p #i. Robbed(p)@i ==> Ex #j. Corrupted(p)@j" by contradiction'
    report = msrpp.verify(till(helper, relation="cases").encode(), prover=msrpp.Prover(jobs=1))
    assert report.helpers[0].status == "verified"


def test_no_attempt_is_repeated_where_proofs_are_kept(reference, tmp_path):
    def answer(job):
        is_slow = lemmas_of(job) == ["acc_uniq_0"]
        return JobResult(Ending.TIMEOUT, seconds=job.seconds) if is_slow else run_job(job)

    reference.answer = answer
    msrpp.verify(CASES.encode(), lemmas=["acc_uniq_0"], proofs=tmp_path)
    jobs = [job for job in reference if lemmas_of(job) == ["acc_uniq_0"]]
    assert len(jobs) > 1


def test_helpers_that_tamarin_saved_unproved_share_a_job_as_bare_ones_do(reference):
    helpers = (f'lemma h{n} [reuse]: "All #i. Never{n}()@i ==> F"\nby sorry' for n in range(4))
    jobs, reference.width = [], 1
    reference.answer = lambda job: jobs.append(sorted(lemmas_of(job))) or run_job(job)
    assert msrpp.verify(till(*helpers).encode()).outcome == "holds"
    assert ["h0", "h1", "h2", "h3"] in jobs
