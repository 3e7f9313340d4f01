"""This module has the tables that say which strategy a question gets next, and for how long.

A table is read from the top. A row is skipped unless the question has the row's traits, and also
if its strategy has already ended without an answer, or has already had that much time. So short
rows come first, and a hard question keeps no easy one waiting. At least half of a question's time
is saved for the table's last strategy. No choice here can change an answer.
"""

import math
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from msrpp.engine import strategies as named
from msrpp.engine.strategies import Feature, Strategy, Trait
from msrpp.execution.job import SEARCH_PER_LOADING
from msrpp.policy import POLICY


class Row(NamedTuple):
    strategy: Strategy
    seconds: float
    when: Trait = Trait.NONE


class BatchRow(NamedTuple):
    """This is a strategy for several questions in one process, if at least `fewest` are left."""

    strategy: Strategy
    fewest: int
    when: Trait = Trait.NONE


class Schedule(NamedTuple):
    batches: tuple[BatchRow, ...]
    batch_seconds: tuple[float, float]  # For a batch, and for each question in it.
    rows: tuple[Row, ...]
    last: Strategy


_FIRST_AID = (
    Row(named.OWN_RULES, POLICY.dive_seconds, Trait.STORED_PROOF),
    Row(named.UNAIDED, POLICY.probe_seconds, Trait.ENDLESS_REUSE),
)
_UNAIDED = Row(named.UNAIDED, POLICY.probe_seconds, Trait.REUSE)
_LOCKLESS_BATCH = BatchRow(named.LOCKLESS, 2, Trait.STATEMENT | Trait.LOCKS)
_LOCKLESS = Row(
    named.LOCKLESS, POLICY.short_seconds, Trait.STATEMENT | Trait.LOCKS | Trait.REDUCIBLE
)

NO_SHORTCUTS = Schedule((), (0, 0), _FIRST_AID[:1], named.PLAIN)

# A proof needs the whole tree, so diving helps only where a trace is expected.
FEW_PARTIES = Schedule(
    (
        _LOCKLESS_BATCH,
        BatchRow(named.DIVE, 2, Trait.WITNESS),
        BatchRow(named.QUICK, 2, Trait.STATEMENT),
    ),
    (POLICY.probe_seconds, 3),
    (
        *_FIRST_AID,
        Row(named.DIVE, POLICY.dive_seconds, Trait.WITNESS),
        Row(named.QUICK, POLICY.short_seconds, Trait.STATEMENT),
        _LOCKLESS,
        _UNAIDED,
        *(Row(each, POLICY.probe_seconds) for each in (named.REDUCED, named.DIVE, named.QUICK)),
        Row(named.DIVE, POLICY.long_seconds, Trait.WITNESS),
        Row(named.QUICK, POLICY.long_seconds, Trait.STATEMENT),
        Row(named.PLAIN, POLICY.probe_seconds),
    ),
    named.REDUCED,
)

# Authors tune such models to Tamarin's defaults.
MANY_PARTIES = Schedule(
    (_LOCKLESS_BATCH, BatchRow(named.EASED, 2)),
    (POLICY.probe_seconds, 3),
    (
        *_FIRST_AID,
        Row(named.EASED, POLICY.short_seconds),
        _UNAIDED,
        Row(named.OWN_RULES, POLICY.probe_seconds),
        _LOCKLESS,
        *(Row(each, POLICY.probe_seconds) for each in (named.REDUCED, named.DIVE, named.QUICK)),
        Row(named.EASED, POLICY.long_seconds),
        Row(named.PLAIN, POLICY.probe_seconds),
    ),
    named.REDUCED,
)

# Oracles, tactics and the author's own lemmas suit the rules as written. A batch then saves only
# the loading, and loses all if it is late.
TUNED = Schedule(
    (BatchRow(named.OWN_RULES, 4, Trait.WITNESS), BatchRow(named.OWN_RULES, 2, Trait.STATEMENT)),
    (POLICY.probe_seconds, 1),
    (
        *_FIRST_AID,
        Row(named.OWN_RULES, POLICY.dive_seconds, Trait.SPARE_CORE),
        Row(named.STEERED, POLICY.probe_seconds),
        Row(named.STEERED_FIRST, POLICY.probe_seconds),
        Row(named.OWN_RULES, POLICY.probe_seconds),
        _LOCKLESS,
        Row(named.QUICK, POLICY.short_seconds, Trait.HEAVY_LOCKS),
        Row(named.OWN_RULES, POLICY.dive_seconds),
        Row(named.STEERED, POLICY.dive_seconds),
        Row(named.STEERED_FIRST, POLICY.dive_seconds),
        Row(named.SPLITTING, POLICY.probe_seconds),
        _UNAIDED,
        Row(named.OWN_RULES, POLICY.long_seconds),
        Row(named.REDUCED, POLICY.probe_seconds),
    ),
    named.SPLITTING,
)

