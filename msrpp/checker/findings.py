"""This module says which findings count for the user's rules, and which helpers a proof assumes."""

from collections.abc import Sequence
from enum import Enum, StrEnum, auto
from itertools import takewhile
from typing import TypeAlias

from msrpp.logic.system import Goal


class Effect(StrEnum):
    """The effect of a pass is what it does to the traces, as far as the goals can tell."""

    EXACT = auto()
    MORE_TRACES = auto()
    FEWER_TRACES = auto()


class Finding(Enum):
    """A finding is what came of a prover's run on the reduced system."""

    NO_TRACE = auto()  # A proof that none settles the goal.
    REPLAYED_TRACE = auto()  # One that the replay has confirmed on the user's rules.
    UNJUDGED_TRACE = auto()  # One that the replay can neither confirm nor fault.
    PROVERS_WORD = auto()  # That there is one, where it is not replayed: a kept proof shows it.


_SPOILT_BY = {
    Finding.NO_TRACE: {Effect.FEWER_TRACES},
    Finding.REPLAYED_TRACE: set[Effect](),
    Finding.UNJUDGED_TRACE: set(Effect),  # Even an exact pass may have a fault.
    Finding.PROVERS_WORD: {Effect.MORE_TRACES},
}


Changes: TypeAlias = tuple[tuple[str, Effect], ...]  # The passes that changed a system.


def counts(finding: Finding, changes: Changes) -> bool:
    """Return whether the finding holds of the user's rules, after these changes."""
    return _SPOILT_BY[finding].isdisjoint(effect for _, effect in changes)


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
