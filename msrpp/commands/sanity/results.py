"""This module has what `sanity` says of one rule, lemma or restriction."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

from msrpp.checker.evidence import Evidence
from msrpp.engine.questions import Answer
from msrpp.logic.kinds import Outcome
from msrpp.report.results import Supported
from msrpp.report.steps import Steps


class Flaw(StrEnum):
    """A flaw is the kind of a finding."""

    NEVER_FIRES = "never fires"
    FALSIFIED = "falsified"
    EMPTY_TRACE = "empty trace"
    VACUOUS = "vacuous"
    NEEDS_COMPROMISE = "only after a compromise"
    SAME_PARTY = "same party"
    SAME_STEP = "same step"
    UNEMITTED = "no rule emits"


WARNINGS = (Flaw.SAME_PARTY, Flaw.SAME_STEP)


@dataclass(frozen=True, kw_only=True)
class SanityFinding(Supported):
    """A finding is something that the model cannot do. It always has evidence."""

    kind: Flaw
    text: str
    rule: str | None = None  # Of a lemma: the rule that makes the claim.
    because_of: str | None = None  # Of a rule: the other rule under which it is listed.
    is_warning: bool = field(init=False)

    def _concluded(self, evidence: Evidence | None) -> dict[str, object]:
        assert evidence, "nothing negative is said without evidence"
        return {"is_warning": self.kind in WARNINGS}


@dataclass(frozen=True, kw_only=True)
class Checked(Supported):
    """This is the result for one rule, lemma or restriction. Its evidence is that of `trace`."""

    name: str
    place: str
    outcome: Literal["ok", "finding", "undecided"] = field(init=False)
    shows: str = ""  # What is known to be right.
    findings: tuple[SanityFinding, ...] = ()
    undecided: tuple[str, ...] = ()  # Each open question, with the reason.
    remarks: tuple[str, ...] = ()  # The same, where a finding would be only a warning.
    advice: str = ""
    trace: Steps | None = None

    def _concluded(self, evidence: Evidence | None) -> dict[str, object]:
        if self.verdict is Outcome.UNDECIDED:
            return {"outcome": "undecided"}
        return {"outcome": "finding" if self.findings else "ok"}

    @property
    def verdict(self) -> Outcome:
        """Return what the result means for the exit status. A warning means nothing for it."""
        if not all(each.is_warning for each in self.findings):
            return Outcome.FAILS
        return Outcome.UNDECIDED if self.undecided else Outcome.HOLDS

    @property
    def lines(self) -> list[str]:
        """Return a line for each finding and each open question."""
        found = (f"warning: {f.text}" if f.is_warning else f.text for f in self.findings)
        open_ = (f"undecided: {each}" for each in self.undecided)
        return [*found, *open_, *(f"note: it is left open {each}" for each in self.remarks)]


@dataclass
class Tally:
    """A tally collects what the questions about one lemma come to."""

    findings: list[SanityFinding] = field(default_factory=list)
    open_: list[tuple[str, Answer]] = field(default_factory=list)  # Each with what was asked.
    minor: list[tuple[str, Answer]] = field(default_factory=list)  # Open, but only for a warning.
    witnesses: list[Answer] = field(default_factory=list)

    def note(
        self, answer: Answer, asked: str, kind: Flaw, text: str, rule: str | None = None
    ) -> None:
        """Take in the answer to a search for a trace. If there is none, that is a finding."""
        if answer.is_falsified:
            self.findings.append(
                SanityFinding(kind=kind, text=text, rule=rule, shown_by=answer.evidence)
            )
        elif not answer.is_decided:
            (self.minor if kind in WARNINGS else self.open_).append((asked, answer))

    def extend(self, other: "Tally") -> None:
        self.findings += other.findings
        self.open_ += other.open_
        self.minor += other.minor
        self.witnesses += other.witnesses
