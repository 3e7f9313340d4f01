"""Batches and side attempts, with jobs that last a given number of rounds."""

from types import SimpleNamespace

import pytest

from msrpp.engine import schedules
from msrpp.engine.planning import effort_at_first
from msrpp.engine.pursuit import Pursuit
from msrpp.engine.questions import Answer, Question
from msrpp.engine.schedules import Setback, Situation, Tried
from msrpp.engine.strategies import Feature, Trait
from msrpp.execution import loop
from msrpp.execution.tasks import each_of
from msrpp.logic.combinators import TRUE
from msrpp.logic.kinds import Status
from msrpp.logic.system import Goal
from tests.execution.test_loop import Ticking, job


@pytest.fixture(autouse=True)
def _no_patience(policy):
    policy(seconds_before_side_lanes=0, batch_grace=float("inf"))


def pursued(names, behaviour, width=2, has_locks=False, is_planned=False):
    """`behaviour` gives a job's rounds, and the names that it answers."""
    executor, made = Ticking(), []
    executor.width = width
    system = SimpleNamespace(rules=(), is_hand_tuned=True)
    goals = (Goal(n, TRUE, has_few_parties=not is_planned, is_doubtful=is_planned) for n in names)
    questions = [Question(system, goal, []) for goal in goals]

    async def attempt(batch, plan):
        strategy, seconds = plan[:2]
        made.append(asked := "".join(each.goal.name for each in batch))
        rounds, answered = behaviour(asked, strategy)
        await job(asked, rounds)
        for each in batch:
            if each.goal.name in answered:
                each.answer = Answer(reason="proved")
            else:
                each.history.append(Tried(strategy, seconds, Setback.TIMEOUT, len(batch) > 1))
        return [Answer()] * len(batch)

    async def awaited(question):
        await question.work.until(lambda: question.answer is not None)
        return question.answer

    def settle(question, answer):
        question.answer = answer

    async def plan(question, effort):
        if is_planned and effort > effort_at_first(question):
            question.answer = Answer(reason="planned")

    traits = Trait.STATEMENT | Trait.REDUCIBLE | Trait.UNCHECKED | Trait.NO_LOOPS
    traits |= Trait.LOCKS if has_locks else Trait.NONE
    situation = Situation(schedules.FEW_PARTIES, traits, 600, float("inf"))
    Pursuit(width, loop.Halt(), lambda _: situation, attempt, settle, plan).start(
        questions, may_batch=True
    )
    answers = loop.run(each_of(map(awaited, questions)), executor)
    assert executor.running == []
    return answers, made, executor


def test_an_idle_core_tries_another_way_and_ends_the_slow_one():
    (answer,), made, executor = pursued("a", lambda n, s: (1 if s.search.saturates else 99, n))
    assert answer.reason == "proved"
    assert (made, executor.stopped) == (["a", "a"], ["a"])


def test_one_core_makes_one_attempt_at_a_time():
    _, made, executor = pursued("a", lambda n, s: (1 if s.search.saturates else 99, n), width=1)
    assert (made, executor.stopped) == (["a"], [])


def test_the_planner_goes_on_with_a_likely_attack_though_no_core_is_idle():
    (answer,), made, _ = pursued("a", lambda n, _: (99, n), width=1, is_planned=True)
    assert (answer.reason, made) == ("planned", ["a"])


def test_side_attempts_count_towards_the_time_limit():
    (answer,), _, _ = pursued("a", lambda *_: (1, ""), width=4)
    assert (answer.status, answer.reason) == (Status.UNDECIDED, "timed out after 600 s")


def test_the_goals_of_a_late_batch_are_taken_one_by_one():
    answers, made, executor = pursued("abc", lambda n, _: (99 if n[1:] else 1, n))
    assert all(each.reason == "proved" for each in answers)
    assert (made, executor.stopped) == (["abc", "a", "b", "c"], ["abc"])


def test_a_late_batch_that_ends_first_spares_the_rest():
    answers, _, executor = pursued("abc", lambda n, _: (3 if n[1:] else 99, n))
    assert all(each.reason == "proved" for each in answers)
    assert "a" in executor.stopped
    assert "abc" not in executor.stopped


def test_what_needs_the_locks_is_shared_among_the_cores(policy):
    policy(batch_grace=1e-9)
    _, made, _ = pursued(
        "abcde", lambda n, s: (1, "a" if s.has(Feature.LOCKS_DROPPED) else n), has_locks=True
    )
    assert made == ["abcde", "bd", "ce"]


@pytest.mark.parametrize(("has_locks", "jobs"), [(False, 2), (True, 1)])
def test_many_goals_share_one_process_only_for_the_quick_try_without_locks(policy, has_locks, jobs):
    policy(batch_grace=1e-9)
    answers, made, _ = pursued("abcdefghijkl", lambda n, _: (1, n), has_locks=has_locks)
    assert all(each.reason == "proved" for each in answers)
    assert len(made) == jobs
