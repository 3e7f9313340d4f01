"""How long to try a goal in which way. docs/speed.md has the reasons."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from msrpp.backends.tamarin import Search
from msrpp.model.system import Goal

MOOT_SECONDS = 8.0  # For a condition, once every accountability lemma is known to fail.
BATCH_GRACE = 3  # A batch is late after this part of its time, and idle cores then take its goals.
_BATCH_SECONDS_PER_LEMMA = 15.0
_FEW = 3  # So few that are left go alone, where a quick refutation waits for no other.
_PROBE_SECONDS, _SHORT_SECONDS, _DIVE_SECONDS, _LONG_SECONDS = 10.0, 20.0, 60.0, 150.0


class Locks(Enum):
    """Unless they are kept there may be more traces, and one counts only if it replays."""

    KEPT = auto()
    EASED = auto()
    DROPPED = auto()


class Strategy(NamedTuple):
    reduces: bool
    search: Search = Search()
    follows_hints: bool = False  # Fewer traces: for a goal with a hint, only a trace counts.
    avoids_detours: bool = False  # Fewer traces, for any goal.
    locks: Locks = Locks.KEPT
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
    prefers_own_rules: bool  # The author has tuned the proofs to them.
    has_locks: bool
    has_heavy_locks: bool = False
    has_detours: bool = False
    may_batch: bool = True


PLAIN, _REDUCED = Strategy(reduces=False), Strategy(reduces=True)
_QUICK = Strategy(True, Search(saturates=False), follows_hints=True)
_DIVING = _QUICK._replace(search=Search(saturates=False, is_depth_first=True))
_LOCKLESS = _DIVING._replace(follows_hints=False, locks=Locks.DROPPED)
_REDUCED_PLUNGING = Strategy(True, Search(is_depth_first=True), dives_into_loops=True)
_PLUNGING = _REDUCED_PLUNGING._replace(reduces=False, checks_stored_proofs=True)
_DIRECT = _REDUCED_PLUNGING._replace(reduces=False, avoids_detours=True)
_HEURISTICS = Strategy(True, Search(heuristic="i")), Strategy(True, Search(heuristic="c"))


def batch_count(goals: Sequence[Goal], width: int, situation: Situation) -> int:
    """Few, since the prover works out the sources of facts anew in each process."""
    if not (situation.has_shortcuts and situation.may_batch):
        return len(goals)
    # Without locks a batch is quick, and what it leaves is shared among the cores.
    cores = 1 if len(for_batches(goals, situation)) > 1 else width
    return max(1, min(cores, len(goals) // 6), len(goals) // 16)


def leftover_count(goals: int, width: int) -> int:
    """Into how many parts the goals go that a batch has left."""
    return min(width, goals // 2) if goals > _FEW else goals


def for_batches(goals: Sequence[Goal], situation: Situation) -> list[tuple[Strategy, int]]:
    """Each for the goals that are left, if they are at least so many."""
    expects_trace = any(each.exists_trace for each in goals)
    if situation.prefers_own_rules and expects_trace:
        return [] if situation.has_detours else [(_PLUNGING, 4)]
    if situation.prefers_own_rules:
        return [(_PLUNGING, 2)]
    first = (_first_choice(goals[0], situation), 2)
    return [(_LOCKLESS, 2), first] if situation.has_locks and not expects_trace else [first]


def _first_choice(goal: Goal, situation: Situation) -> Strategy:
    """A proof needs the whole tree, so diving helps only where a trace is expected."""
    locks = Locks.EASED if situation.has_heavy_locks else Locks.KEPT
    if not goal.has_few_parties:  # With Tamarin's defaults, to which authors tune such models.
        return _REDUCED._replace(locks=locks)
    return (_DIVING if goal.exists_trace else _QUICK)._replace(locks=locks)


def batch_seconds(goals: Sequence[Goal], situation: Situation) -> float:
    longest = max(each.most_seconds for each in goals)
    wish = _BATCH_SECONDS_PER_LEMMA * len(goals)
    if situation.prefers_own_rules:  # A batch saves only the loading, and loses all if it is late.
        wish = _PROBE_SECONDS + len(goals)
    return min(situation.timeout, longest, wish)


def next_attempt(
    goal: Goal, situation: Situation, history: Sequence[Tried]
) -> tuple[Strategy, float] | None:
    """At least half of the goal's time goes to the last strategy."""
    if (left := _seconds_left(goal, situation, history)) <= 0:
        return None
    if trial := next(_open_trials(goal, situation, history), None):
        return trial
    is_plain = any(each.setback is Setback.BAD_REDUCTION for each in history)
    may_reduce = situation.has_shortcuts and not situation.prefers_own_rules and not is_plain
    last = _REDUCED if may_reduce and _REDUCED not in _dead_ends(history) else PLAIN
    return None if last in _dead_ends(history) else (last, left)


