"""The order of attempts, as plain data."""

import math

import pytest

from msrpp.engine import schedules, strategies
from msrpp.engine.schedules import Setback, Situation, Tried, next_attempt
from msrpp.engine.strategies import Feature, Strategy, Trait

TABLES = (schedules.FEW_PARTIES, schedules.MANY_PARTIES, schedules.TUNED, schedules.LARGE)
USUAL = Trait.REDUCIBLE | Trait.UNCHECKED


def attempts(schedule, traits, timeout=600, loading=0.0):
    """Where each runs out of time."""
    history, situation = [], Situation(schedule, traits, timeout, math.inf, loading)
    while plan := next_attempt(situation, history):
        history.append(Tried(plan.strategy, plan.seconds, Setback.TIMEOUT))
    return history


@pytest.mark.parametrize("schedule", TABLES)
@pytest.mark.parametrize("traits", [USUAL | Trait.WITNESS, USUAL | Trait.STATEMENT, ~Trait.WITNESS])
def test_the_provers_own_order_gets_half_of_the_time(schedule, traits):
    history = attempts(schedule, traits)
    assert sum(each.seconds for each in history) == pytest.approx(600)
    assert history[-1].seconds >= 300
    assert history[-1].strategy.features in (Feature.NONE, Feature.REDUCED, Feature.SPLITS_FIRST)


def test_without_shortcuts_there_is_one_plain_attempt():
    assert attempts(schedules.NO_SHORTCUTS, USUAL) == [
        Tried(strategies.PLAIN, 600, Setback.TIMEOUT)
    ]


def test_an_attempt_gets_longer_than_its_loading():
    assert attempts(schedules.TUNED, USUAL, loading=30)[0].seconds == 60


@pytest.mark.parametrize("traits", [USUAL, USUAL | Trait.REUSE])
def test_an_attempt_goes_without_helpers_just_where_there_are_some(traits):
    tried = any(each.strategy.has(Feature.NO_REUSE) for each in attempts(schedules.TUNED, traits))
    assert tried == (Trait.REUSE in traits)


def test_every_named_strategy_is_in_some_table():
    tables = (*TABLES, schedules.INVARIANTS)
    used = {row.strategy for each in tables for row in (*each.rows, *each.batches)}
    used.add(strategies.PINNED)  # It is made whenever msrpp has found a trace to check.
    assert used == {each for each in vars(strategies).values() if isinstance(each, Strategy)}


def test_a_budget_leaves_spare_cores_their_own_time():
    """The run's one minute is on the clock, so a second core has a minute of its own."""
    situation = Situation(schedules.TUNED, USUAL | Trait.SPARE_CORE, 60, math.inf)
    first = next_attempt(situation, [])
    running = [Tried(first.strategy, first.seconds, Setback.TIMEOUT)]
    assert (first.seconds, schedules.side_attempt(situation, running)) == (30, None)
    side = schedules.side_attempt(situation._replace(slack=540), running)
    tried = Tried(side.strategy, side.seconds, Setback.TIMEOUT, was_free=side.is_free)
    assert schedules.seconds_spent([*running, tried]) == 30
