"""This module says how the prover is to be run."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from threading import Event
from typing import TypeAlias

from msrpp.backends.tamarin import Flags
from msrpp.dialects import TAMARIN
from msrpp.text.diagnostics import MsrppError

# Called with a lemma's name, and with "started" or its answer.
Progress: TypeAlias = Callable[[str, str], None]


@dataclass(frozen=True, kw_only=True)
class Prover:
    """These are the options of the commands that prove. None is a value that suits the machine."""

    command: str = TAMARIN
    jobs: int | None = None
    timeout: float = 600.0
    memory_mb: int | None = None
    flags: Sequence[str] = ()
    use_cache: bool = True
    cache_folder: str | os.PathLike[str] | None = None
    shortcuts: bool = True
    scheduler: str | None = None
    recheck: str | None = None  # The command of a second prover.
    trust_prover: bool = False  # Accept, as assumptions, answers that a known fault could touch.
    assume_helpers: bool | str | Sequence[str] = ()  # Those to take on trust: all, or patterns.
    budget: float | None = None  # Seconds for the whole run; `timeout` is for each question.
    keep_jobs: str | os.PathLike[str] | None = None  # A folder for the undecided questions.
    stop: Event | None = None  # Once it is set, the run ends with what is known.

    def __post_init__(self) -> None:
        for name in ("jobs", "timeout", "memory_mb", "budget"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise MsrppError(f"{name} must be positive, not {value}")
        Flags.of(self.flags)

    @property
    def helper_patterns(self) -> Sequence[str]:
        """Return the patterns of the helper lemmas that are taken on trust."""
        given = self.assume_helpers
        return (
            ["*"] * given
            if isinstance(given, bool)
            else [given]
            if isinstance(given, str)
            else given
        )

    @property
    def seconds_per_question(self) -> float:
        return min(self.timeout, self.budget or self.timeout)
