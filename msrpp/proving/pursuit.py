"""Going after the answers to some questions: in batches, alone, and on cores that stand idle."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain
from typing import TypeAlias

from msrpp.execution.tasks import Stepper, Task, each_of, first_of, idle_core
from msrpp.formulas.walk import subformulas
from msrpp.model.answers import Answer, undecided
from msrpp.model.system import Goal, System
from msrpp.proving import strategies
from msrpp.proving.strategies import Setback, Situation, Strategy, Tried

_MOST_SIDE_LANES, _SECONDS_BEFORE_SIDE_LANES = 3, 2.0


@dataclass(eq=False)
class Question:
    system: System
    goal: Goal
    helpers: Sequence[Goal]
    history: list[Tried] = field(default_factory=list)
    answer: Answer | None = None
    work: Stepper[None] | None = None

    @property
    def spent(self) -> float:
        return strategies.seconds_spent(self.history)


# One job. It gives each question its answer, or adds to its history.
MakeAttempt: TypeAlias = Callable[[list[Question], Strategy, float], Task[list[Answer]]]


@dataclass(frozen=True)
class Pursuit:
    situation: Situation
    width: int
    attempt: MakeAttempt
    settle: Callable[[Question, Answer], None]

    def start(self, questions: Sequence[Question]) -> None:
        goals = [each.goal for each in questions]
        count = strategies.batch_count(goals, self.width, self.situation)
        for batch in _dealt(questions, count):
            stages = strategies.for_batches([each.goal for each in batch], self.situation)
            work = Stepper(self._work_through(batch, stages))
            for question in batch:
                question.work = work

    async def _work_through(
        self, batch: list[Question], stages: Sequence[tuple[Strategy, int]]
    ) -> None:
        if not stages or len(batch) < stages[0][1]:
            await self._each_alone(batch)
            return
        seconds = strategies.batch_seconds([each.goal for each in batch], self.situation)
        singly = Stepper(self._each_alone(batch))

        async def at_once() -> None:
            await self.attempt(batch, stages[0][0], seconds)

        async def beside_it() -> None:
            await idle_core(seconds / strategies.BATCH_GRACE)
            await singly.until()

        with closing(singly):
            await first_of([at_once(), beside_it()], lambda _: True)
            if singly.has_started:
                await singly.until()
                return
        left = _unanswered(batch)
        parts = _dealt(left, strategies.leftover_count(len(left), self.width))
        await each_of(self._work_through(each, stages[1:]) for each in parts)

    async def _each_alone(self, batch: Sequence[Question]) -> None:
        # Short formulas tend to be easy, and one that is refuted spares the others.
        await each_of(map(self._alone, sorted(_unanswered(batch), key=_size)))

    async def _alone(self, question: Question) -> None:
        goal, running = question.goal, list[Tried]()

        async def make(plan: tuple[Strategy, float]) -> Answer:
            running.append(planned := Tried(*plan, Setback.TIMEOUT))
            (answer,) = await self.attempt([question], *plan)
            running.remove(planned)
            return answer

        async def in_turn() -> None:
            last = undecided("timed out")
            while not question.answer and (
                plan := strategies.next_attempt(goal, self.situation, question.history + running)
            ):
                last = await make(plan)
            if not question.answer:
                is_late = question.history[-1].setback is Setback.TIMEOUT
                reason = f"timed out after {question.spent:.0f} s" if is_late else last.reason
                self.settle(question, undecided(reason, question.spent))

        async def on_the_side() -> None:
            await idle_core(_SECONDS_BEFORE_SIDE_LANES)
            while not question.answer and (
                plan := strategies.side_attempt(goal, self.situation, question.history + running)
            ):
                await make(plan)
                await idle_core(0)

        sides = (on_the_side() for _ in range(min(self.width - 1, _MOST_SIDE_LANES)))
        with closing(Stepper(each_of(chain([in_turn()], sides)))) as lanes:
            await lanes.until(lambda: question.answer is not None)


def _dealt(questions: Sequence[Question], count: int) -> list[list[Question]]:
    return [list(questions[at::count]) for at in range(min(count, len(questions)))]


def _unanswered(questions: Sequence[Question]) -> list[Question]:
    return [each for each in questions if each.answer is None]


def _size(question: Question) -> int:
    return sum(1 for _ in subformulas(question.goal.formula))