# An invariant of msrpp's own is mostly about one signature among several.
INVARIANTS = Schedule(
    (BatchRow(named.APART, 2),),
    (POLICY.probe_seconds / 2, 0),
    (Row(named.APART, POLICY.probe_seconds), Row(named.OWN_RULES, POLICY.probe_seconds)),
    named.REDUCED,
)

# Loading such a theory takes longer than most proofs, so its questions share as few processes as
# there are cores, and each attempt gets time to be worth its loading.
LARGE = Schedule(
    (BatchRow(named.OWN_RULES, 2, Trait.STATEMENT),),
    (POLICY.probe_seconds, 5),
    (
        *_FIRST_AID,
        Row(named.OWN_RULES, POLICY.dive_seconds),
        Row(named.STEERED, POLICY.short_seconds),
        Row(named.STEERED_FIRST, POLICY.short_seconds),
        Row(named.SPLITTING, POLICY.short_seconds),
        _UNAIDED,
        Row(named.OWN_RULES, POLICY.long_seconds),
    ),
    named.SPLITTING,
)


class Setback(Enum):
    """A setback is the reason why an attempt gave no answer that counts."""

    TIMEOUT = auto()
    DEAD_END = auto()  # The same attempt would end the same way.
    BAD_REDUCTION = auto()  # The prover failed on reduced rules, or their trace did not replay.
    FINAL = auto()  # No other attempt would do better.


class Allotment(NamedTuple):
    strategy: Strategy
    seconds: float  # For the search.
    loading_seconds: float = 0.0  # Allowed before that.
    is_free: bool = False  # Its time is taken from the slack, and from no other attempt.


class Tried(NamedTuple):
    strategy: Strategy
    seconds: float  # With the loading.
    setback: Setback
    was_in_batch: bool = False
    loading_seconds: float = 0.0
    was_free: bool = False


class Situation(NamedTuple):
    """A situation is all that the choice of a question's attempts depends on, but its history."""

    schedule: Schedule
    traits: Trait
    timeout: float  # The user's limit, for loading and searching together.
    most_seconds: float  # msrpp's own limit, for searching.
    loading: float = 0.0  # What loading these rules has taken so far, each time.
    slack: float = 0.0  # Of the user's limit, what one core cannot use within the run's budget.
    budget: float = math.inf


def batch_strategies(situation: Situation) -> list[tuple[Strategy, int]]:
    """Return the strategies for batches, each with the fewest questions that are worth one."""
    traits = situation.traits
    rows = (r for r in situation.schedule.batches if r.when in traits)
    is_special = traits & (Trait.ENDLESS_REUSE | Trait.STORED_PROOF)
    return [] if is_special else [(row.strategy.fitted(traits), row.fewest) for row in rows]


