"""This module has the closed sets of words in a report. Each member equals its string."""

from collections.abc import Iterable
from enum import Enum, StrEnum, auto
from typing import NoReturn


class Kind(StrEnum):
    EXH = auto()
    EXCL = auto()
    VER_EMPTY = auto()
    VER_NONEMPTY = auto()
    UNIQ = auto()
    SUF = auto()
    MIN = auto()
    COMPL = auto()
    REL = auto()
    UNREL = auto()
    ENOUGH = auto()
    VIOLABLE = auto()
    OCCURS = auto()
    PARTY = auto()
    CONSTANTS = auto()
    NEVER = auto()  # That no match has certain constants. Only `augment --tune` writes it.
    MARKS = auto()  # Which `Control` marks a case has. It too is a lemma of `--tune`.
    INVARIANT = auto()  # Of the rules that check signatures. It too is a lemma of `--tune`.
    SATISFIABLE = auto()
    # Of Tamarin's own lemmas only.
    SUFF = auto()
    VERIF_EMPTY = auto()
    VERIF_NONEMPTY = auto()
    INJ = auto()
    SINGLE = auto()
    REPLACEMENT = auto()
    HELPER = auto()
    ACCOMPLICE = auto()  # That a match corrupts a further party. It explains a falsified `suf`.


class Status(StrEnum):
    VERIFIED = auto()
    IMPLIED = auto()
    ASSUMED = auto()  # Only a helper lemma can be, on the user's word.
    FALSIFIED = auto()
    UNDECIDED = auto()
    SKIPPED = auto()

    @property
    def holds(self) -> bool:
        return self in (Status.VERIFIED, Status.IMPLIED, Status.ASSUMED)


class Outcome(StrEnum):
    HOLDS = auto()
    FAILS = auto()
    UNDECIDED = auto()

    @classmethod
    def of(cls, statuses: Iterable[Status]) -> "Outcome":
        seen = set(statuses)
        if Status.FALSIFIED in seen:
            return cls.FAILS
        return cls.HOLDS if seen and all(each.holds for each in seen) else cls.UNDECIDED

    @classmethod
    def worst(cls, outcomes: Iterable["Outcome"]) -> "Outcome":
        seen = set(outcomes)
        return (
            cls.FAILS if cls.FAILS in seen else cls.HOLDS if seen == {cls.HOLDS} else cls.UNDECIDED
        )

    @property
    def exit_status(self) -> int:
        return {Outcome.HOLDS: 0, Outcome.FAILS: 1, Outcome.UNDECIDED: 3}[self]


class Basis(StrEnum):
    """The basis of an answer is the kind of evidence that it rests on."""

    PROVED = auto()
    TRACE = auto()
    DERIVED = auto()
    ASSUMED = auto()


class Certainty(Enum):
    """An analysis that may miss answers with this. A miss is no answer for an `if` to read."""

    YES = auto()
    UNKNOWN = auto()

    def __bool__(self) -> NoReturn:
        raise TypeError("a miss is no answer: compare with YES")


YES, UNKNOWN = Certainty.YES, Certainty.UNKNOWN


def yes_if(is_shown: bool) -> Certainty:
    """Return yes for what an analysis has shown, and unknown for what it has not."""
    return YES if is_shown else UNKNOWN
