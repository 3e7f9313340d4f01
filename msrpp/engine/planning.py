"""When msrpp looks for a trace by itself, and for how long. `planning` does the looking."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from msrpp.checker.algebra import UnsureError
from msrpp.engine.attempt_log import log_attempt
from msrpp.engine.questions import Question
from msrpp.execution.loop import Halt
from msrpp.execution.tasks import pause
from msrpp.logic.moves import Trace
from msrpp.logic.system import AddedAction, System
from msrpp.search.planner.search import Planner
from msrpp.search.planner.supplies import Supplies
from msrpp.search.pool import Pool

# Effort is counted in moves of the search, of which some thousands take a second.
_FOR_A_WITNESS, _FOR_AN_ATTACK, _BESIDE_THE_PROVER, _AT_A_STRETCH = 12_000, 1_200, 20_000, 200
_FOR_A_SURPRISE, _MOST_EXTENSIONS = 400, 4
_FEWEST_RULES_TO_PLAN_FIRST = 24
_SECONDS_OF_A_NICETY = 10.0


def effort_at_first(question: Question) -> int:
    """Before any prover starts. With few rules or parties, the prover is quick enough.

    Unless the author had to tune it: then even a few rules are hard for it.
    """
    system, goal = question.system, question.goal
    if goal.has_few_parties:
        return 0
    if len(system.rules) < _FEWEST_RULES_TO_PLAN_FIRST:
        return _FOR_AN_ATTACK * (system.is_hand_tuned and goal.expects_trace)
    if goal.exists_trace and not _is_a_nicety(question):
        return _FOR_A_WITNESS
    return _FOR_AN_ATTACK if goal.expects_trace else _FOR_A_SURPRISE


def effort_later(question: Question) -> int:
    """In all, beside the prover. It grows with each of the prover's first few time-outs."""
    if not question.goal.expects_trace:
        return 4 * _FOR_AN_ATTACK * (question.timeouts > 0)
    if _is_a_nicety(question):
        return _FOR_A_WITNESS
    return _BESIDE_THE_PROVER * min(1 + question.timeouts, _MOST_EXTENSIONS)


def _is_a_nicety(question: Question) -> bool:
    """No outcome waits for it, and the planner's time does not count towards its short limit."""
    return question.goal.most_seconds <= _SECONDS_OF_A_NICETY


@dataclass
class _Search:
    attempts: Iterator[Trace | None]
    effort: float = 0  # So far. Infinite once it has ended.


class Planners:
    """One for each formula, which goes on where it left off."""

    def __init__(self, halt: Halt, pool: Pool) -> None:
        self._halt, self._pool, self._searches = halt, pool, dict[object, _Search]()
        self._supplies: dict[tuple[System, tuple[AddedAction, ...], frozenset[str]], Supplies] = {}

    async def trace_for(self, question: Question, effort: int) -> Trace | None:
        """A confirmed trace that settles it, if one turns up within so much effort in all."""
        goal, rules = (
            question.goal,
            (question.system, question.goal.added_actions, question.goal.spared),
        )
        if rules not in self._supplies:
            self._supplies[rules] = Supplies(*rules)
        if (key := (rules, goal.sought)) not in self._searches:
            known = self._pool.of(question.system)
            planner = Planner(self._supplies[rules], goal.sought, goal.added_actions, known)
            self._searches[key] = _Search(planner.attempts())
        search, started = self._searches[key], time.monotonic()
        if search.effort >= effort or self._halt.reason:
            return None
        trace = await self._continued(search, question, effort)
        outcome = "found a trace" if trace else "found no trace"
        log_attempt([goal.name], "planner", time.monotonic() - started, [outcome])
        return trace

    async def _continued(self, search: _Search, question: Question, effort: int) -> Trace | None:
        while search.effort < effort and not (question.answer or self._halt.reason):
            search.effort += _AT_A_STRETCH
            try:
                results = list(islice(search.attempts, _AT_A_STRETCH))
            except (UnsureError, RecursionError):
                results = []
            if not results or results[-1]:
                search.effort = math.inf
                return results[-1] if results else None
            await pause()
        return None
