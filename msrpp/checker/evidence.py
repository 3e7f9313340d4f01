"""Evidence, and the only ways to come by it: a trace, a prover's proof, or a derivation."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, TypeVar

from msrpp.checker.algebra import UnsureError
from msrpp.checker.findings import Changes, Finding, counts
from msrpp.checker.opaque import Opaque, sealed
from msrpp.checker.replay import Trace, replay
from msrpp.logic.kinds import UNKNOWN, Basis, Certainty, Status
from msrpp.logic.system import AddedAction, Goal, Moves, System
from msrpp.logic.values import Values
from msrpp.syntax.nodes import Formula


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


@dataclass(frozen=True, init=False, eq=False)
class Evidence(Opaque):
    """Evidence shows that a statement holds, or that it does not."""

    basis: Basis
    holds: bool
    system: System | None = None  # With `goal`, the statement, if it is one lemma.
    goal: Goal | None = None
    trace: Trace | None = None  # None too if the prover's could not be read.
    provers: tuple[str, ...] = ()  # Those that have proved or checked this very statement.
    changes: Changes = ()  # To the rules that they saw.
    helpers: tuple["Evidence", ...] = ()
    derivation: Derivation | None = None
    premises: tuple["Evidence", ...] = ()

    @property
    def status(self) -> Status:
        """Return the word that a report has for a condition with this evidence."""
        if self.derivation in (Derivation.OTHER_CONDITIONS, Derivation.CONTROL_VALUES):
            return Status.IMPLIED
        return Status.VERIFIED if self.holds else Status.FALSIFIED


@dataclass(frozen=True, init=False, eq=False)
class ProvisionalProof(Opaque):
    """A prover has found that no trace settles the goal, given helpers that may yet be false."""

    system: System
    goal: Goal
    provers: tuple[str, ...]
    changes: Changes
    assumed: tuple[Goal, ...]

    def given(self, helpers: Mapping[str, Evidence]) -> Evidence | None:
        """Return the proof as evidence, if this evidence proves each helper that it assumed."""
        used = [helpers.get(each.name) for each in self.assumed]
        if not all(map(self._proves, used, self.assumed)):
            return None
        own = {name: value for name, value in vars(self).items() if name != "assumed"}
        holds = not self.goal.exists_trace
        return sealed(Evidence, basis=Basis.PROVED, holds=holds, helpers=tuple(used), **own)

    def _proves(self, evidence: Evidence | None, helper: Goal) -> bool:
        if not (evidence and evidence.holds and evidence.goal and evidence.system):
            return False
        return (evidence.goal.formula, evidence.goal.exists_trace) == (helper.formula, False) and (
            evidence.system.protocol,
            evidence.system.runs,
        ) == (self.system.protocol, self.system.runs)


_Checked = TypeVar("_Checked", bound=Evidence | ProvisionalProof)


def witness(
    trace: Trace,
    formula: Formula,
    added_actions: Sequence[AddedAction] = (),
    values: Values | None = None,
    *,
    refutes: bool = False,
) -> Evidence | None:
    """Return the trace as a witness of the formula, or as what `refutes` its negation, if it is."""
    with suppress(UnsureError):
        if trace.evaluation(added_actions).holds(formula, values):
            return sealed(Evidence, basis=Basis.TRACE, holds=not refutes, trace=trace)
    return None


def settled_by(trace: Trace, system: System, goal: Goal) -> Evidence | None:
    """Return the answer to the goal, if the trace is sure to be a witness or a counterexample."""
    is_usable = trace.is_confirmed and trace.system.protocol == system.protocol
    if is_usable and witness(trace, goal.sought, goal.added_actions):
        return _with_trace(system, goal, trace=trace)
    return None


def provers_trace(
    system: System, goal: Goal, moves: Moves | None, prover: str, changes: Changes
) -> Evidence | str:
    """Return the answer that a prover's trace gives once it is replayed, or why it gives none.

    The moves are lifted to the user's rules, or None if they could not be read.
    """
    trace, finding = None, Finding.UNJUDGED_TRACE
    if system.runs == 2 and goal.is_helper:  # No replay; a helper is only ever dropped for it.
        finding = Finding.PROVERS_WORD
    elif moves is not None:
        trace, flaw, unjudged = replay(system, moves, goal.sought, goal.added_actions, prover)
        if flaw:
            return flaw
        if trace:
            finding = Finding.REPLAYED_TRACE
        elif unjudged is not None:
            trace = sealed(
                Trace, system=system, moves=unjudged, is_confirmed=False, found_by=prover
            )
    if not counts(finding, changes):
        return "it cannot be checked"
    return _with_trace(system, goal, trace=trace, provers=(prover,), changes=changes)


def provers_proof(
    system: System, goal: Goal, prover: str, changes: Changes, assumed: Sequence[Goal]
) -> ProvisionalProof | None:
    """Return a prover's proof that no trace settles the goal, unless the changes spoil it."""
    if not counts(Finding.NO_TRACE, changes):
        return None
    found = {"provers": (prover,), "changes": changes, "assumed": tuple(assumed)}
    return sealed(ProvisionalProof, system=system, goal=goal, **found)


def checked_by(found: _Checked, prover: str, changes: Changes) -> _Checked | None:
    """Return the answer as this prover has confirmed it after these changes, if that counts."""
    finding = Finding.PROVERS_WORD if isinstance(found, Evidence) else Finding.NO_TRACE
    if not counts(finding, changes):
        return None
    provers = tuple(dict.fromkeys([*found.provers, prover]))
    return sealed(type(found), **{**vars(found), "provers": provers, "changes": changes})


def derived(derivation: Derivation, *premises: Evidence | Certainty | None) -> Evidence | None:
    """Return what the derivation concludes, or None if a premise is missing or unknown."""
    if any(each is None or each is UNKNOWN for each in premises):
        return None
    evidence = tuple(dict.fromkeys(each for each in premises if isinstance(each, Evidence)))
    traces = [each for each in evidence if each.basis is Basis.TRACE]
    needs = derivation.value
    if (
        len(evidence) - len(traces) < needs.proofs
        or len(traces) < needs.traces
        or (needs.all_hold and not all(each.holds for each in evidence))
    ):
        return None
    shown = None if needs.holds else next((each.trace for each in traces), None)
    found = {"derivation": derivation, "premises": evidence, "trace": shown}
    return sealed(Evidence, basis=Basis.DERIVED, holds=needs.holds, **found)


def _with_trace(system: System, goal: Goal, **found: object) -> Evidence:
    """Return an answer that stands by itself: helpers can hide a trace, but not invent one."""
    holds = goal.exists_trace
    return sealed(Evidence, basis=Basis.TRACE, holds=holds, system=system, goal=goal, **found)
