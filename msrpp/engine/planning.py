"""This module keeps known traces, and decides when and how long the planner looks for more."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from msrpp.checker.algebra import UnsureError
from msrpp.checker.evidence import Trace
from msrpp.engine.attempt_log import log_attempt
from msrpp.engine.questions import Question
from msrpp.engine.trust import Trust
from msrpp.execution.loop import Halt
from msrpp.execution.tasks import pause
from msrpp.logic.system import System
from msrpp.policy import POLICY
from msrpp.search.planner.search import Planner
from msrpp.search.planner.supplies import Supplies


class Pool:
    """A pool keeps traces of one run each, for every system with the same rules."""

    def __init__(self, trust: Trust) -> None:
        self._trust = trust
        self._traces: defaultdict[str, list[Trace]] = defaultdict(list)

    def of(self, system: System) -> list[Trace]:
        """Return the traces of the system's rules, the shortest first."""
        return sorted(self._traces[system.protocol], key=lambda each: len(each.moves))

    def growing(self, system: System) -> Sequence[Trace]:
        """Return the traces of the system's rules as a view, which will have later ones too."""
        return self._traces[system.protocol]

    def add(self, trace: Trace) -> bool:
        """Keep the trace if it is confirmed, new and of one run, and return whether it was."""
        known = self._traces[trace.system.protocol]
        is_usable = trace.is_confirmed and all(move.run == 1 for move in trace.moves)
        is_usable &= not self._trust.doubts_translation(trace.system)
        is_new = is_usable and all(each.moves != trace.moves for each in known)
        if is_new:
            known.append(trace)
        return is_new


def effort_at_first(question: Question) -> int:
    """Return the planner's effort before any prover starts. With few rules, the prover is quick.

    Unless the author had to tune it: then even a few rules are hard for it.
    """
    system, goal = question.system, question.goal
    if goal.has_few_parties:
        return 0
    if len(system.rules) < POLICY.fewest_rules_to_plan_first:
        return POLICY.effort_for_an_attack if system.is_hand_tuned and goal.expects_trace else 0
    if goal.exists_trace and not POLICY.is_nicety(question.goal):
        return POLICY.effort_for_a_witness
    return POLICY.effort_for_an_attack if goal.expects_trace else POLICY.effort_for_a_surprise


def effort_later(question: Question) -> int:
    """Return the planner's whole effort beside the prover, which grows with the first time-outs."""
    if question.goal.most_seconds < POLICY.nicety_seconds:  # A slice, whose planning comes first.
        return 0
    if not question.goal.expects_trace:
        return 4 * POLICY.effort_for_an_attack if question.timeouts else 0
    if POLICY.is_nicety(question.goal):
        return POLICY.effort_for_a_witness
    return POLICY.effort_beside_the_prover * min(1 + question.timeouts, POLICY.most_extensions)


@dataclass
class _Search:
    planner: Planner
    attempts: Iterator[Trace | None]
    effort: float = 0  # So far. Infinite once it has ended.


class Planners:
    """This keeps a planner for each formula, which goes on where it left off."""

    def __init__(self, halt: Halt, pool: Pool) -> None:
        self._halt, self._pool, self._searches = halt, pool, dict[object, _Search]()
        self._supplies: dict[tuple[System, frozenset[str]], Supplies] = {}

    async def trace_for(
        self, question: Question, effort: int, purpose: str = "planner"
    ) -> Trace | None:
        """Return a confirmed trace that settles the goal, if one turns up within so much effort."""
        if self._halt.reason:
            return None
        goal = question.goal
        rules = (question.system, goal.spared)
        if rules not in self._supplies:
            self._supplies[rules] = Supplies(*rules)
        if (key := (rules, goal.added_actions, goal.sought)) not in self._searches:
            known = self._pool.growing(question.system)
            supplies = self._supplies[rules].with_added_actions(goal.added_actions)
            planner = Planner(supplies, goal.sought, known)
            self._searches[key] = _Search(planner, planner.attempts())
        search, started = self._searches[key], time.monotonic()
        has_effort_left = search.effort < effort
        trace = await self._continued(search, question, effort)
        question.sticking_points = search.planner.sticking_points.worst_first()
        if not has_effort_left:
            return None
        outcome = "found a trace" if trace else "found no trace"
        log_attempt([goal.name], purpose, time.monotonic() - started, [outcome])
        return trace

    async def _continued(self, search: _Search, question: Question, effort: int) -> Trace | None:
        while search.effort < effort and not (question.answer or self._halt.reason):
            stretch = min(POLICY.effort_at_a_stretch, int(effort - search.effort))
            search.effort += stretch
            try:
                results = list(islice(search.attempts, stretch))
            except (UnsureError, RecursionError):
                results = []
            if not results or results[-1]:
                search.effort = math.inf
                return results[-1] if results else None
            await pause()
        return None
