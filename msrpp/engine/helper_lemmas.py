"""This module finds out which helper lemmas are verified, waiting no longer than need be.

Tamarin assumes a helper whether or not it holds, in the proofs of later helpers too. So they are
proved in rounds, and each round leaves out those that the one before did not verify.

Meanwhile the goals are attempted speculatively, as if all helpers were true. A trace counts, since
it assumes nothing. A proof is held back until its helpers are verified.
"""

import math
from collections import defaultdict
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass

from msrpp.checker.evidence import Evidence
from msrpp.checker.findings import assumed_by, in_order_of_use, is_sources
from msrpp.engine.questions import Answer, Question
from msrpp.execution.tasks import Stepper, each_of, first_of
from msrpp.logic.system import Goal, System
from msrpp.logic.walk import signed
from msrpp.syntax.nodes import Action, Comparison


class HelperLemmas:
    """This finds the helpers that may be assumed. `answers` has what is known of each, by name.

    `proves_assumed` says that a helper's job also proves those that it assumes.
    """

    def __init__(
        self,
        prove: Callable[[System, list[Goal]], Awaitable[list[Answer]]],
        *,
        proves_assumed: bool,
    ) -> None:
        self._prove, self._proves_assumed = prove, proves_assumed
        self._work: dict[tuple[System, tuple[Goal, ...], float], Stepper[list[Goal]]] = {}
        self.answers: defaultdict[System, dict[str, Answer]] = defaultdict(dict)
        self.are_slow: set[System] = set()  # Some helper stayed undecided.

    async def verified(self, system: System, helpers: Sequence[Goal], seconds: float) -> list[Goal]:
        """Return the helpers that are proved within the time, assuming only each other."""
        if (key := (system, tuple(helpers), seconds)) not in self._work:
            self._work[key] = Stepper(self._in_rounds(system, helpers, seconds))
        await self._work[key].until()
        return self._work[key].result

    async def _in_rounds(self, system: System, given: Sequence[Goal], seconds: float) -> list[Goal]:
        helpers = [each._replace(most_seconds=seconds) for each in given]
        known = self.answers[system]
        while True:
            answers = await self._prove(system, helpers)
            named = dict(zip((each.name for each in helpers), answers, strict=True))
            hindered = self._hindered(helpers, named)
            failed = {
                name: each
                for name, each in named.items()
                if not (each.provisional or each.holds or name in hindered)
            }
            if not failed:
                for helper in in_order_of_use(helpers):
                    known[helper.name] = named[helper.name].given(self.evidence(system))
                return helpers
            # While some fail, the other proofs may rest on them, and are not yet to be told.
            for name, answer in failed.items():
                if answer.is_decided or not known.get(name, answer).is_decided:
                    known[name] = answer
            if not all(answer.is_decided for answer in failed.values()):
                self.are_slow.add(system)
            helpers = [each for each in helpers if each.name not in failed]

    def evidence(self, system: System) -> dict[str, Evidence]:
        """Return the evidence on each helper that has some so far, by its name."""
        return {name: each.evidence for name, each in self.answers[system].items() if each.evidence}

    def forget(self) -> None:
        """Work out anew which helpers are verified, since the answer to one may no longer count."""
        self._work.clear()
        self.answers.clear()

    def _hindered(self, helpers: Sequence[Goal], answers: Mapping[str, Answer]) -> set[str]:
        """Return the helpers that may be undecided only because of one that they assumed."""

        def hinders(answer: Answer) -> bool:
            return answer.is_falsified or (self._proves_assumed and not answer.found)

        return {
            helper.name
            for helper in helpers
            if not answers[helper.name].found
            and any(hinders(answers[each.name]) for each in assumed_by(helper, helpers))
        }


def may_apply_for_ever(helper: Goal) -> bool:
    """Return whether a helper concludes an action that it asks for, and no order ends that."""
    parts = list(signed(helper.formula))
    signs = {(f.fact.name, sign) for f, sign in parts if isinstance(f, Action)}
    is_ordered = any(isinstance(f, Comparison) and f.operator == "<" for f, _ in parts)
    feeds_itself = any((name, not sign) in signs for name, sign in signs)
    return feeds_itself and not is_ordered and not is_sources(helper)


@dataclass(frozen=True)
class Assuming:
    """This asks with one system's helpers, which get `seconds` before a goal does without them."""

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
        """Ask again, giving a slow helper more time only for a goal that it would settle."""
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
