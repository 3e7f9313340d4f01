"""This module alone makes evidence: from a trace, from a prover's proof, or by a derivation."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple, Never, TypeVar

from msrpp.checker.algebra import UnsureError
from msrpp.checker.derivations import sendings_for
from msrpp.checker.evaluation import Evaluation
from msrpp.checker.findings import Changes, Finding, counts
from msrpp.checker.quorums import overlaps
from msrpp.checker.run import FactPattern, Run, algebra_of, happening_of, is_never_derived
from msrpp.dialects import Fault
from msrpp.logic.kinds import UNKNOWN, Basis, Certainty, Status
from msrpp.logic.system import AddedAction, Goal, Happening, Move, Moves, System, names_of
from msrpp.logic.values import NUMBER_ONE, Value, Values, is_constant, replaced, sort_of_name
from msrpp.syntax.nodes import NATURAL, Formula

_Sealed = TypeVar("_Sealed", bound="_Opaque")
MSRPP = "msrpp"  # As the finder of a trace.


class _Opaque:
    """A frozen dataclass with this base and `init=False` has no constructor, and no `replace`."""

    def __init__(self, _: Never, /) -> None:
        raise TypeError(f"only the checker makes a {type(self).__name__}")


def _sealed(kind: type[_Sealed], **fields: object) -> _Sealed:
    """Return an instance with these fields. The caller has checked what it stands for."""
    made = object.__new__(kind)
    vars(made).update(fields)
    return made


@dataclass(frozen=True, init=False, eq=False)
class Trace(_Opaque):
    """A trace is a run of the user's own rules, or a first such run and then a second."""

    system: System
    moves: Moves
    is_confirmed: bool  # Else the replay cannot judge all of it, and its finder vouches for it.
    found_by: str

    def evaluation(self, added_actions: Sequence[AddedAction] = ()) -> Evaluation:
        """Return what judges formulas on the steps, with these further actions among theirs."""
        if (key := tuple(added_actions)) not in self._evaluations:
            self._evaluations[key] = _evaluation_of(self.system, self.moves, key, self.is_confirmed)
        return self._evaluations[key]

    @cached_property
    def _evaluations(self) -> dict[tuple[AddedAction, ...], Evaluation]:
        return {}

    def arguments(self, action: str, run: int = 1) -> Iterator[tuple[Value, ...]]:
        """Yield the arguments of each occurrence of the action in one run."""
        moves = (move for move in self.moves if move.run == run)
        return (each.arguments for move in moves for each in move.actions if each.name == action)

    def followed_by(self, second: "Trace") -> "Trace":
        """Return the pair of two traces that have one run each."""
        moves = (*self.moves, *(move._replace(run=2) for move in second.moves))
        finder = self.found_by if self.found_by == second.found_by else MSRPP
        return _trace(self.system, moves, self.is_confirmed and second.is_confirmed, finder)

    def renamed(self, names: Mapping[str, str]) -> "Trace":
        """Return the trace renamed, or itself if that would merge names or change sorts."""
        new = {old: names.get(old, old) for old in names_of(self.moves)}
        are_alike = (
            sort_of_name(a) == sort_of_name(b) and not is_constant(b) for a, b in new.items()
        )
        if len(set(new.values())) < len(new) or not all(are_alike):
            return self
        moves = with_names(self.system, self.moves, new)
        return _trace(self.system, moves, self.is_confirmed, self.found_by)


class Replay(NamedTuple):
    """This is what came of a replay. With neither a trace nor a flaw, it could not judge."""

    trace: Trace | None = None
    flaw: str = ""  # Why the moves are certainly no trace that satisfies the formula.
    unjudged: Moves | None = None  # The moves as played, if they could be, but not be judged.


