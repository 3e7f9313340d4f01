"""How long to try a lemma in which way. docs/speed.md has the reasons."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msrpp.prover.queries import Query
from msrpp.prover.settings import Prover
from msrpp.prover.systems import OneRun

MOOT_SECONDS = 8.0  # For a condition, once every accountability lemma is known to fail.
_ADVISORY_SECONDS = 10.0
_BATCH_SECONDS_PER_LEMMA = 5.0
_PROBE_SECONDS, _SHORT_SECONDS, _LONG_SECONDS = 10.0, 20.0, 150.0


class Strategy(NamedTuple):
    reduce: bool
    flags: tuple[str, ...] = ()
    is_depth_first: bool = False  # Where the rules have no loop, in which it could get lost.
    follows_hints: bool = False  # Fewer traces: for a query with a hint, only a trace counts.
    drops_locks: bool = False  # More traces: only the absence of a trace counts.


_PLAIN, _REDUCED = Strategy(reduce=False), Strategy(reduce=True)
_QUICK = Strategy(True, ("--saturation=0",), is_depth_first=True, follows_hints=True)
_LOCKLESS = _QUICK._replace(follows_hints=False, drops_locks=True)
_HEURISTICS = Strategy(True, ("--heuristic=i",)), Strategy(True, ("--heuristic=c",))


def batches(queries: int, width: int) -> int:
    return max(1, min(width, queries // 6), queries // 16)


def for_batch(queries: Sequence[Query], system: OneRun, settings: Prover) -> tuple[Strategy, float]:
    seconds = min(settings.timeout, _BATCH_SECONDS_PER_LEMMA * len(queries))
    if system.is_hand_tuned:
        return _PLAIN, seconds
    expects_trace = any(each.exists_trace for each in queries)
    return _LOCKLESS if system.has_locks and not expects_trace else _QUICK, seconds


def plan(query: Query, system: OneRun, settings: Prover) -> Iterator[tuple[Strategy, float]]:
    """Strategies with their seconds. At least half of the time goes to the last."""
    left = min(settings.timeout, _ADVISORY_SECONDS) if query.is_advisory else settings.timeout
    if not settings.shortcuts:
        yield _PLAIN, left
        return
    reserved = left / 2
    for strategy, wish in _trials(query, system):
        if (seconds := min(wish, left - reserved)) > 0:
            yield strategy, seconds
            left -= seconds
    yield _PLAIN if system.is_hand_tuned else _REDUCED, left


def _trials(query: Query, system: OneRun) -> Iterator[tuple[Strategy, float]]:
    """Short ones come first, so that a hard lemma does not keep easy ones waiting."""
    if system.is_hand_tuned:
        yield from ((each, _PROBE_SECONDS) for each in (_PLAIN, _REDUCED, *_HEURISTICS))
        return
    yield _QUICK, _SHORT_SECONDS
    if system.has_locks and not query.exists_trace:
        yield _LOCKLESS, _SHORT_SECONDS
    yield _REDUCED, _PROBE_SECONDS
    yield _QUICK, _LONG_SECONDS
    yield from ((each, _PROBE_SECONDS) for each in (*_HEURISTICS, _PLAIN))
