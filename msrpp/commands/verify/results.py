"""What `verify` finds. The fields are those of the JSON report; docs/reports.md explains them."""

from dataclasses import dataclass

from msrpp.logic.kinds import Outcome
from msrpp.logic.parties import name_verdict
from msrpp.report.results import ConditionResult


@dataclass(frozen=True, kw_only=True)
class CaseResult:
    number: int
    place: str
    formula: str
    verdict: tuple[tuple[str, ...], ...]
    related_to: tuple[int, ...] = ()
    occurs: bool | None = None
    variables: tuple[str, ...] = ()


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
    reads: tuple[str, ...] = ()  # The actions that a judge must see, to work out the verdict.


def blame_in(case: CaseResult) -> str:
    return name_verdict(case.verdict)