def replay(
    system: System,
    moves: Moves,
    sought: Formula,
    added_actions: Sequence[AddedAction] = (),
    found_by: str = MSRPP,
) -> Replay:
    """Check that the moves are a trace that satisfies the formula. Each run is played by itself."""
    try:
        runs = _runs_of(system, moves)
        for run in runs:
            run.play_all()
        steps = tuple(move for run in runs for move in run.played)
        whole = _evaluation_of(system, steps, added_actions)
    except (UnsureError, RecursionError):
        return Replay()
    flaws, is_sure = [flaw for run in runs for flaw in run.flaws], all(r.is_sure for r in runs)
    checks = [(whole, sought, "it does not show what was asked")]
    for alone in (_evaluation_of(system, tuple(run.played)) for run in runs):
        checks += [(alone, formula, f"it breaks `{name}`") for name, formula in system.restrictions]
    for evaluation, formula, flaw in checks:
        try:
            flaws += [] if evaluation.holds(formula) else [flaw]
        except UnsureError:
            is_sure = False
    if is_sure and not flaws:
        return Replay(_trace(system, steps, True, found_by))
    if flaws and all(run.is_complete for run in runs):
        return Replay(flaw=flaws[0])
    return Replay(unjudged=steps)


def playable_part(system: System, moves: Sequence[Move], *, may_wait: bool = False) -> Trace | None:
    """Return the trace of those moves that can happen in turn, if it is sure to be one.

    With `may_wait`, a move that cannot happen yet happens as soon as it can.
    """
    with suppress(UnsureError, RecursionError):
        runs = _runs_of(system, moves)
        for run in runs:
            run.play_what_can_happen(may_wait)
        if all(run.is_sure and not run.flaws for run in runs):
            evaluations = [_evaluation_of(system, tuple(run.played)) for run in runs]
            if all(each.holds(formula) for each in evaluations for formula in system.demands):
                return _trace(system, tuple(m for run in runs for m in run.played), True, MSRPP)
    return None


def with_names(system: System, moves: Moves, values: Mapping[str, Value]) -> Moves:
    """Return the moves with these values in the place of names. They need not be a trace."""
    algebra = algebra_of(system.signature)

    def new(value: Value) -> Value:
        return algebra.normal(replaced(value, values))

    return tuple(
        move._replace(
            values={variable: new(value) for variable, value in move.values.items()},
            actions=tuple(Happening(a.name, tuple(map(new, a.arguments))) for a in move.actions),
            received=tuple(map(new, move.received)),
            sent=tuple(map(new, move.sent)),
        )
        for move in moves
    )


def _trace(system: System, moves: Moves, is_confirmed: bool, found_by: str) -> Trace:
    return _sealed(Trace, system=system, moves=moves, is_confirmed=is_confirmed, found_by=found_by)


def _runs_of(system: System, moves: Sequence[Move]) -> list[Run]:
    return [Run(system, [m for m in moves if m.run == n + 1]) for n in range(system.runs)]


def _evaluation_of(
    system: System, played: Moves, added_actions: Sequence[AddedAction] = (), is_fed: bool = True
) -> Evaluation:
    """Return the evaluation. `is_fed` says that the replay's attacker has derived each input."""
    algebra = algebra_of(system.signature)

    def extended(move: Move) -> Move:
        own = [FactPattern.of(each.action) for each in added_actions if each.rule == move.rule]
        added = [happening_of(each, move.values, algebra) for each in own]
        return move._replace(actions=(*move.actions, *added)) if added else move

    def is_secret(value: Value) -> bool:
        return is_fed and system.runs == 1 and is_never_derived(system, played, value)

    return Evaluation(tuple(map(extended, played)) if added_actions else played, algebra, is_secret)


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
    PIGEONHOLE = _Needs("two quorums have more members than there are parties to choose from")
    COVERED = _Needs("each match with a constant has a witness or cannot occur")
    UNCOVERED = _Needs("a match occurs, and has no witness", proofs=1, traces=1, holds=False)
    CASE_IN_TRACE = _Needs("the trace of a condition has this case", traces=1)
    ONLY_CASE = _Needs("a violation can have no other case", proofs=1, traces=1, all_hold=True)
    EVERY_CASE = _Needs("each case of the tightest lemma is proved", proofs=1, all_hold=True)
    EXCUSED = _Needs("the causes are exact, and each implies an exception", all_hold=True)
    UNNEEDED = _Needs("the lemma holds without it, and no cause's attack has it", all_hold=True)
    WIDER = _Needs("a trace has the exception but no cause", proofs=1, traces=1, all_hold=True)
    HARMLESS = _Needs("it can occur, and every cause needs more", proofs=1, traces=1, all_hold=True)
    PREMISE_IN_ATTACK = _Needs("an attack has the premise", traces=1)
    UNBREAKABLE = _Needs(
        "there is no attack, and the lemma is not vacuous", proofs=1, all_hold=True
    )
    VACUOUS = _Needs("no rule gives a trace with the premise", proofs=1, holds=False)
    NO_SUPPLIER = _Needs("no rule that can fire makes one of its premises", holds=False)
    NO_CLAIM = _Needs("no rule that makes the claim can fire", proofs=1, holds=False)
    UNEMITTED = _Needs("no rule has an action like it", holds=False)
    TWINS = _Needs("two traces look alike, and need different verdicts", traces=2, holds=False)
    NO_VERDICT = _Needs("the traces and proofs of the search leave no verdict", holds=False)


