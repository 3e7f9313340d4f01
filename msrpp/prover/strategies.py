"""How long to try a lemma in which way. docs/speed.md has the reasons."""

from collections.abc import Iterator
from typing import NamedTuple

from msrpp.prover.queries import Query
from msrpp.prover.settings import Prover
from msrpp.prover.systems import OneRun

BATCH_SECONDS = 3.0
MOOT_SECONDS = 20.0  # For a condition, once every accountability lemma is known to fail.
_ADVISORY_SECONDS, _FIRST_SECONDS, _PROBE_SECONDS = 10.0, 20.0, 10.0


class Strategy(NamedTuple):
    reduce: bool
    flags: tuple[str, ...] = ()
    is_depth_first: bool = False  # Where the rules have no loop, in which it could get lost.


_PLAIN, _REDUCED = Strategy(reduce=False), Strategy(reduce=True)
_QUICK = Strategy(True, ("--saturation=0",), is_depth_first=True)
_PROBES = (_REDUCED, Strategy(True, ("--heuristic=i",)), Strategy(True, ("--heuristic=c",)), _PLAIN)


def batches(queries: int, width: int) -> int:
    return max(1, min(width, queries // 6), queries // 16)


def first(system: OneRun) -> Strategy:
    return _PLAIN if system.is_hand_tuned else _QUICK


def plan(query: Query, system: OneRun, settings: Prover) -> Iterator[tuple[Strategy, float]]:
    """Strategies with their seconds. At least half of the time goes to the last."""
    left = min(settings.timeout, _ADVISORY_SECONDS) if query.is_advisory else settings.timeout
    if not settings.shortcuts:
        yield _PLAIN, left
        return
    reserved, last = left / 2, _PLAIN if system.is_hand_tuned else _REDUCED
    if not system.is_hand_tuned:
        yield _QUICK, min(_FIRST_SECONDS, reserved)
        left -= min(_FIRST_SECONDS, reserved)
    if left - len(_PROBES) * _PROBE_SECONDS >= reserved:
        for strategy in (_PLAIN, *_PROBES[:-1]) if system.is_hand_tuned else _PROBES:
            yield strategy, _PROBE_SECONDS
            left -= _PROBE_SECONDS
    yield last, left
