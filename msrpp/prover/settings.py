"""How Tamarin is to be run."""

import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from msrpp.text.diagnostics import MsrppError

INSTALL_HINT = (
    "install Tamarin 1.10 or later with Maude, as https://tamarin-prover.com/install.html "
    "describes (with Homebrew: `brew install tamarin-prover/tap/tamarin-prover`), "
    "or name the command with --tamarin"
)
# These would change which theory is proved, or hide its results.
_RESERVED_FLAGS = re.compile(r"-[DmoO]|--(?:def|dif|pro|lem|output|Output|parse|precompute)")


@dataclass(frozen=True, kw_only=True)
class Prover:
    """Options of `verify` and `infer`. None stands for a value that suits the machine."""

    command: str = "tamarin-prover"
    jobs: int | None = None
    timeout: float = 600.0
    memory_mb: int | None = None
    flags: Sequence[str] = ()
    use_cache: bool = True
    cache_folder: str | os.PathLike[str] | None = None
    shortcuts: bool = True
    scheduler: str | None = None

    def __post_init__(self) -> None:
        for name in ("jobs", "timeout", "memory_mb"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise MsrppError(f"{name} must be positive, not {value}")
        for flag in self.flags:
            if _RESERVED_FLAGS.match(flag):
                cure = "msrpp sets what is proved; it has its own -D and --lemma"
                raise MsrppError(f"{flag} cannot be passed on to Tamarin: {cure}")


def command_words(command: str) -> tuple[str, ...]:
    try:
        words = (
            [os.path.abspath(command)] if os.path.isfile(command) and os.sep in command else None
        )
        words = words or shlex.split(command)
    except ValueError as failure:
        raise MsrppError(f"cannot read the command {command}: {failure}") from None
    if not words:
        raise MsrppError("the command for Tamarin is empty")
    return tuple(words)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_share_mb(jobs: int) -> int:
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") >> 20
    return max(1024, total * 3 // 4 // jobs)
