"""What has become of a goal."""

from typing import NamedTuple

from msrpp.model.kinds import Status
from msrpp.model.system import Goal
from msrpp.model.trace import Trace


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