@dataclass(frozen=True, init=False, eq=False)
class Evidence(_Opaque):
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
    missteps: frozenset[Fault] = frozenset()  # The faults whose kind of step its proof has.
    taken_on_trust: tuple[str, ...] = ()  # The places where the prover may have erred.

    @property
    def status(self) -> Status:
        """Return the word that a report has for a condition with this evidence."""
        if self.derivation in (
            Derivation.OTHER_CONDITIONS,
            Derivation.CONTROL_VALUES,
            Derivation.PIGEONHOLE,
        ):
            return Status.IMPLIED
        if self.basis is Basis.ASSUMED and not self.provers:
            return Status.ASSUMED
        return Status.VERIFIED if self.holds else Status.FALSIFIED


@dataclass(frozen=True, init=False, eq=False)
class ProvisionalProof(_Opaque):
    """A prover has found that no trace settles the goal, given helpers that may yet be false."""

    system: System
    goal: Goal
    provers: tuple[str, ...]
    changes: Changes
    assumed: tuple[Goal, ...]
    missteps: frozenset[Fault]

    def given(self, helpers: Mapping[str, Evidence]) -> Evidence | None:
        """Return the proof as evidence, if this evidence proves each helper that it assumed."""
        used = [helpers.get(each.name) for each in self.assumed]
        if not all(map(self._proves, used, self.assumed)):
            return None
        own = {name: value for name, value in vars(self).items() if name != "assumed"}
        holds = not self.goal.exists_trace
        return _sealed(Evidence, basis=Basis.PROVED, holds=holds, helpers=tuple(used), **own)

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
            return _sealed(Evidence, basis=Basis.TRACE, holds=not refutes, trace=trace)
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
        trace, flaw, unjudged = _replay_with_numbers(system, moves, goal, prover)
        if flaw:
            return flaw
        if unjudged is not None and system.runs == 1:
            trace = _with_derivations_sent(system, unjudged, goal, prover)
        if trace:
            finding = Finding.REPLAYED_TRACE
        elif unjudged is not None:
            trace = _sealed(
                Trace, system=system, moves=unjudged, is_confirmed=False, found_by=prover
            )
    if not counts(finding, changes):
        return "it cannot be checked"
    return _with_trace(system, goal, trace=trace, provers=(prover,), changes=changes)


def _replay_with_numbers(system: System, moves: Moves, goal: Goal, prover: str) -> Replay:
    """Replay with a value for each open number. A prover takes one for neither `%1` nor a sum."""
    names = sorted(each for each in names_of(moves) if sort_of_name(each) == NATURAL)
    if not names:
        return replay(system, moves, goal.sought, goal.added_actions, prover)
    replays = []
    for first, step in ((1, 0), (1, 1), (2, 2), (3, 0)):
        numbers = {n: ("%+", *[NUMBER_ONE] * (first + step * at)) for at, n in enumerate(names)}
        played = with_names(system, moves, numbers)
        replays.append(replay(system, played, goal.sought, goal.added_actions, prover))
        if replays[-1].trace:
            return replays[-1]
    return next((each for each in replays if not each.flaw), replays[0])


