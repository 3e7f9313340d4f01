"""A question: one goal about one system, and what has become of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from msrpp.execution.tasks import Stepper
from msrpp.model.answers import Answer, status_with_trace
from msrpp.model.system import Goal, System
from msrpp.proving.schedules import Setback, Tried, seconds_spent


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
