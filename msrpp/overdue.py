"""This module lets msrpp's own long computations see that the run should have ended."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_STEPS_THAT_ARE_FREE = 2_000
_TEST = ContextVar[Callable[[], bool]]("is_overdue", default=lambda: False)


@contextmanager
def overdue_if(test: Callable[[], bool]) -> Iterator[None]:
    """Have `is_overdue` ask this test."""
    token = _TEST.set(test)
    try:
        yield
    finally:
        _TEST.reset(token)


def is_overdue() -> bool:
    """Return whether the caller must give up what it is working out, and claim nothing."""
    return _TEST.get()()


class Effort:
    """This counts the steps of one computation. A short one always ends: a report may need it."""

    def __init__(self) -> None:
        self.steps = 0

    def is_in_vain(self) -> bool:
        """Count a step, and return whether the computation is both long and overdue."""
        self.steps += 1
        return self.steps > _STEPS_THAT_ARE_FREE and is_overdue()
