"""A run ends when it is told to, whatever it is doing, and does what is easy first."""

from itertools import count
from threading import Event

import pytest

import msrpp
from msrpp.checker.algebra import UnsureError
from msrpp.checker.evaluation import Evaluation
from msrpp.checker.evidence import playable_part, replay
from msrpp.checker.laws import Laws
from msrpp.checker.run import algebra_of
from msrpp.engine.jobs import Poser
from msrpp.engine.systems import system_of
from msrpp.execution.job import Ending, JobResult
from msrpp.execution.loop import Halt
from msrpp.logic.combinators import TRUE
from msrpp.logic.system import Happening, Move
from msrpp.overdue import overdue_if
from msrpp.project import Project
from msrpp.search.planner.search import Planner
from msrpp.search.planner.supplies import Supplies
from msrpp.search.planner.unifying import Trail
from msrpp.search.planner.unknowns import Unknown, parts_once
from msrpp.search.variation import shrunk
from msrpp.syntax.reader import read_formula
from tests.reference.prover import lemmas_of, run_job
from tests.support import statuses, theory, till

PROJECT = Project.read(theory("rule Tick: [ Fr(~t) ] --[ Tick(~t) ]-> [ ]").encode())
SYSTEM = system_of(PROJECT)
TICKS = tuple(
    Move("Tick", {"~t": f"~t.{n}"}, n, actions=(Happening("Tick", (f"~t.{n}",)),)) for n in range(9)
)


def ticks(number, *further):
    bound = " ".join(f"t{n} #u{n}" for n in range(number))
    body = " & ".join([*(f"Tick(t{n})@u{n}" for n in range(number)), *further])
    return read_formula(f"Ex {bound}. {body}", "test", PROJECT.theory)


def holds(formula):
    return Evaluation(TICKS, algebra_of(SYSTEM.signature)).holds(formula)


@pytest.mark.parametrize("budget", [None, 5])
def test_a_run_is_overdue_a_moment_after_its_halt(budget):
    now, asked = [0.0], Event()
    halt = Halt(budget, asked, lambda: now[0])
    seen = []
    for now[0] in (4.9, 5.0, 5.1, 6.0):
        if now[0] == 5 and not budget:
            asked.set()
        seen.append(halt.is_overdue())
    assert (seen, halt.has_cut) == ([False, False, False, True], True)


def test_an_order_among_events_prunes_their_combinations():
    looks, order = count(), [f"#u{n + 1} < #u{n}" for n in range(7)]
    with overdue_if(lambda: next(looks) > 20_000):  # All combinations are 43 million.
        assert holds(ticks(8, *order))
        assert not holds(ticks(8, *order, "t0 = t7"))


def test_when_overdue_a_long_evaluation_gives_up_and_a_short_one_ends():
    with overdue_if(lambda: True):
        assert holds(ticks(2, "#u1 < #u0"))
        with pytest.raises(UnsureError):
            holds(ticks(8, "F"))


def test_when_overdue_no_search_goes_on_and_none_claims_anything():
    trace = playable_part(SYSTEM, TICKS)
    assert len(shrunk(SYSTEM, trace, TRUE).moves) == 0
    with overdue_if(lambda: True):
        assert shrunk(SYSTEM, trace, TRUE) is trace
        assert replay(SYSTEM, TICKS, TRUE) == (None, "", None)
        with pytest.raises(UnsureError):
            next(Planner(Supplies(SYSTEM), ticks(1)).attempts())


def test_a_value_that_doubles_is_read_once_for_each_step():
    trail, unknowns = Trail(Laws(SYSTEM.signature)), [Unknown("", f"k{n}") for n in range(200)]
    for new, old in zip(unknowns[1:], unknowns, strict=False):
        assert trail.unify(new, ("pair", old, old))
    assert len(list(parts_once([unknowns[-1]]))) == 200
    assert not trail.unify(unknowns[0], ("h", unknowns[-1]))


def test_after_a_stop_no_job_is_posed(reference, monkeypatch):
    stop, late, pose = Event(), [], Poser.pose
    monkeypatch.setattr(Poser, "pose", lambda *a: late.append(stop.is_set()) or pose(*a))
    reference.answer = lambda job: (lemmas_of(job) and stop.set(), run_job(job))[1]
    report = msrpp.verify(till().encode(), prover=msrpp.Prover(stop=stop, shortcuts=False))
    assert (set(late), report.outcome, report.partial) == ({False}, "undecided", True)


@pytest.mark.parametrize("hard", ["acc_uniq_0", "acc_ver_empty_2", "acc_suf_0"])
def test_easy_questions_are_through_within_half_of_the_budget(reference, policy, hard):
    policy(effort_for_an_attack=0, effort_beside_the_prover=0)
    lost, lost_before = [0.0], {}

    def answer(job):
        if hard in lemmas_of(job):
            lost[0] += job.seconds
            return JobResult(Ending.TIMEOUT, seconds=job.seconds)
        lost_before.update(dict.fromkeys(lemmas_of(job), lost[0]))
        return run_job(job)

    reference.answer, reference.width = answer, 1
    report = msrpp.verify(till(relation="cases").encode(), prover=msrpp.Prover(budget=40))
    beside = {name for job in reference if hard in lemmas_of(job) for name in lemmas_of(job)}
    assert statuses(report)[hard] == "undecided"
    assert max(lost_before[name] for name in beside - {hard}) < 40 / 2
