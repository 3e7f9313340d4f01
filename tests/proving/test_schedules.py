"""The order of attempts, as plain data."""

from itertools import product

import pytest

from msrpp.formulas.combinators import all_of
from msrpp.model.system import Goal
from msrpp.proving.strategies import PLAIN, Setback, Situation, Tried, next_attempt


def attempts(goal, situation):
    """Where each runs out of time."""
    history = []
    while plan := next_attempt(goal, situation, history):
        history.append(Tried(*plan, Setback.TIMEOUT))
    return history


@pytest.mark.parametrize("traits", list(product([False, True], repeat=6)))
def test_the_provers_own_order_gets_half_of_the_time(traits):
    exists_trace, has_few_parties, *of_the_rules = traits
    goal = Goal("g", all_of(), exists_trace, claim="acc", has_few_parties=has_few_parties)
    history = attempts(goal, Situation(600, True, *of_the_rules))
    assert sum(each.seconds for each in history) == pytest.approx(600)
    assert history[-1].seconds >= 300
    assert history[-1].strategy._replace(reduces=False) == PLAIN


def test_a_witness_in_a_tuned_theory_is_first_sought_depth_first_on_its_own_rules():
    first, *_, last = attempts(Goal("g", all_of(), True), Situation(600, True, True, False))
    assert first.strategy.search.is_depth_first
    assert not first.strategy.reduces
    assert last.strategy == PLAIN


def test_without_shortcuts_there_is_one_plain_attempt():
    history = attempts(Goal("g", all_of(), True), Situation(600, False, True, True))
    assert history == [Tried(PLAIN, 600, Setback.TIMEOUT)]
