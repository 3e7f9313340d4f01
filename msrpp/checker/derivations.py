"""Every way in which msrpp concludes a statement from other evidence. docs/evidence.md has why."""

from enum import Enum
from typing import NamedTuple


class _Needs(NamedTuple):
    """This is what a derivation says, and the least that its premises must be."""

    words: str
    proofs: int = 0  # A derived premise counts as one.
    traces: int = 0
    all_hold: bool = False  # Else a search that is proved to find nothing is a premise too.
    holds: bool = True  # Else it refutes its statement.


class Derivation(Enum):
    """A derivation is a rule by which a statement follows from evidence."""

    OTHER_CONDITIONS = _Needs("other conditions imply it", proofs=1, all_hold=True)
    CONTROL_VALUES = _Needs("the `Control` values of each case are all known", proofs=1)
    COVERED = _Needs("each match with a constant has a witness or cannot occur")
    UNCOVERED = _Needs("a match occurs, and has no witness", proofs=1, traces=1, holds=False)
    CASE_IN_TRACE = _Needs("the trace of a condition has this case", traces=1)
    ONLY_CASE = _Needs("a violation can have no other case", proofs=1, traces=1, all_hold=True)
    EXCUSED = _Needs("the causes are exact, and each implies an exception", all_hold=True)
    UNNEEDED = _Needs("the lemma holds without it, and no cause's attack has it", all_hold=True)
    WIDER = _Needs(
        "the lemma is true, and a trace has the exception but no cause",
        proofs=1,
        traces=1,
        all_hold=True,
    )
    HARMLESS = _Needs("it can occur, and every cause needs more", proofs=1, traces=1, all_hold=True)
    PREMISE_IN_ATTACK = _Needs("an attack has the premise", traces=1)
    UNBREAKABLE = _Needs(
        "there is no attack, and the lemma is not vacuous", proofs=1, all_hold=True
    )
    VACUOUS = _Needs("no rule gives a trace with the premise", proofs=1, holds=False)
    TWINS = _Needs("two traces look alike, and need different verdicts", traces=2, holds=False)
    NO_VERDICT = _Needs("the traces and proofs of the search leave no verdict", holds=False)
