"""Traces of the user's rules, and the replay that makes them.

A confirmed replay can stand in for the prover, so it errs only towards doubt: it confirms a trace
if every premise, fresh name, message and restriction checks out; names a flaw if one certainly
does not; and otherwise says neither.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from msrpp.checker.algebra import UnsureError
from msrpp.checker.evaluation import Evaluation
from msrpp.checker.opaque import Opaque, sealed
from msrpp.checker.run import FactPattern, Run, algebra_of, happening_of
from msrpp.logic.system import AddedAction, Happening, Move, Moves, System, names_of
from msrpp.logic.values import Value, is_constant, replaced, sort_of_name
from msrpp.syntax.nodes import Formula

MSRPP = "msrpp"  # As the finder of a trace.


@dataclass(frozen=True, init=False, eq=False)
class Trace(Opaque):
    """A trace is a run of the user's own rules, or a first such run and then a second."""

    system: System
    moves: Moves
    is_confirmed: bool  # Else the replay cannot judge all of it, and its finder vouches for it.
    found_by: str

    def evaluation(self, added_actions: Sequence[AddedAction] = ()) -> Evaluation:
        """Return what judges formulas on the steps, with these further actions among theirs."""
        if (key := tuple(added_actions)) not in self._evaluations:
            self._evaluations[key] = _evaluation_of(self.system, self.moves, key)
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
    return sealed(Trace, system=system, moves=moves, is_confirmed=is_confirmed, found_by=found_by)


def _runs_of(system: System, moves: Sequence[Move]) -> list[Run]:
    return [Run(system, [m for m in moves if m.run == n + 1]) for n in range(system.runs)]


def _evaluation_of(
    system: System, played: Moves, added_actions: Sequence[AddedAction] = ()
) -> Evaluation:
    algebra = algebra_of(system.signature)

    def extended(move: Move) -> Move:
        own = [FactPattern.of(each.action) for each in added_actions if each.rule == move.rule]
        added = [happening_of(each, move.values, algebra) for each in own]
        return move._replace(actions=(*move.actions, *added)) if added else move

    return Evaluation(tuple(map(extended, played)) if added_actions else played, algebra)