def _with_derivations_sent(system: System, played: Moves, goal: Goal, prover: str) -> Trace | None:
    """Return the moves as a confirmed trace, if all they lack is a step that shows each `KU`."""
    evaluation = _evaluation_of(system, played, goal.added_actions, is_fed=False)
    for sendings in sendings_for(goal.sought, evaluation, system.signature):
        trace = playable_part(system, [*sendings, *played], may_wait=True)
        if trace and witness(trace, goal.sought, goal.added_actions):
            return _trace(system, trace.moves, True, prover)
    return None


def provers_proof(
    system: System,
    goal: Goal,
    prover: str,
    changes: Changes,
    assumed: Sequence[Goal],
    missteps: frozenset[Fault] = frozenset(),
) -> ProvisionalProof | None:
    """Return a prover's proof that no trace settles the goal, unless the changes spoil it."""
    if not counts(Finding.NO_TRACE, changes):
        return None
    found = {"provers": (prover,), "changes": changes, "assumed": tuple(assumed)}
    return _sealed(ProvisionalProof, system=system, goal=goal, missteps=missteps, **found)


def on_trust(evidence: Evidence, places: Iterable[str]) -> Evidence:
    """Return the evidence as resting on the user's word that the prover is right there."""
    basis = Basis.ASSUMED if evidence.basis is Basis.PROVED else evidence.basis
    return _sealed(Evidence, **{**vars(evidence), "basis": basis, "taken_on_trust": tuple(places)})


def granted(system: System, helper: Goal) -> Evidence:
    """Return the user's word that a helper lemma holds."""
    assert helper.is_helper, "no other statement can be taken on trust"
    return _sealed(Evidence, basis=Basis.ASSUMED, holds=True, system=system, goal=helper)


def by_counting(system: System, goal: Goal) -> Evidence | None:
    """Return that the goal holds, if it says what two quorums of a rule are sure to share."""
    is_counted = goal.formula in (each.formula for each in overlaps(system))
    if goal.exists_trace or system.runs > 1 or not is_counted:
        return None
    shown = {"derivation": Derivation.PIGEONHOLE, "system": system, "goal": goal}
    return _sealed(Evidence, basis=Basis.DERIVED, holds=True, **shown)


def checked_by(found: _Checked, prover: str, changes: Changes) -> _Checked | None:
    """Return the answer as this prover has confirmed it after these changes, if that counts."""
    finding = Finding.PROVERS_WORD if isinstance(found, Evidence) else Finding.NO_TRACE
    if not counts(finding, changes):
        return None
    provers = tuple(dict.fromkeys([*found.provers, prover]))
    return _sealed(type(found), **{**vars(found), "provers": provers, "changes": changes})


def derived(derivation: Derivation, *premises: Evidence | Certainty | None) -> Evidence | None:
    """Return what the derivation concludes, or None if a premise is missing or unknown."""
    if any(each is None or each is UNKNOWN for each in premises):
        return None
    evidence = tuple(dict.fromkeys(each for each in premises if isinstance(each, Evidence)))
    traces = [each for each in evidence if each.basis is Basis.TRACE]
    needs = derivation.value
    are_enough = len(evidence) - len(traces) >= needs.proofs and len(traces) >= needs.traces
    if not are_enough or (needs.all_hold and not all(each.holds for each in evidence)):
        return None
    shown = None if needs.holds else next((each.trace for each in traces), None)
    found = {"derivation": derivation, "premises": evidence, "trace": shown}
    return _sealed(Evidence, basis=Basis.DERIVED, holds=needs.holds, **found)


def _with_trace(system: System, goal: Goal, **found: object) -> Evidence:
    """Return an answer that stands by itself: helpers can hide a trace, but not invent one."""
    holds = goal.exists_trace
    return _sealed(Evidence, basis=Basis.TRACE, holds=holds, system=system, goal=goal, **found)
