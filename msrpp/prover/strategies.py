"""How long to try a lemma in which way. docs/speed.md has the reasons."""

from collections.abc import Iterator
from typing import NamedTuple

from msrpp.prover.queries import Query

BATCH_SECONDS = 8.0
ADVISORY_SECONDS = 10.0


class Strategy(NamedTuple):
    reduce: bool
    flags: tuple[str, ...] = ()


PLAIN, REDUCED = Strategy(reduce=False), Strategy(reduce=True)


def batches(queries: int, width: int) -> int:
    return max(1, min(width, queries // 6), queries // 24)


def attempts(
    query: Query, first: Strategy, timeout: float, may_vary: bool
) -> Iterator[tuple[Strategy, float]]:
    """Other strategies share a third of the time; the first has the rest."""
    if query.is_advisory:
        yield first, min(timeout, ADVISORY_SECONDS)
        return
    others = [
        Strategy(True, ("--heuristic=s",)),
        Strategy(True, ("--heuristic=c",)),
        Strategy(True, ("--stop-on-trace=seqdfs",)),
        Strategy(not first.reduce),
    ]
    left, seconds = timeout, 10.0
    while may_vary and timeout - left + seconds * (len(others) + 1) <= timeout / 2:
        for strategy in (first, *others):
            yield strategy, seconds
            left -= seconds
        seconds *= 4
    yield first, left
