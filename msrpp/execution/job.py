"""A job is one run of a prover. It holds all that it needs, so it can run anywhere."""

import re
from enum import StrEnum, auto
from typing import NamedTuple

from msrpp.logic.system import Oracle

FOLDER = "\0folder"  # In an argument, stands for the folder of the job's files.
THEORY_FILE, TRACES_FILE = "theory.spthy", "traces.json"
SEARCH_PER_LOADING = 2  # A process is not worth its loading unless it then searches for longer.

_NOISE = ("[Theory", "[Saturating", "[Open Chains", "maude tool:", " checking")
_STACK = re.compile(r"CallStack \(|HasCallStack backtrace|stack backtrace:|note: run with `RUST")
_JOB_FILE = re.compile(
    rf'(?: in )?"?[^\s"]*{THEORY_FILE}"?(?: \(line \d+, column \d+\):)?'
    r"|thread \S+ (?:\(\d+\) )?panicked at \S+"
)


class Ending(StrEnum):
    FINISHED = auto()
    TIMEOUT = auto()
    MEMORY = auto()
    CRASHED = auto()
    KILLED = auto()  # By a signal that msrpp did not send.
    STOPPED = auto()  # The whole run was: by its budget, or by the user.
    MISSING = auto()  # There is no such program.
    ABANDONED = auto()  # Its answer was no longer wanted.
    UNAVAILABLE = auto()  # No machine would run it.


class Job(NamedTuple):
    command: tuple[str, ...]
    arguments: tuple[str, ...]
    theory: str | None  # None for the job that asks which version this is.
    seconds: float
    memory_mb: int
    oracles: tuple[Oracle, ...] = ()
    loading_seconds: float = 0.0  # So much loading is allowed before `seconds` begin to count.

    @property
    def most_seconds(self) -> float:
        return self.seconds + self.loading_seconds

    def limit_after(self, loading: float) -> float:
        """Return the whole limit. What loading leaves of its allowance goes to a shorter search."""
        worthwhile = loading + max(self.seconds, SEARCH_PER_LOADING * loading)
        return min(worthwhile, self.most_seconds)


class JobResult(NamedTuple):
    ending: Ending
    output: str = ""
    errors: str = ""
    traces: str = ""
    seconds: float = 0.0
    loading_seconds: float = 0.0  # Of `seconds`, as far as the prover tells.

    @property
    def is_finished(self) -> bool:
        return self.ending is Ending.FINISHED

    @property
    def last_words(self) -> str:
        """Return what the prover said as it failed, without progress, file names or a stack."""
        said = _STACK.split(self.errors)[0]
        lines = [line for line in said.splitlines() if line and not line.startswith(_NOISE)]
        return " ".join(_JOB_FILE.sub("", " ".join(lines[:8])).split())[:400]
