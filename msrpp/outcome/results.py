"""What `verify` finds. The fields are those of the JSON report; docs/verify.md explains them."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from msrpp.prover.queries import Trace
from msrpp.text.diagnostics import Diagnostic

Outcome: TypeAlias = Literal["holds", "fails", "undecided"]
EXIT_CODES = {"holds": 0, "fails": 1, "undecided": 3}


@dataclass(frozen=True, kw_only=True)
class ConditionResult:
    name: str
    kind: str
    meaning: str
    place: str
    status: Literal["verified", "falsified", "implied", "undecided", "skipped"]
    explanation: str = ""
    refutes: bool = False
    consequence: str = ""
    advice: str = ""
    trace: Trace | None = None
    seconds: float = 0.0
    cached: bool = False


@dataclass(frozen=True, kw_only=True)
class CaseResult:
    number: int
    place: str
    formula: str
    verdict: tuple[tuple[str, ...], ...]
    related_to: tuple[int, ...] = ()
    occurs: bool | None = None


@dataclass(frozen=True, kw_only=True)
class LemmaResult:
    name: str
    place: str
    relation: str
    property: str
    outcome: Outcome
    cases: tuple[CaseResult, ...]
    conditions: tuple[ConditionResult, ...]
    assumptions: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Report:
    theory: str
    prover: str
    outcome: Outcome
    lemmas: tuple[LemmaResult, ...]
    helpers: tuple[ConditionResult, ...]
    prover_warnings: tuple[str, ...]
    diagnostics: tuple[Diagnostic, ...]
    proofs: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Obstacle:
    """Why a verdict could not be found. Each witness is a title and a trace."""

    place: str
    explanation: str
    advice: str
    witnesses: tuple[tuple[str, Trace], ...] = ()


@dataclass(frozen=True, kw_only=True)
class Inference:
    """`text` is the source with its verdicts, and `report` verifies it; or there is an obstacle."""

    outcome: Outcome
    text: str | None = None
    verdicts: tuple[tuple[str, str], ...] = ()  # The place of each `?`, and what replaces it.
    report: Report | None = None
    obstacle: Obstacle | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    proofs: int = 0  # Those of the search, without those of the report.


def outcome_of(statuses: list[str]) -> Outcome:
    """From the statuses of conditions, or from the outcomes of lemmas."""
    if {"falsified", "fails"}.intersection(statuses):
        return "fails"
    is_shown = statuses and set(statuses) <= {"verified", "implied", "holds"}
    return "holds" if is_shown else "undecided"
