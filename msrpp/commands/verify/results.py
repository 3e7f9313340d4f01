"""What `verify` finds. The fields are those of the JSON report; docs/reports.md explains them."""

from dataclasses import dataclass, field

from msrpp.checker.evidence import Evidence
from msrpp.logic.kinds import Outcome
from msrpp.logic.parties import name_verdict
from msrpp.report.results import ConditionResult, Supported


@dataclass(frozen=True, kw_only=True)
class CaseResult(Supported):
    """This is one case of a verdict function. Its evidence is for whether it occurs."""

    number: int
    place: str
    formula: str
    verdict: tuple[tuple[str, ...], ...]
    related_to: tuple[int, ...] = ()
    occurs: bool | None = field(init=False)
    variables: tuple[str, ...] = ()

    def _concluded(self, evidence: Evidence | None) -> dict[str, object]:
        return {"occurs": evidence and evidence.holds}


@dataclass(frozen=True, kw_only=True)
class LemmaResult:
    name: str
    place: str
    relation: str
    property: str
    outcome: Outcome = field(init=False)
    cases: tuple[CaseResult, ...]
    conditions: tuple[ConditionResult, ...]
    assumptions: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    reads: tuple[str, ...] = ()  # The actions that a judge must see, to work out the verdict.

    def __post_init__(self) -> None:
        vars(self).update(outcome=Outcome.of(each.status for each in self.conditions))


def blame_in(case: CaseResult) -> str:
    return name_verdict(case.verdict)
