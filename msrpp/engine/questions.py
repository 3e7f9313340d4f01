"""A question is one goal about one system, and what has become of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from msrpp.checker.evidence import Evidence, ProvisionalProof, Trace
from msrpp.engine.schedules import Setback, Tried, seconds_spent
from msrpp.engine.strategies import Feature
from msrpp.execution.tasks import Stepper
from msrpp.logic.kinds import Status
from msrpp.logic.outlines import Outline
from msrpp.logic.system import Goal, System

TIMED_OUT = "timed out"


class KeptTheory(NamedTuple):
    """A kept theory lets anyone check an answer without msrpp."""

    text: str
    is_proved: bool  # Else its proof would not load again, and it must be proved afresh.


class Answer(NamedTuple):
    """An answer is decided just if it has evidence. Else `reason` says why it is not."""

    evidence: Evidence | None = None
    reason: str = ""
    seconds: float = 0.0
    provisional: ProvisionalProof | None = None  # It counts once its helpers are verified.
    is_cached: bool = False
    kept: KeptTheory | None = None
    took_prover: bool = False  # In this run: neither the cache nor a known trace had it.
    advice: tuple[str, ...] = ()  # Why it is undecided, as far as that is known, and what to try.
    doubtful_trace: Trace | None = None  # To be shown, though it does not settle the question.
    is_skipped: bool = False
    waits_for: tuple[str, ...] = ()  # The unproved helpers, with which it has a proof.

    @classmethod
    def of(cls, found: Evidence | ProvisionalProof) -> "Answer":
        """Return the answer that has this evidence, or waits with this proof for its helpers."""
        return cls(found) if isinstance(found, Evidence) else cls(provisional=found)

    @property
    def found(self) -> Evidence | ProvisionalProof | None:
        return self.evidence or self.provisional

    @property
    def status(self) -> Status:
        if self.evidence:
            return self.evidence.status
        return Status.SKIPPED if self.is_skipped else Status.UNDECIDED

    @property
    def said(self) -> Status:
        """Return the status that a prover gives the answer, whatever helpers that assumed."""
        if self.provisional:
            return Status.FALSIFIED if self.provisional.goal.exists_trace else Status.VERIFIED
        return self.status

    @property
    def trace(self) -> Trace | None:
        return self.evidence.trace if self.evidence else None

    @property
    def holds(self) -> bool:
        return self.status.holds

    @property
    def is_falsified(self) -> bool:
        return self.status is Status.FALSIFIED

    @property
    def is_decided(self) -> bool:
        return self.evidence is not None

    def given(self, helpers: Mapping[str, Evidence]) -> "Answer":
        """Return the answer with its proof as evidence, if that assumes only these helpers."""
        evidence = self.provisional and self.provisional.given(helpers)
        return self._replace(evidence=evidence) if evidence else self


def undecided(reason: str, seconds: float = 0.0) -> Answer:
    """Return an answer without evidence."""
    return Answer(None, reason, seconds)


@dataclass(eq=False)
class Question:
    """A question has a goal, the attempts that were made on it, and in the end an answer."""

    system: System
    goal: Goal
    helpers: Sequence[Goal]  # That its proof may assume.
    history: list[Tried] = field(default_factory=list)
    answer: Answer | None = None
    work: Stepper[None] | None = None  # None unless it had to be pursued.
    reached_prover: bool = False
    is_speculative: bool = False  # Its helpers may be unverified, so nobody is told of it yet.
    pinning: Stepper[None] | None = None  # A prover's check of a trace that msrpp found for it.
    sticking_points: Sequence[Outline] = ()  # Where the planner has failed, the worst first.

    @property
    def spent(self) -> float:
        return seconds_spent(self.history)

    @property
    def has_trace(self) -> bool:
        """Return whether a trace has answered it. Such an answer assumes no helper."""
        return self.answer is not None and self.answer.is_decided

    @property
    def has_proof(self) -> bool:
        """Return whether it is proved, given the helpers, that no trace settles the goal."""
        return self.answer is not None and self.answer.provisional is not None

    @property
    def is_being_pinned(self) -> bool:
        return self.pinning is not None and not self.pinning.is_done

    @property
    def timeouts(self) -> int:
        return sum(each.setback is Setback.TIMEOUT for each in self.history)

    async def until_pinned(self) -> None:
        """Wait while a prover checks a trace that msrpp found for it."""
        if self.pinning:
            await self.pinning.until()

    async def until_answered(self) -> None:
        if self.work and self.answer is None:
            await self.work.until(lambda: self.answer is not None)

    async def until_answered_or_late(self) -> None:
        """Wait for the answer or a time-out. If the search is steered, both ways get their turn."""

        def is_late() -> bool:
            return self.timeouts > any(t.strategy.has(Feature.STEERED) for t in self.history)

        if self.work and self.answer is None:
            await self.work.until(lambda: self.answer is not None or is_late())
