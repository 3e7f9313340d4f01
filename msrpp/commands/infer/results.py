"""What `infer` finds. The fields are those of its JSON report; docs/reports.md explains them."""

from dataclasses import dataclass

from msrpp.logic.kinds import Outcome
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
class Obstacle:
    """Why a verdict could not be found. Each witness is a title and a trace."""

    outcome: Outcome = Outcome.FAILS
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
