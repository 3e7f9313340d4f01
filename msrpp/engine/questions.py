"""What has become of a goal."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from msrpp.engine.schedules import Setback, Tried, seconds_spent
from msrpp.execution.tasks import Stepper
from msrpp.logic.kinds import Status
from msrpp.logic.moves import Trace
from msrpp.logic.system import Goal, System


class Proof(NamedTuple):
    """A theory with which anyone can check an answer."""

    text: str
    changes: tuple[str, ...]  # How it differs from the user's.
    is_stored: bool  # Else the proof would not load again, and the theory must be proved afresh.


class Answer(NamedTuple):
    status: Status
    reason: str = ""
    trace: Trace | None = None
    seconds: float = 0.0
    is_cached: bool = False
    provers: tuple[str, ...] = ()
    proof: Proof | None = None
    took_prover: bool = False  # In this run: neither the cache nor a known trace had it.
    advice: tuple[str, ...] = ()  # Why it is undecided, as far as that is known, and what to try.

    @property
    def holds(self) -> bool:
        return self.status.holds

    @property
    def is_falsified(self) -> bool:
        return self.status is Status.FALSIFIED

    @property
    def is_decided(self) -> bool:
        return self.holds or self.is_falsified


def undecided(reason: str, seconds: float = 0.0) -> Answer:
    return Answer(Status.UNDECIDED, reason, seconds=seconds)


def status_with_trace(goal: Goal) -> Status:
    """Such an answer stands by itself: helper lemmas can hide a trace, but not invent one."""
    return Status.VERIFIED if goal.exists_trace else Status.FALSIFIED


@dataclass(eq=False)
class Question:
    system: System
    goal: Goal
    helpers: Sequence[Goal]  # That its proof may assume.
    history: list[Tried] = field(default_factory=list)
    answer: Answer | None = None
    work: Stepper[None] | None = None  # None unless it had to be pursued.
    reached_prover: bool = False
    is_ventured: bool = False  # Its helpers may be unverified, so nobody is told of it yet.

    @property
    def spent(self) -> float:
        return seconds_spent(self.history)

    @property
    def has_trace(self) -> bool:
        """Such an answer assumes no helper."""
        return self.answer is not None and self.answer.status is status_with_trace(self.goal)

    @property
    def has_proof(self) -> bool:
        """That there is no trace, given the helpers."""
        return self.answer is not None and self.answer.is_decided and not self.has_trace

    @property
    def timeouts(self) -> int:
        return sum(each.setback is Setback.TIMEOUT for each in self.history)

    async def until_answered(self) -> None:
        if self.work and self.answer is None:
            await self.work.until(lambda: self.answer is not None)

    async def until_answered_or_late(self) -> None:
        if self.work and self.answer is None:
            await self.work.until(lambda: self.answer is not None or self.timeouts > 0)
