"""Getting answers that may assume helper lemmas, without waiting for those longer than need be.

The goals are attempted while the helpers are still being proved, as if all were true. A trace
counts, since it assumes nothing. A proof is held back until its helpers are verified.
"""

import math
from collections.abc import Awaitable, Callable, Sequence
from contextlib import closing
from dataclasses import dataclass

from msrpp.engine.helper_lemmas import HelperLemmas
from msrpp.engine.questions import Answer, Question
from msrpp.execution.tasks import Stepper, each_of, first_of
from msrpp.logic.system import Goal, System


@dataclass(frozen=True)
class Assuming:
    """For one system. `seconds` is what a helper gets before any goal tries to do without it."""

    system: System
    helpers: HelperLemmas
    seconds: float
    # The answers to some goals, given helpers that are verified.
    answers: Callable[[System, Sequence[Goal], Sequence[Goal]], Awaitable[list[Answer]]]
    # The same goals as questions under way, given helpers that may not be.
    speculated: Callable[[System, Sequence[Goal], Sequence[Goal]], list[Question]]

    async def ahead_of_helpers(self, goals: Sequence[Goal], wanted: Sequence[Goal]) -> list[Answer]:
        with closing(proving := Stepper(self.helpers.verified(self.system, wanted, self.seconds))):
            if proving.step():
                hoped = self.speculated(self.system, goals, self._unrefuted(wanted))
                await first_of([proving.until(), _all_refuted(hoped, proving)], lambda _: True)
            if not proving.is_done:
                return await self.answers(self.system, goals, ())
        quick, possible = proving.result, self._unrefuted(wanted)
        if len(quick) == len(possible):
            return await self.answers(self.system, goals, quick)
        return await self._with_slow_helpers(goals, possible, quick)

    async def after_helpers(self, goals: Sequence[Goal], wanted: Sequence[Goal]) -> list[Answer]:
        quick = await self.helpers.verified(self.system, wanted, self.seconds)
        if self.seconds == math.inf or self.system not in self.helpers.are_slow:
            return await self.answers(self.system, goals, quick)
        self.speculated(self.system, goals, quick)  # So that they can share a job.
        return await each_of(self._by_either_route(goal, wanted, quick) for goal in goals)

    def _unrefuted(self, helpers: Sequence[Goal]) -> list[Goal]:
        known = self.helpers.answers[self.system]
        return [h for h in helpers if h.name not in known or not known[h.name].is_falsified]

    async def _with_slow_helpers(
        self, goals: Sequence[Goal], wanted: Sequence[Goal], quick: Sequence[Goal]
    ) -> list[Answer]:
        """A slow helper gets more time only for a goal that it would settle."""
        hoped = self.speculated(self.system, goals, wanted)

        async def batch_the_rest() -> None:
            await each_of(question.until_answered_or_late() for question in hoped)
            self.speculated(self.system, goals, quick)

        async def answer(goal: Goal, question: Question) -> Answer:
            await question.until_answered_or_late()
            if not question.has_trace:
                await batching.until()
            return await self._by_either_route(goal, wanted, quick, question)

        with closing(batching := Stepper(batch_the_rest())):
            return await each_of(map(answer, goals, hoped))

    async def _by_either_route(
        self,
        goal: Goal,
        wanted: Sequence[Goal],
        quick: Sequence[Goal],
        hoped: Question | None = None,
    ) -> Answer:
        """It may well do without the helper that takes long, or never ends."""

        async def given(helpers: Sequence[Goal]) -> Answer:
            return (await self.answers(self.system, [goal], helpers))[0]

        async def with_all() -> Answer:
            if hoped:
                await hoped.until_answered()
                had_its_time = hoped.goal.most_seconds >= goal.most_seconds
                if hoped.has_trace or (had_its_time and not hoped.has_proof):
                    return await given(quick)
            return await given(await self.helpers.verified(self.system, wanted, math.inf))

        found = await first_of([given(quick), with_all()], lambda answer: answer.is_decided)
        return max(found, key=lambda answer: answer.is_decided)


async def _all_refuted(hoped: Sequence[Question], proving: Stepper[list[Goal]]) -> None:
    """It ends before the helpers' proofs only for guesses that fail, as a better one follows."""
    await each_of(question.until_answered() for question in hoped)
    if not all(question.has_trace and question.goal.is_doubtful for question in hoped):
        await proving.until()
