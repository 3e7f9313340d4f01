"""What `verify` finds. The fields are those of the JSON report; docs/reports.md explains them."""

from dataclasses import dataclass
from typing import TypeAlias

from msrpp.model.kinds import Kind, Outcome, Status
from msrpp.text.diagnostics import Diagnostic


@dataclass(frozen=True)
class Event:
    """An action, with its arguments as a user would write them."""

    name: str
    arguments: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})"


@dataclass(frozen=True)
class Step:
    """`run` is 1 or 2. `after` lists the positions of the steps that must come first."""

    rule: str
    actions: tuple[Event, ...]
    run: int = 1
    after: tuple[int, ...] = ()
    received: tuple[str, ...] = ()
    sent: tuple[str, ...] = ()
    checks: tuple[int, ...] = ()  # The positions of the actions that only checks or helpers read.
    corrupts: tuple[str, ...] = ()
    violates: bool = False
    claims: bool = False  # It is the step that "before the claim" refers to.
    party: str = ""  # Who seems to take it; or else the rule that began its `thread`.
    thread: str = ""
    is_setup: bool = False
    roles: tuple[tuple[str, str], ...] = ()  # On the last step: each role, with its value.


Steps: TypeAlias = tuple[Step, ...]


@dataclass(frozen=True, kw_only=True)
class ConditionResult:
    name: str
    kind: Kind
    meaning: str
    place: str
    status: Status
    explanation: str = ""
    refutes: bool = False
    consequence: str = ""
    advice: str = ""
    trace: Steps | None = None
    seconds: float = 0.0
    cached: bool = False
    provers: tuple[str, ...] = ()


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
    rechecked_by: str | None = None
    partial: bool = False  # The run ended early, and `stopped_by` says why.
    stopped_by: str = ""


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
class Obstacle:
    """Why a verdict could not be found. Each witness is a title and a trace."""

    place: str
    explanation: str
    advice: str
    witnesses: tuple[tuple[str, Steps], ...] = ()
    no_judge: NoJudge | None = None
    cases_so_far: tuple[str, ...] = ()  # Of a judge. They are not verified.


@dataclass(frozen=True, kw_only=True)
class Cause:
    """Parties whose corruption lets a lemma's property fail, and an attack that shows it."""

    parties: tuple[str, ...]
    exception: str  # What the lemma must say to allow for it.
    attack: Steps | None = None
    only_if: str = ""  # Such as `A = B`: elsewhere it takes more.
    words: str = ""  # As `blame` puts it, with key and time.


@dataclass(frozen=True, kw_only=True)
class Blame:
    """Who can break one of the theory's own lemmas. Unless it holds, there may be more causes."""

    lemma: str
    place: str
    outcome: Outcome
    causes: tuple[Cause, ...] = ()
    unneeded: tuple[str, ...] = ()  # Of the lemma's exceptions.
    too_wide: tuple[str, ...] = ()  # Needed only with others, or only for some parties.
    too_narrow: tuple[str, ...] = ()  # Needed without its guard.
    missing: tuple[str, ...] = ()
    tightest: str | None = None
    obstacle: Obstacle | None = None
    are_causes_exact: bool = False  # Even if they make no verdict function.
    as_written: bool | None = None
    judge: str | None = None  # Its cases, if something is observable. No causes are then sought.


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
    blames: tuple[Blame, ...] = ()
    corrupted: tuple[str, ...] = ()  # The actions that were taken for corruption.
    partial: bool = False
    stopped_by: str = ""
    helpers: tuple[ConditionResult, ...] = ()