def batch_count(questions: int, width: int, situation: Situation) -> int:
    """Return how many batches the questions go into: few, since each process loads the theory."""
    if situation.schedule is LARGE:
        # The helpers and the goals that assume them are proved side by side.
        shared = width // 2 if Trait.BESIDE_HELPERS in situation.traits else width
        return max(1, min(shared, questions // 2))
    # Without locks a batch is quick, and what it leaves is shared among the cores.
    cores = 1 if len(batch_strategies(situation)) > 1 else width
    return max(1, min(cores, questions // 6), questions // 16)


def leftover_count(questions: int, width: int) -> int:
    """Return how many parts the questions go into that a batch has left."""
    return min(width, questions // 2) if questions > POLICY.most_left_alone else questions


def batch_plan(strategy: Strategy, questions: int, situation: Situation) -> Allotment:
    fixed, each = situation.schedule.batch_seconds
    wish = (fixed + each * questions) * _scale(situation) + SEARCH_PER_LOADING * situation.loading
    own_limit = situation.most_seconds * (questions if situation.schedule is LARGE else 1)
    share = max(
        situation.budget / POLICY.batches_in_a_budget, SEARCH_PER_LOADING * situation.loading
    )
    seconds = min(
        situation.timeout, own_limit, wish, math.inf if situation.schedule is LARGE else share
    )
    return Allotment(strategy, seconds, min(POLICY.dive_seconds, situation.timeout - seconds))


def sorting_out(strategy: Strategy, situation: Situation) -> Iterator[Allotment]:
    """Yield the brief attempts that each question gets by itself, once its batch has timed out."""
    limit = min(situation.timeout, situation.most_seconds)
    for seconds in () if situation.schedule is LARGE else POLICY.seconds_to_sort_out:
        if (loading := min(POLICY.dive_seconds, limit / 4 - seconds)) > 0:
            yield Allotment(strategy, seconds, loading)


def next_attempt(situation: Situation, history: Sequence[Tried]) -> Allotment | None:
    """Return the next attempt, or None if the time is spent or nothing is left to try."""
    if (left := _seconds_left(situation, history)) <= 0:
        return None
    if plan := next(_open_rows(situation, history), None):
        return plan
    last = situation.schedule.last.fitted(_traits_after(situation, history))
    for strategy in (last, named.PLAIN):
        if strategy.features not in _dead_ends(history):
            room = situation.timeout - seconds_spent(history) - left
            return Allotment(strategy, left, min(POLICY.dive_seconds, room))
    return None


def side_attempt(situation: Situation, history: Sequence[Tried]) -> Allotment | None:
    """Return a short attempt for an idle core, in a way that has not been tried alone."""
    tried = {each.strategy.features for each in history if not each.was_in_batch}
    slack = situation.slack - sum(each.seconds for each in history if each.was_free)
    is_free = slack >= POLICY.short_seconds + POLICY.dive_seconds
    plans = _open_rows(
        situation, [t._replace(was_free=True) for t in history] if is_free else history
    )
    new = (
        p for p in plans if p.strategy.features not in tried and p.seconds <= POLICY.short_seconds
    )
    return next((each._replace(is_free=is_free) for each in new), None)


def seconds_spent(history: Sequence[Tried]) -> float:
    return sum(each.seconds for each in _charged(history))


def _charged(history: Sequence[Tried]) -> Iterator[Tried]:
    return (each for each in history if not (each.was_in_batch or each.was_free))


def _scale(situation: Situation) -> float:
    return min(1.0, situation.timeout / POLICY.timeout_for_all_rows)


def _dead_ends(history: Sequence[Tried]) -> set[Feature]:
    return {each.strategy.features for each in history if each.setback is not Setback.TIMEOUT}


def _traits_after(situation: Situation, history: Sequence[Tried]) -> Trait:
    traits = situation.traits
    for each in history:
        if each.setback is Setback.BAD_REDUCTION:
            traits &= ~Trait.REDUCIBLE
        elif each.setback is Setback.DEAD_END and each.strategy.has(Feature.LOCKS_EASED):
            traits &= ~Trait.HEAVY_LOCKS
    return traits


def _seconds_left(situation: Situation, history: Sequence[Tried]) -> float:
    if any(each.setback is Setback.FINAL for each in history):
        return 0
    spent, loading = seconds_spent(history), sum(t.loading_seconds for t in _charged(history))
    return min(situation.timeout - spent, situation.most_seconds - spent + loading)


def _open_rows(situation: Situation, history: Sequence[Tried]) -> Iterator[Allotment]:
    own, dead_ends = [each for each in history if not each.was_in_batch], _dead_ends(history)
    traits = _traits_after(situation, history)
    total = min(situation.timeout, situation.most_seconds)
    saved = 0 if situation.most_seconds <= POLICY.short_seconds else total / 2
    for row in situation.schedule.rows:
        strategy = row.strategy.fitted(traits)
        least = max(min(POLICY.probe_seconds, total / 4), SEARCH_PER_LOADING * situation.loading)
        wish = max(row.seconds * _scale(situation), least)
        seconds = min(wish, _seconds_left(situation, history) - saved)
        alike = (each for each in own if each.strategy.features == strategy.features)
        had = max((max(t.seconds - t.loading_seconds, t.seconds / 2) for t in alike), default=0)
        is_new = strategy.features not in dead_ends and seconds > max(had * 1.1, total / 1000)
        if row.when in traits and is_new:
            room = situation.timeout - seconds_spent(history) - saved - seconds
            yield Allotment(strategy, seconds, max(0, min(POLICY.dive_seconds, room)))
