"""What `blame` finds. The fields are those of its JSON report; docs/reports.md explains them."""

from dataclasses import dataclass
from typing import Literal

from msrpp.logic.kinds import Outcome
from msrpp.report.steps import Steps


@dataclass(frozen=True, kw_only=True)
class CausePart:
    """One circumstance of a cause."""

    kind: Literal["compromise", "coincidence", "guard"]
    text: str
    before: bool
    formula: str
    is_guarded: bool = False  # A compromise under guards of the author's, which `formula` has.


@dataclass(frozen=True, kw_only=True)
class FoundCause:
    """A minimal profile, and an attack that has just that."""

    parts: tuple[CausePart, ...]
    attack: Steps | None
    is_excused: bool | None = None  # False if the attack shows that the lemma as written is false.


@dataclass(frozen=True, kw_only=True)
class Harmless:
    """A compromise that no attack gets by with."""

    text: str
    only_after: bool  # The claim.


@dataclass(frozen=True, kw_only=True)
class LemmaCauses:
    """The answer for one part of a lemma, and one claiming rule."""

    lemma: str
    place: str
    outcome: Literal["exact", "partial", "vacuous", "refused"]
    part: int | None = None  # From 1, if the lemma has several.
    rule: str | None = None
    violation: str = ""
    claim: str | None = None  # The action that `before` refers to.
    as_written: bool | None = None
    causes: tuple[FoundCause, ...] = ()
    harmless: tuple[Harmless, ...] = ()
    unneeded: tuple[str, ...] = ()
    too_wide: tuple[str, ...] = ()
    too_narrow: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    counterexample: Steps | None = None  # To the lemma as written, if no cause's attack is one.
    other_exceptions: tuple[str, ...] = ()  # Actions that excuse it and are no compromise.
    tightest: str | None = None
    needs_action: bool = False
    action: str | None = None  # To add to `rule`, for the tightest lemma.
    explanation: str = ""  # Of an outcome that is not exact.
    advice: str = ""
    remarks: tuple[str, ...] = ()
    questions: int = 0
    proved_as: str | None = None  # The question whose proof shows that the causes are exact.

    @property
    def is_open(self) -> bool:
        """Return whether more time could still change the entry."""
        return self.outcome == "partial" or (self.outcome == "exact" and self.as_written is None)


def outcome_of(entry: LemmaCauses) -> Outcome:
    if entry.as_written is False or entry.outcome == "vacuous":
        return Outcome.FAILS
    return Outcome.HOLDS if entry.outcome == "exact" and entry.as_written else Outcome.UNDECIDED
