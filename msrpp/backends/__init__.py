"""This package knows what to hand each prover, and how to read what it says."""

from typing import NamedTuple

from msrpp.backends.tamarin import Tamarin, TamarinRs
from msrpp.dialects import Dialect, dialect_of
from msrpp.execution.job import JobResult

BACKENDS: tuple[Tamarin, ...] = (TamarinRs(), Tamarin())


class Identity(NamedTuple):
    backend: Tamarin
    dialect: Dialect
    description: str | None  # None if it did not say; its answers are then not cached.
    is_known: bool


def description_in(result: JobResult) -> str | None:
    return identity_in(result).description


def identity_in(result: JobResult) -> Identity:
    """Return the identity of a prover, from what it prints for `--version`."""
    for backend in BACKENDS if result.is_finished else ():
        if found := backend.version_in(result.output):
            dialect, is_known = dialect_of(backend.program, found[0])
            return Identity(backend, dialect, found[1], is_known)
    return Identity(BACKENDS[-1], dialect_of(BACKENDS[-1].program, None)[0], None, False)
