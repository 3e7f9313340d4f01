"""The table of which of a prover's findings on reduced rules count for the user's own."""

from enum import Enum, StrEnum, auto
from typing import TypeAlias


class Effect(StrEnum):
    """The effect of a pass is what it does to the traces, as far as the goals can tell."""

    EXACT = auto()
    MORE_TRACES = auto()
    FEWER_TRACES = auto()


class Finding(Enum):
    """What came of a prover's run on the reduced system."""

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
    """Whether the finding holds of the user's rules, after these changes."""
    return _SPOILT_BY[finding].isdisjoint(effect for _, effect in changes)
