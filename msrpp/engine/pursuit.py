"""This module goes after the answers to questions: in batches, alone, and on idle cores."""

from collections.abc import Awaitable, Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain

from msrpp.engine import schedules
from msrpp.engine.planning import effort_at_first, effort_later
from msrpp.engine.questions import TIMED_OUT, Answer, Question, undecided
from msrpp.engine.schedules import Allotment, Setback, Situation, Tried
from msrpp.engine.strategies import Strategy
from msrpp.execution.loop import Halt
from msrpp.execution.tasks import Stepper, Task, each_of, first_of, idle_core
from msrpp.logic.walk import subformulas
from msrpp.policy import POLICY


@dataclass(frozen=True)
class Pursuit:
    width: int
    halt: Halt
    situation: Callable[[Sequence[Question]], Situation]
    # One job. It gives each question its answer, or adds to its history.
    attempt: Callable[[list[Question], Allotment], Task[list[Answer]]]
    give_up: Callable[[Question, Answer], None]
    # A search without the prover, with so much effort. It may give the question its answer.
    plan: Callable[[Question, int], Awaitable[None]]

    def start(self, questions: Sequence[Question], *, may_batch: bool) -> None:
        """Give each question the work whose end is its answer. They share a system and helpers."""
        planned = [each for each in questions if effort_at_first(each)]
        if planned:
            work = Stepper(self._plan_first(planned, may_batch))
            for question in planned:
                question.work = work
        for batch, work in self._batches([q for q in questions if q not in planned], may_batch):
            for question in batch:
                question.work = work

    async def _plan_first(self, questions: list[Question], may_batch: bool) -> None:
        for question in questions:
            await self.plan(question, effort_at_first(question))
        await each_of(work.until() for _, work in self._batches(_unanswered(questions), may_batch))

    def _batches(
        self, questions: list[Question], may_batch: bool
    ) -> list[tuple[list[Question], Stepper[None]]]:
        if not questions or self._is_halted(questions):
            return []
        situation = self.situation(questions)
        stages = schedules.batch_strategies(situation) if may_batch else []
        count = schedules.batch_count(len(questions), self.width, situation)
        batches = _dealt(questions, count if stages else len(questions))
        return [(each, Stepper(self._work_through(each, stages))) for each in batches]

    async def _work_through(
        self, batch: list[Question], stages: Sequence[tuple[Strategy, int]]
    ) -> None:
        if self._is_halted(batch := _unanswered(batch)):
            return
        if not stages or len(batch) < stages[0][1]:
            await self._each_alone(batch)
            return
        plan = schedules.batch_plan(stages[0][0], len(batch), self.situation(batch))
        singly = Stepper(self._each_alone(batch))

        async def at_once() -> None:
            answers = await self.attempt(batch, plan)
            if all(each.reason == TIMED_OUT for each in answers):
                await self._sort_out(batch, plan.strategy)

        async def beside_it() -> None:
            await idle_core(plan.seconds / POLICY.batch_grace)
            await singly.until()

        with closing(singly):
            await first_of([at_once(), beside_it()], lambda _: True)
            if singly.has_started:
                await singly.until()
                return
        left = _unanswered(batch)
        parts = _dealt(left, schedules.leftover_count(len(left), self.width))
        await each_of(self._work_through(each, stages[1:]) for each in parts)

    async def _sort_out(self, batch: list[Question], strategy: Strategy) -> None:
        """Try each question of a late batch briefly by itself, so that easy ones get through."""
        for plan in (
            () if self.halt.reason else schedules.sorting_out(strategy, self.situation(batch))
        ):
            left = sorted(_unanswered(batch), key=_size)
            await each_of(self.attempt([each], plan) for each in left)

    def _is_halted(self, questions: Sequence[Question]) -> bool:
        """Return whether the run has been halted. If so, the questions are given up."""
        reason = self.halt.cuts() if questions else ""
        for question in _unanswered(questions) if reason else ():
            self.give_up(question, undecided(reason, question.spent))
        return bool(reason)

    async def _each_alone(self, batch: Sequence[Question]) -> None:
        # Short formulas tend to be easy, and one that is refuted spares the others.
        await each_of(map(self._alone, sorted(_unanswered(batch), key=_size)))

    async def _alone(self, question: Question) -> None:
        running: list[Tried] = []

        async def make(plan: Allotment) -> Answer:
            planned = Tried(plan.strategy, plan.seconds, Setback.TIMEOUT, was_free=plan.is_free)
            running.append(planned)
            (answer,) = await self.attempt([question], plan)
            running.remove(planned)
            return answer

        def chosen(
            choose: Callable[[Situation, list[Tried]], Allotment | None],
        ) -> Allotment | None:
            if question.answer or question.is_being_pinned or self.halt.reason:
                return None
            return choose(self.situation([question]), question.history + running)

        async def in_turn() -> None:
            last = undecided(TIMED_OUT)
            await question.until_pinned()
            while plan := chosen(schedules.next_attempt):
                last = await make(plan)
                await question.until_pinned()
            if not (question.answer or (last.reason == TIMED_OUT and self._is_halted([question]))):
                is_late = question.history and question.history[-1].setback is Setback.TIMEOUT
                reason = f"timed out after {question.spent:.0f} s" if is_late else last.reason
                self.give_up(question, undecided(reason, question.spent))

        async def on_the_side() -> None:
            await idle_core(POLICY.seconds_before_side_lanes)
            while plan := chosen(schedules.side_attempt):
                await make(plan)
                await idle_core(0)

        async def after_timeouts(count: int) -> None:
            await main_lane.until(lambda: question.timeouts >= count)

        async def by_planning() -> None:
            # In a large theory the planner is the likelier one to find a trace, so it never waits.
            if not (question.goal.expects_trace and effort_at_first(question)):
                chances = [after_timeouts(1), idle_core(POLICY.seconds_before_planning)]
                await first_of(chances, lambda _: True)
            while not (question.answer or main_lane.is_done):
                timeouts = question.timeouts
                await self.plan(question, effort_later(question))
                await after_timeouts(timeouts + 1)

        main_lane = Stepper(in_turn())
        sides = (on_the_side() for _ in range(min(self.width - 1, POLICY.most_side_lanes)))
        everything = each_of(chain([main_lane.until(), by_planning()], sides))
        with closing(main_lane), closing(Stepper(everything)) as lanes:
            await lanes.until(lambda: question.answer is not None)


def _dealt(questions: Sequence[Question], count: int) -> list[list[Question]]:
    return [list(questions[at::count]) for at in range(min(count, len(questions)))]


def _unanswered(questions: Sequence[Question]) -> list[Question]:
    return [each for each in questions if each.answer is None]


def _size(question: Question) -> int:
    return sum(1 for _ in subformulas(question.goal.formula))
