"""This module defines a condition: one of the statements that together establish a claim."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from msrpp.accountability.claims import Case, Claim
from msrpp.accountability.matches import Assignment
from msrpp.logic.combinators import ACTUAL, OTHER, all_of, of_trace, provided
from msrpp.logic.flow import Row
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import Parties
from msrpp.syntax.items import VerdictFunction
from msrpp.syntax.nodes import Formula
from msrpp.text.diagnostics import Diagnostic
from msrpp.text.source import Span

_WITNESSES = Kind.SUF, Kind.SUFF, Kind.SINGLE, Kind.SATISFIABLE, Kind.VIOLABLE, Kind.OCCURS


class Condition(NamedTuple):
    claim: Claim
    kind: Kind
    indices: tuple[int, ...]
    meaning: str
    formula: Formula | None  # Without the claim's assumption. None if no one lemma says it.
    cases: tuple[Case, ...] = ()
    parties: Parties = frozenset()
    test: str = ""  # Tamarin's own conditions are named after their test.
    implied_by: tuple[str, ...] = ()  # If all of these conditions hold, so does this one.
    is_needless: bool = False  # It follows by the flow of facts, so `augment` leaves it out.

    @property
    def name(self) -> str:
        test = [self.test] if self.test else []
        return "_".join([self.claim.name, *test, self.kind, *map(str, self.indices)])

    @property
    def exists_trace(self) -> bool:
        is_witness = self.kind is Kind.CONSTANTS and self.formula is not None
        return is_witness or self.kind in _WITNESSES

    @property
    def is_two_run(self) -> bool:
        return self.kind in (Kind.REL, Kind.UNREL)

    @property
    def statement(self) -> Formula:
        """Return the formula, as said of the traces that satisfy the claim's assumption."""
        assert self.formula is not None, "this condition is no lemma"
        assumption = self.claim.assumption
        if not self.claim.assumes:
            return self.formula
        if self.exists_trace:
            return all_of(assumption, self.formula)
        if self.is_two_run:
            assumption = all_of(of_trace(ACTUAL, assumption), of_trace(OTHER, assumption))
        return provided(assumption, self.formula)

    @property
    def span(self) -> Span:
        blaming = (case for case in self.claim.cases if self.parties in case.verdict)
        return next((case.span for case in (*self.cases, *blaming)), self.claim.span)


class ConditionFamily(NamedTuple):
    """A family says what its claims need proved, and what it checks without a prover."""

    conditions: Callable[[Claim], Iterable[Condition]]
    assumptions: Callable[[Claim], Iterable[str]]  # What the answer rests on besides.
    mistakes: Callable[
        [Claim, VerdictFunction], Iterable[Diagnostic]
    ]  # In the verdicts as written.
    # A trace that satisfies a case's formula, has a shape and an assignment, and corrupts no more.
    witness: Callable[[Claim, Case, Row, Assignment], Formula] | None = None
