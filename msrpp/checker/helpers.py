"""The rule for helper lemmas: which of them Tamarin assumes in which proof."""

from collections.abc import Sequence
from itertools import takewhile

from msrpp.logic.system import Goal


def is_sources(helper: Goal) -> bool:
    return not {"sources", "typing"}.isdisjoint(helper.attributes)


def assumed_by(goal: Goal, helpers: Sequence[Goal]) -> list[Goal]:
    """Return the helpers that the goal's proof assumes: all of them, unless it is one itself."""
    if not (goal.is_helper and any(each.name == goal.name for each in helpers)):
        return list(helpers)
    earlier = {
        each.name for each in takewhile(lambda h: h.name != goal.name, in_order_of_use(helpers))
    }
    return [each for each in helpers if each.name in earlier]


def in_order_of_use(helpers: Sequence[Goal]) -> list[Goal]:
    """Return the helpers so that each assumes only earlier ones: `sources` lemmas come first."""
    return sorted(helpers, key=lambda each: not is_sources(each))
