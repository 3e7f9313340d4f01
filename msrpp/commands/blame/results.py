"""This module defines what `blame` finds. docs/reports.md explains the fields of its JSON."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Literal

from msrpp.checker.evidence import Derivation, Evidence
from msrpp.logic.kinds import Basis, Outcome
from msrpp.report.results import Supported
from msrpp.report.steps import Steps


class Says(StrEnum):
    """These are the kinds of statement that `blame` makes."""

    EXACT = auto()
    TRUE = auto()
    FALSE = auto()
    UNNEEDED = auto()
    TOO_WIDE = auto()
    TOO_NARROW = auto()
    MISSING = auto()
    HARMLESS = auto()
    UNBREAKABLE = auto()
    VACUOUS = auto()
    NEVER = auto()
    ODD_PREMISE = auto()
    UNEMITTED = auto()
    NEEDS_TWO = auto()


_RESTS_ON: dict[Says, set[Basis | Derivation]] = {
    Says.EXACT: {Basis.PROVED, Derivation.EVERY_CASE},
    Says.TRUE: {Basis.PROVED, Derivation.EXCUSED},
    Says.FALSE: {Basis.TRACE},
    Says.UNNEEDED: {Derivation.UNNEEDED},
    Says.TOO_WIDE: {Derivation.WIDER},
    Says.TOO_NARROW: {Basis.TRACE},
    Says.MISSING: {Basis.TRACE},
    Says.HARMLESS: {Derivation.HARMLESS},
    Says.UNBREAKABLE: {Derivation.UNBREAKABLE},
    Says.VACUOUS: {Derivation.VACUOUS},
    Says.NEVER: {Basis.PROVED},
    Says.ODD_PREMISE: {Basis.PROVED},
    Says.UNEMITTED: {Basis.PROVED},
    Says.NEEDS_TWO: {Basis.PROVED},
}


@dataclass(frozen=True, kw_only=True)
class Statement(Supported):
    """A statement is one thing that `blame` says. `text` is the exception or compromise meant."""

    kind: Says
    text: str = ""

    def _concluded(self, evidence: Evidence | None) -> dict[str, object]:
        basis = evidence and (Basis.PROVED if evidence.basis is Basis.ASSUMED else evidence.basis)
        if not evidence or (evidence.derivation or basis) not in _RESTS_ON[self.kind]:
            raise TypeError(f"this evidence cannot show a statement of the kind {self.kind}")
        return {}


def stated(kind: Says, evidence: Evidence | None, text: str = "") -> list[Statement]:
    """Return the statement if there is evidence for it, and else nothing."""
    return [Statement(kind=kind, text=text, shown_by=evidence)] if evidence else []


@dataclass(frozen=True, kw_only=True)
class Harmless(Statement):
    """No attack gets by with only this compromise, as long as no equation in `unless` holds."""

    kind: Says = Says.HARMLESS
    only_after: bool  # The claim.
    unless: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CausePart:
    """This is one circumstance of a cause."""

    kind: Literal["compromise", "coincidence", "guard"]
    text: str
    before: bool
    formula: str
    is_guarded: bool = False  # A compromise under guards of the author's, which `formula` has.
    same_step_as: str = ""  # An earlier part, if one step of the attack makes both true.
    needs_two: str = ""  # `parties` or `values`, if every attack needs two for `other` or `_`.


@dataclass(frozen=True, kw_only=True)
class Cause(Supported):
    """A cause is a minimal profile. Its evidence is an attack that has just that."""

    parts: tuple[CausePart, ...]
    attack: Steps | None
    is_excused: bool | None = None  # False if the attack shows that the lemma as written is false.


@dataclass(frozen=True, kw_only=True)
class LemmaFindings:
    """This is what is known of a lemma's causes and exceptions. It follows from the statements."""

    lemma: str
    place: str
    statements: tuple[Statement, ...] = ()
    as_written: bool | None = field(init=False)
    unneeded: tuple[str, ...] = field(init=False)
    too_wide: tuple[str, ...] = field(init=False)
    too_narrow: tuple[str, ...] = field(init=False)
    missing: tuple[str, ...] = field(init=False)
    tightest: str | None = None

    def __post_init__(self) -> None:
        truth = False if self.says(Says.FALSE) else True if self.says(Says.TRUE) else None
        kinds = Says.UNNEEDED, Says.TOO_WIDE, Says.TOO_NARROW, Says.MISSING
        vars(self).update({str(kind): self.says(kind) for kind in kinds}, as_written=truth)

    def says(self, kind: Says) -> tuple[str, ...]:
        """Return the texts of the statements of one kind."""
        return tuple(dict.fromkeys(each.text for each in self.statements if each.kind is kind))

    def on_exceptions(self) -> Iterator[tuple[str, str]]:
        """Yield how the author's exceptions compare with the causes, as a label and a formula."""
        yield from (("not needed", each) for each in self.unneeded)
        yield from (("wider than needed", each) for each in self.too_wide)
        yield from (("too narrow", each) for each in self.too_narrow)
        yield from (("missing, so the lemma as written is false", each) for each in self.missing)


@dataclass(frozen=True, kw_only=True)
class LemmaCauses(LemmaFindings):
    """This is the answer for one part of a lemma, and one claiming rule."""

    outcome: Literal["exact", "partial", "vacuous", "refused"] = field(init=False)
    basis: Basis | None = field(init=False)  # Of the outcome.
    part: int | None = None  # From 1, if the lemma has several.
    rule: str | None = None
    violation: str = ""  # Empty just if the lemma is refused.
    claim: str | None = None  # The action that `before` refers to.
    causes: tuple[Cause, ...] = ()
    harmless: tuple[Harmless, ...] = field(init=False)
    counterexample: Steps | None = None  # To the lemma as written, if no cause's attack is one.
    other_exceptions: tuple[str, ...] = ()  # Actions that excuse it and are no compromise.
    needs_action: bool = False
    action: str | None = None  # To add to `rule`, for the tightest lemma.
    explanation: str = ""  # Of an outcome that is not exact.
    advice: str = ""
    remarks: tuple[str, ...] = ()
    questions: int = 0
    proved_as: str | None = field(init=False)  # The question whose proof shows the causes exact.

    def __post_init__(self) -> None:
        super().__post_init__()
        by_kind = {each.kind: each for each in self.statements}
        vacuous, exact = by_kind.get(Says.VACUOUS), by_kind.get(Says.EXACT)
        is_settled = self.causes or Says.UNBREAKABLE in by_kind or Says.UNEMITTED in by_kind
        ending = vacuous or (exact if is_settled else None)
        outcome = ending.kind.value if ending else "partial" if self.violation else "refused"
        vars(self).update(
            outcome=outcome,
            basis=ending and ending.basis,
            harmless=tuple(each for each in self.statements if isinstance(each, Harmless)),
            proved_as=exact.evidence.question if exact and exact.evidence else None,
        )

    @property
    def is_unbreakable(self) -> bool:
        """Return whether the lemma has no attack, and is not true for an empty reason."""
        return bool(self.says(Says.UNBREAKABLE))

    @property
    def is_open(self) -> bool:
        """Return whether the causes or the truth of the lemma are still unknown."""
        return self.outcome != "vacuous" and (self.outcome != "exact" or self.as_written is None)


def outcome_of(entry: LemmaCauses) -> Outcome:
    if entry.as_written is False or entry.outcome == "vacuous":
        return Outcome.FAILS
    return Outcome.HOLDS if entry.outcome == "exact" and entry.as_written else Outcome.UNDECIDED
