"""A question: one goal about one system, and what has become of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from msrpp.execution.tasks import Stepper
from msrpp.model.answers import Answer
from msrpp.model.system import Goal, System
from msrpp.proving.schedules import Tried, seconds_spent


@dataclass(eq=False)
class Question:
    system: System
    goal: Goal
    helpers: Sequence[Goal]  # That its proof may assume.
    history: list[Tried] = field(default_factory=list)
    answer: Answer | None = None
    work: Stepper[None] | None = None  # None unless it had to be pursued.
    reached_prover: bool = False

    @property
    def spent(self) -> float:
        return seconds_spent(self.history)
