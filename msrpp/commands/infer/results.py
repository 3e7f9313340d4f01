"""What `infer` finds. The fields are those of its JSON report; docs/reports.md explains them."""

from dataclasses import InitVar, dataclass, field

from msrpp.checker.evidence import Evidence
from msrpp.commands.blame.results import Cause, LemmaFindings
from msrpp.commands.verify.report import Report
from msrpp.logic.kinds import Outcome
from msrpp.report.results import Supported
from msrpp.report.steps import Steps


@dataclass(frozen=True, kw_only=True)
class NoJudge:
    """Two traces with the same observations. The last three fields list further actions."""

    observations: tuple[str, ...]  # One for each step.
    only_in_first: tuple[str, ...]
    only_in_second: tuple[str, ...]
    would_help: tuple[str, ...]  # With any one of these observable too, a judge is verified.
    would_not_help: tuple[str, ...]
    undecided: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Obstacle(Supported):
    """Why a verdict could not be found. Each witness is a title and a trace.

    With evidence it shows that there is none, and else that stays undecided.
    """

    outcome: Outcome = field(init=False)
    place: str
    explanation: str
    advice: str
    witnesses: tuple[tuple[str, Steps], ...] = ()
    no_judge: NoJudge | None = None
    cases_so_far: tuple[str, ...] = ()  # Of a judge. They are not verified.

    def _concluded(self, evidence: Evidence | None) -> dict[str, object]:
        return {"outcome": Outcome.FAILS if evidence else Outcome.UNDECIDED}


@dataclass(frozen=True, kw_only=True)
class PartyCause(Cause):
    """This is a cause with the parties whose corruption it needs."""

    parties: tuple[str, ...]
    exception: str  # What the lemma must say to allow for it.
    only_if: str  # Such as `A = B`: elsewhere it takes more.
    words: str  # As `blame` puts it, with key and time.


@dataclass(frozen=True, kw_only=True)
class Blame(LemmaFindings):
    """This says who can break one of the theory's own lemmas, once `verified_by` has that hold."""

    verified_by: InitVar[Report | None] = None
    outcome: Outcome = field(init=False)
    causes: tuple[PartyCause, ...] = ()
    obstacle: Obstacle | None = None
    are_causes_exact: bool = False  # Even if they make no verdict function.
    judge: str | None = None  # Its cases, if something is observable. No causes are then sought.

    def __post_init__(self, verified_by: Report | None) -> None:
        super().__post_init__()
        ending = self.obstacle or verified_by
        vars(self).update(outcome=ending.outcome if ending else Outcome.UNDECIDED)
