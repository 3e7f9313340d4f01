"""This module reads a claim off a trace: who is corrupted, what matches, and where it fails."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from msrpp.accountability.claims import CONTROL_ACTION, Case, Claim
from msrpp.accountability.matches import Matches
from msrpp.checker.algebra import UnsureError
from msrpp.checker.evaluation import Evaluation
from msrpp.checker.evidence import Trace, with_names
from msrpp.checker.run import algebra_of
from msrpp.logic.combinators import negation
from msrpp.logic.flow import sort_of
from msrpp.logic.parties import Parties, Party
from msrpp.logic.printing import show_term
from msrpp.logic.system import Move, Moves
from msrpp.logic.values import Value, as_value, leaves, pattern_of, show_value
from msrpp.logic.walk import action_names
from msrpp.report.steps import Highlights, Steps, shown
from msrpp.syntax.nodes import Constant


class FoundMatch(NamedTuple):
    """This is one match of a case in a trace."""

    case: Case
    values: tuple[Value, ...]  # Of the case's variables.
    blamed: frozenset[Value]


class ClaimOnTrace:
    """This reads a claim off one run. Where the steps do not tell, it finds nothing."""

    def __init__(self, trace: Trace, claim: Claim, run: int = 1) -> None:
        self._claim, self._algebra = claim, algebra_of(claim.signature)
        self.moves = tuple(move for move in trace.moves if move.run == run)
        self._evaluation = Evaluation(self.moves, self._algebra)

    def corrupted_by(self, move: Move) -> list[Value]:
        return [
            values[show_term(pattern.party)]
            for pattern in self._claim.corruption
            for name, arguments in move.actions
            if name == pattern.fact.name
            for values in self._algebra.all_match(
                [pattern_of(each, {}) for each in pattern.fact.arguments], arguments, {}
            )
        ]

    @property
    def corrupted(self) -> frozenset[Value]:
        return frozenset(party for move in self.moves for party in self.corrupted_by(move))

    @property
    def named(self) -> Parties:
        """Return the corrupted parties that are constants."""
        constants = (each for each in self.corrupted if isinstance(each, str) and each[0] == "'")
        return frozenset(Party(each[1:-1]) for each in constants)

    @property
    def unnamed(self) -> list[str]:
        return sorted(set(map(show_value, self.corrupted)) - {each.written for each in self.named})

    def is_related_to_itself(self) -> bool | None:
        comparison = self._claim.relation.comparison
        twice = (move._replace(run=run) for run in (1, 2) for move in self.moves)
        with suppress(UnsureError):
            return comparison is None or Evaluation(tuple(twice), self._algebra).holds(comparison)
        return None

    def matches(self) -> list[FoundMatch] | None:
        found = []
        try:
            for case in self._claim.blaming:
                match = Matches(self._claim).of(case)
                for values in self._evaluation.satisfying(match.some()):
                    blamed = [as_value(pattern_of(each, values)) or "" for each in match.blamed]
                    found.append(
                        FoundMatch(case, tuple(blamed[: len(match.values)]), frozenset(blamed))
                    )
        except UnsureError:
            return None
        return found

    def violation(self) -> int | None:
        """Return the position of the step that completes a violation of the property."""
        with suppress(UnsureError):
            ways = self._evaluation.satisfying(negation(self._claim.goal))
            times = ([int(str(v)[1:]) for name, v in way.items() if name[0] == "#"] for way in ways)
            return min((max(each) for each in times if each), default=None)
        return None


def steps_of(trace: Trace | None, claim: Claim) -> Steps | None:
    """Return the steps to show, with a claim's corruptions and the step that violates it."""
    if trace is None:
        return None
    runs = [ClaimOnTrace(trace, claim, run) for run in (1, 2)]
    readings = [Highlights(each.corrupted_by, each.violation()) for each in runs]
    return shown(trace, {*action_names(claim.formulas), CONTROL_ACTION}, *readings)


def with_party_renamed(trace: Trace, claim: Claim, constant: Constant) -> Iterator[Moves]:
    """Yield the moves with the constant for a corrupted party's name, yet to be replayed."""
    parties = ClaimOnTrace(trace, claim).corrupted
    for name in sorted({str(each) for party in parties for each in leaves(party)}):
        if name[0] == sort_of(constant) and "'" not in name:
            yield with_names(trace.system, trace.moves, {name: constant.text})
