"""This module tries each goal with and without the invariants that msrpp proposes.

They make some proofs short and others long. So each way gets slices of time that start small and
double. An invariant is a helper lemma like any other: no answer counts unless it is verified, so a
false one costs only time.
"""

from collections.abc import Awaitable, Callable, Sequence
from itertools import takewhile
from typing import NamedTuple

from msrpp.engine.helper_lemmas import HelperLemmas
from msrpp.engine.questions import Answer, Question
from msrpp.execution.tasks import Task, first_of
from msrpp.logic.combinators import TRUE, all_of
from msrpp.logic.system import Goal, System
from msrpp.logic.walk import action_names
from msrpp.passes.invariants import Invariant, asked_for, invariants_of, selections
from msrpp.passes.signatures import is_timeless
from msrpp.policy import POLICY


class Way(NamedTuple):
    """A way to prove a goal has helpers, of which the goal's attributes may hide some."""

    goal: Goal
    helpers: Sequence[Goal]


class Invariants:
    """This keeps the proposals for each system, and finds in which way a goal is decided."""

    def __init__(
        self,
        helpers: HelperLemmas,
        # The question for a goal, given verified helpers, once it has had its time.
        probe: Callable[[System, Goal, Sequence[Goal]], Awaitable[Question]],
        # The planner looks for a trace of a goal with so much effort, and shares what it finds.
        plan: Callable[[System, Goal, int], Awaitable[object]],
        answers: Callable[[System, Sequence[Goal], Sequence[Goal]], Task[list[Answer]]],
    ) -> None:
        self._helpers, self._probe, self._plan, self._answers = helpers, probe, plan, answers
        self._proposed: dict[System, list[Invariant]] = {}
        self._head_starts: dict[System, float] = {}

    def proposed_for(self, system: System) -> list[Invariant]:
        """Return the invariants of the system's rules, verified or not."""
        if system not in self._proposed:
            self._proposed[system] = invariants_of(system)
        return self._proposed[system]

    async def answer(
        self,
        system: System,
        goal: Goal,
        verified: Sequence[Goal],
        unaided: Callable[[], Task[list[Answer]]],
    ) -> Answer:
        """Return the answer, with the author's `verified` helpers or with the invariants too."""
        # Unless an oracle knows it by its origin, such a goal is quicker on the reduced rules.
        goal = goal._replace(origin=goal.origin if system.is_hand_tuned else "")
        if way := await self._way_for(system, goal, verified):
            return (await self._answers(system, [way.goal], way.helpers))[0]
        aided = await self._aided(system, goal, verified, POLICY.dive_seconds)
        ways = [self._answers(system, [way.goal], way.helpers) for way in aided[:1]]
        ways += [] if ways and POLICY.is_nicety(goal) else [unaided()]
        found = await first_of(ways, lambda each: each[0].is_decided)
        return max((each[0] for each in found), key=lambda each: each.is_decided)

    async def _aided(
        self, system: System, goal: Goal, verified: Sequence[Goal], seconds: float
    ) -> list[Way]:
        """Return the ways with the invariants that are proved in this time, the likelier first."""
        proposed = self.proposed_for(system)
        every = [*verified, *(each.goal for each in proposed)]
        # In a round of their own, these can be proved for one signature at a time.
        timeless = takewhile(is_timeless, (each.goal.formula for each in proposed))
        await self._helpers.verified(system, every[: len([*verified, *timeless])], seconds)
        helpers = await self._helpers.verified(system, every, seconds)
        names = {each.name for each in helpers}
        proved = [each for each in proposed if each.goal.name in names]
        ways = []
        for chosen in selections(proved, goal.sought):
            hidden = (f"hide_lemma={i.goal.name}" for i in proved if i.goal.name not in chosen)
            ways.append(Way(goal._replace(attributes=(*goal.attributes, *hidden)), helpers))
        return ways

    async def _way_for(self, system: System, goal: Goal, verified: Sequence[Goal]) -> Way | None:
        """Return a way in which a slice has decided the goal, if there is one."""
        first, unaided = POLICY.slices_for_invariants[0], Way(goal, verified)
        # Left alone, the planner corrupts a whole quorum. The least attack settles more goals.
        for each in self.proposed_for(system):
            if (
                goal.expects_trace
                and each.tightness != TRUE
                and each.trigger in asked_for(goal.sought)
            ):
                tight = goal._replace(
                    formula=all_of(each.tightness, goal.sought), exists_trace=True
                )
                await self._plan(system, tight, POLICY.effort_for_an_attack // 2)
        if (seconds := self._head_start(system)) and await self._decides(system, unaided, seconds):
            return unaided
        for seconds in POLICY.slices_for_invariants:
            aided = await self._aided(system, goal, verified, max(POLICY.probe_seconds, seconds))
            best, others = aided[:1], aided[1:] if seconds == first else []
            ways = [*best, unaided] if self._bear_on(system, goal) else [unaided, *best]
            for way in (*ways, *others):
                if await self._decides(system, way, seconds):
                    self._head_starts[system] = 2 * seconds if way is unaided else 0
                    return way
            if not aided or seconds >= goal.most_seconds * POLICY.share_of_the_longest_slice:
                break
        return None

    def _head_start(self, system: System) -> float:
        """Return how long a goal is first tried without invariants, which then need no proof.

        Goals of one run are alike, so it follows the way that has last won.
        """
        return self._head_starts.get(system, POLICY.slices_for_invariants[0])

    def _bear_on(self, system: System, goal: Goal) -> bool:
        """Return whether the goal reads an action that some invariant concludes."""
        formulas = (each.goal.formula for each in self.proposed_for(system))
        concluded = {name for each in formulas for name in asked_for(each)}
        return not concluded.isdisjoint(action_names([goal.formula]))

    async def _decides(self, system: System, way: Way, seconds: float) -> bool:
        brief = way.goal._replace(most_seconds=min(seconds, way.goal.most_seconds))
        effort = (
            POLICY.effort_for_an_attack if brief.expects_trace else POLICY.effort_against_a_proof
        )
        await self._plan(system, brief, int(effort * brief.most_seconds))
        question = await self._probe(system, brief, way.helpers)
        return question.has_proof or question.has_trace
