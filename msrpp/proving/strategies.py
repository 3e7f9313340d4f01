"""How long to try a goal in which way. docs/speed.md has the reasons."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from msrpp.backends.tamarin import Search
from msrpp.model.system import Goal

MOOT_SECONDS = 8.0  # For a condition, once every accountability lemma is known to fail.
_BATCH_SECONDS_PER_LEMMA = 5.0
_PROBE_SECONDS, _SHORT_SECONDS, _DIVE_SECONDS, _LONG_SECONDS = 10.0, 20.0, 60.0, 150.0


class Strategy(NamedTuple):
    reduces: bool
    search: Search = Search()
    follows_hints: bool = False  # Fewer traces: for a goal with a hint, only a trace counts.
    drops_locks: bool = False  # More traces: one counts only if it replays with the locks.
    avoids_detours: bool = False  # Fewer traces, and only one that replays counts.
    dives_into_loops: bool = False  # Where a depth-first search may never come back.
    checks_stored_proofs: bool = False  # The prover replays them, and proves what they leave.


class Setback(Enum):
    TIMEOUT = auto()
    DEAD_END = auto()  # The same attempt would end the same way.
    BAD_REDUCTION = auto()  # The prover failed on reduced rules, or their trace did not replay.
    FINAL = auto()  # No other attempt would do better.


class Tried(NamedTuple):
    strategy: Strategy
    seconds: float
    setback: Setback
    was_in_batch: bool = False


class Situation(NamedTuple):
    timeout: float
    has_shortcuts: bool
    is_hand_tuned: bool
    has_locks: bool
    has_detours: bool = False


PLAIN, _REDUCED = Strategy(reduces=False), Strategy(reduces=True)
_QUICK = Strategy(True, Search(saturates=False), follows_hints=True)
_DIVING = _QUICK._replace(search=Search(saturates=False, is_depth_first=True))
_LOCKLESS = _DIVING._replace(follows_hints=False, drops_locks=True)
_REDUCED_PLUNGING = Strategy(True, Search(is_depth_first=True), dives_into_loops=True)
_PLUNGING = _REDUCED_PLUNGING._replace(reduces=False, checks_stored_proofs=True)
_DIRECT = Strategy(False, Search(is_depth_first=True), avoids_detours=True, dives_into_loops=True)
_HEURISTICS = Strategy(True, Search(heuristic="i")), Strategy(True, Search(heuristic="c"))


def batch_count(goals: int, width: int, situation: Situation) -> int:
    return max(1, min(width, goals // 6), goals // 16) if situation.has_shortcuts else goals


def for_batches(goals: Sequence[Goal], situation: Situation) -> list[tuple[Strategy, int]]:
    """Each for the goals that are left, if they are at least so many."""
    expects_trace = any(each.exists_trace for each in goals)
    if situation.is_hand_tuned:
        return [(_PLUNGING, 4 if expects_trace else 2)]
    first = _first_choice(goals[0])
    return (
        [(_LOCKLESS, 2), (first, 4)] if situation.has_locks and not expects_trace else [(first, 2)]
    )


def _first_choice(goal: Goal) -> Strategy:
    """A proof needs the whole tree, so diving helps only where a trace is expected."""
    if not goal.has_few_parties:
        return _REDUCED  # With Tamarin's defaults, to which authors tune such models.
    return _DIVING if goal.exists_trace else _QUICK


def batch_seconds(goals: Sequence[Goal], situation: Situation) -> float:
    longest = max(each.most_seconds for each in goals)
    shares = sum(1 if each.has_few_parties else 2 for each in goals)
    wish = _BATCH_SECONDS_PER_LEMMA * shares
    if situation.is_hand_tuned:  # A batch saves only the loading, and loses all if it times out.
        wish = _PROBE_SECONDS + len(goals)
    return min(situation.timeout, longest, wish)


def next_attempt(
    goal: Goal, situation: Situation, history: Sequence[Tried]
) -> tuple[Strategy, float] | None:
    """At least half of the goal's time goes to the last strategy."""
    setbacks = {each.setback for each in history}
    own = [each for each in history if not each.was_in_batch]
    total = min(situation.timeout, goal.most_seconds)
    left = total - sum(each.seconds for each in own)
    if Setback.FINAL in setbacks or left <= 0:
        return None
    is_plain = Setback.BAD_REDUCTION in setbacks
    dead_ends = {each.strategy for each in history if each.setback is not Setback.TIMEOUT}
    for strategy, wish in _trials(goal, situation):
        if is_plain:
            strategy = strategy._replace(reduces=False, drops_locks=False)
        kept = 0 if goal.most_seconds <= _SHORT_SECONDS else total / 2  # Loading may take that.
        seconds = min(wish, left - kept)
        had = max((each.seconds for each in own if each.strategy == strategy), default=0)
        if strategy not in dead_ends and seconds > had * 1.1 and seconds > total / 1000:
            return strategy, seconds
    may_reduce = situation.has_shortcuts and not situation.is_hand_tuned and not is_plain
    last = _REDUCED if may_reduce and _REDUCED not in dead_ends else PLAIN
    return None if last in dead_ends else (last, left)


def _trials(goal: Goal, situation: Situation) -> Iterator[tuple[Strategy, float]]:
    """Short ones come first, so that a hard lemma does not keep easy ones waiting."""
    if not situation.has_shortcuts:
        return
    direct = [(_DIRECT, _PROBE_SECONDS)] if situation.has_detours and goal.claim else []
    if situation.is_hand_tuned and goal.exists_trace:
        yield from direct
    if situation.is_hand_tuned or goal.stored_proof:
        yield _PLUNGING, _PROBE_SECONDS
    if situation.is_hand_tuned:
        yield from direct
        yield from ((each, _PROBE_SECONDS) for each in (PLAIN, _REDUCED_PLUNGING))
        yield _PLUNGING, _LONG_SECONDS
        yield from ((each, _PROBE_SECONDS) for each in (_REDUCED, *_HEURISTICS))
        return
    first = _first_choice(goal)
    yield first, _DIVE_SECONDS if first is _DIVING else _SHORT_SECONDS
    yield from direct
    if not goal.has_few_parties:
        yield from ((each, _PROBE_SECONDS) for each in (_PLUNGING, _REDUCED_PLUNGING))
    if situation.has_locks and not goal.exists_trace:
        yield _LOCKLESS, _SHORT_SECONDS
    yield from ((each, _PROBE_SECONDS) for each in (_REDUCED, _DIVING, _QUICK) if each != first)
    yield first, _LONG_SECONDS
    yield from ((each, _PROBE_SECONDS) for each in (*_HEURISTICS, PLAIN))
