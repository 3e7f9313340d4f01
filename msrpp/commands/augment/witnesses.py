"""This module finds witnesses for parties that are constants, with the planner and the replay.

Effort is counted in moves and not in seconds, so that the same input gives the same output.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from msrpp.accountability.conditions import Condition
from msrpp.accountability.constants import witnessed
from msrpp.accountability.matches import Assignment
from msrpp.checker.algebra import UnsureError
from msrpp.checker.evidence import Trace, replay
from msrpp.commands.verify.claim_on_trace import with_party_renamed
from msrpp.engine.systems import system_of
from msrpp.policy import POLICY
from msrpp.project import Project
from msrpp.search.planner.search import Planner
from msrpp.search.planner.supplies import Supplies
from msrpp.syntax.nodes import Formula


class Witnesses:
    """This searches a project's rules. What it does not find may still exist."""

    def __init__(self, project: Project) -> None:
        self._system = system_of(project)
        self._supplies = Supplies(self._system)
        self._effort_left = POLICY.effort_for_all_constants

    def settled(self, condition: Condition, every: Sequence[Assignment]) -> dict[int, Condition]:
        """Return the lemma for each of these assignments that has a witness, by its number."""
        found, traces = {}, dict[frozenset[object], Trace]()
        effort = POLICY.effort_for_an_attack
        if every and not condition.cases[0].shapes.finite:
            generic, effort = witnessed(condition, 0, {}).statement, POLICY.effort_for_a_surprise
            if not (trace := self._planned(generic, POLICY.effort_for_all_constants // 2)):
                return {}
            traces[frozenset()] = trace
        for number, assignment in enumerate(every):
            lemma, pairs = witnessed(condition, number, assignment), frozenset(assignment.items())
            renamed = (
                replay(self._system, moves, lemma.statement).trace
                for pair in assignment.items()
                if (smaller := traces.get(pairs - {pair}))
                for moves in with_party_renamed(smaller, condition.claim, pair[1])
            )
            own = next(filter(None, renamed), None)
            if own := own or self._planned(lemma.statement, effort):
                found[number], traces[pairs] = lemma, own
        return found

    def _planned(self, formula: Formula, effort: int) -> Trace | None:
        with suppress(UnsureError, RecursionError):
            attempts = Planner(self._supplies, formula).attempts()
            for trace in islice(attempts, min(effort, self._effort_left)):
                self._effort_left -= 1
                if trace:
                    return trace
        return None