def side_attempt(
    goal: Goal, situation: Situation, history: Sequence[Tried]
) -> tuple[Strategy, float] | None:
    """For a core that would stand idle: a short one, in a way that has not been tried alone."""
    tried = {each.strategy for each in history if not each.was_in_batch}
    trials = _open_trials(goal, situation, history)
    return next((t for t in trials if t[0] not in tried and t[1] <= _SHORT_SECONDS), None)


def seconds_spent(history: Sequence[Tried]) -> float:
    return sum(each.seconds for each in history if not each.was_in_batch)


def _dead_ends(history: Sequence[Tried]) -> set[Strategy]:
    return {each.strategy for each in history if each.setback is not Setback.TIMEOUT}


def _seconds_left(goal: Goal, situation: Situation, history: Sequence[Tried]) -> float:
    if any(each.setback is Setback.FINAL for each in history):
        return 0
    return min(situation.timeout, goal.most_seconds) - seconds_spent(history)


def _open_trials(
    goal: Goal, situation: Situation, history: Sequence[Tried]
) -> Iterator[tuple[Strategy, float]]:
    own, dead_ends = [each for each in history if not each.was_in_batch], _dead_ends(history)
    is_plain = any(each.setback is Setback.BAD_REDUCTION for each in history)
    total = min(situation.timeout, goal.most_seconds)
    kept = 0 if goal.most_seconds <= _SHORT_SECONDS else total / 2  # Loading may take that.
    for strategy, wish in _trials(goal, situation):
        if is_plain:
            strategy = strategy._replace(reduces=False, locks=Locks.KEPT)
        elif strategy.locks is Locks.EASED and strategy in dead_ends:
            strategy = strategy._replace(locks=Locks.KEPT)
        seconds = min(wish, _seconds_left(goal, situation, history) - kept)
        had = max((each.seconds for each in own if each.strategy == strategy), default=0)
        if strategy not in dead_ends and seconds > had * 1.1 and seconds > total / 1000:
            yield strategy, seconds


def _trials(goal: Goal, situation: Situation) -> Iterator[tuple[Strategy, float]]:
    """Short ones come first, so that a hard lemma does not keep easy ones waiting."""
    if not situation.has_shortcuts:
        return
    direct = [(_DIRECT, _PROBE_SECONDS)] if situation.has_detours and goal.claim else []
    if situation.prefers_own_rules and goal.exists_trace:
        yield from direct
    if situation.prefers_own_rules or goal.stored_proof:
        yield _PLUNGING, _PROBE_SECONDS
    if situation.prefers_own_rules:
        yield from direct
        yield from ((each, _PROBE_SECONDS) for each in (PLAIN, _REDUCED_PLUNGING))
        yield _PLUNGING, _LONG_SECONDS
        yield from ((each, _PROBE_SECONDS) for each in (_REDUCED, *_HEURISTICS))
        return
    first = _first_choice(goal, situation)
    yield first, _DIVE_SECONDS if first.search.is_depth_first else _SHORT_SECONDS
    yield from direct
    if not goal.has_few_parties:
        yield from ((each, _PROBE_SECONDS) for each in (_PLUNGING, _REDUCED_PLUNGING))
    if situation.has_locks and not goal.exists_trace:
        yield _LOCKLESS, _SHORT_SECONDS
    others = (each._replace(locks=first.locks) for each in (_DIVING, _QUICK))
    yield from ((each, _PROBE_SECONDS) for each in (_REDUCED, *others) if each != first)
    yield first, _LONG_SECONDS
    yield from ((each, _PROBE_SECONDS) for each in (*_HEURISTICS, PLAIN))
