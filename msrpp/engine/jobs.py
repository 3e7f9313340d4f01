"""This module builds the theory that one attempt hands to the prover, reduced and composed."""

from collections.abc import Sequence, Set
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from msrpp.backends.careful import careful
from msrpp.backends.workarounds import with_values_shown, worked_round
from msrpp.checker.evidence import Trace
from msrpp.checker.findings import Effect, is_sources
from msrpp.composition.bookkeeping import Bookkeeping
from msrpp.composition.composer import Composer
from msrpp.composition.scoping import of_two_runs
from msrpp.dialects import Dialect, Fault
from msrpp.engine.strategies import Feature, Strategy
from msrpp.logic.combinators import all_of
from msrpp.logic.expansion import spelled_out
from msrpp.logic.outlines import Outline
from msrpp.logic.printing import show_term
from msrpp.logic.system import ATTACKER, Goal, Lift, Move, Moves, Named, System, show_theory
from msrpp.logic.values import Value
from msrpp.logic.walk import action_names, has_last
from msrpp.passes.pinning import pinned_to
from msrpp.passes.reduction import DROP_LOCKS, EASE_LOCKS, Pass, Reduction, simplified
from msrpp.passes.signatures import checks_apart
from msrpp.passes.tactics import with_first_priorities, with_last_priorities, with_splits_first
from msrpp.syntax.reader import read_theory
from msrpp.text.source import Edit, Source, apply_edits

_PASSES = {
    Feature.CHECKS_APART: Pass("checks taken apart", Effect.MORE_TRACES, checks_apart),
    Feature.LOCKS_DROPPED: DROP_LOCKS,
    Feature.LOCKS_EASED: EASE_LOCKS,
}


class Posed(NamedTuple):
    """These are goals and a system as the prover gets them."""

    system: System
    goals: list[Goal]
    reduction: Reduction  # From the user's rules.
    plain: System  # Without what is there only to show a trace.


class Poser:
    """This poses goals as a strategy says. It keeps the reductions, which many attempts share."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect, self._known = dialect, dict[object, Reduction]()

    def pose(
        self,
        system: System,
        helpers: Sequence[Goal],
        goals: Sequence[Goal],
        strategy: Strategy,
        pinned: Trace | None = None,
        avoided: Set[Fault] = frozenset(),
        sticking_points: Sequence[Outline] = (),
    ) -> Posed:
        """Return the theory of a job. With `pinned`, it allows just the steps of that trace.

        With faults to be `avoided`, there is one goal, whose proof is steered clear of them.
        """
        if pinned:
            reduction, goal = pinned_to(pinned, system, goals[0])
            plain = worked_round(reduction.system, self._dialect)
            return Posed(plain, [goal], reduction, plain)
        if strategy.has(Feature.NO_REUSE):
            helpers = [each for each in helpers if is_sources(each)]
        is_hinted = strategy.has(Feature.HINTED)
        hinted = (g._replace(formula=all_of(g.hint, g.formula)) if g.hint else g for g in goals)
        posed = list(hinted if is_hinted else goals)
        reduction = self.reduction(system, helpers, posed, strategy)
        result = replace(reduction.system, helpers=tuple(helpers))
        if strategy.has(Feature.STEERED_FIRST):
            asked_for = map(Outline, sorted(action_names(each.formula for each in goals)))
            result = with_first_priorities(result, [*asked_for, *sticking_points])
        if strategy.has(Feature.STEERED):
            result = with_last_priorities(result, sticking_points)
        if strategy.has(Feature.SPLITS_FIRST):
            result = with_splits_first(result)
        if system.runs == 2:
            result, posed, lift = composed(result, posed, self._dialect)
            reduction = reduction._replace(lifts=(*reduction.lifts, lift))
        if avoided:
            result, posed[0] = careful(result, posed[0], avoided)
        plain = worked_round(result, self._dialect)
        return Posed(with_values_shown(plain), posed, reduction, plain)

    def reduction(
        self, system: System, helpers: Sequence[Goal], goals: Sequence[Goal], strategy: Strategy
    ) -> Reduction:
        formulas = [each.formula for each in (*helpers, *goals)]
        added_actions = tuple(
            dict.fromkeys(added for each in goals for added in each.added_actions)
        )
        passes = [step for feature, step in _PASSES.items() if strategy.has(feature)]
        observed = frozenset(action_names(formulas))
        is_reduced, reads_last = strategy.has(Feature.REDUCED), any(map(has_last, formulas))
        if (
            key := (system, added_actions, observed, reads_last, is_reduced, *passes)
        ) not in self._known:
            reduction = Reduction(system.with_added_actions(added_actions))
            for step in passes:
                reduction = reduction.then(step, observed)
            self._known[key] = simplified(reduction, formulas) if is_reduced else reduction
        return self._known[key]


def reduction_for(goal: Goal, posed: Posed, strategy: Strategy) -> Reduction:
    """Return the reduction, with what was done to this one goal of a batch."""
    if goal.hint and strategy.has(Feature.HINTED):
        return posed.reduction.noting("hint added", Effect.FEWER_TRACES)
    return posed.reduction


def in_pairs(system: System) -> System:
    return replace(
        system, runs=2, helpers=tuple(h for h in system.helpers if not has_last(h.formula))
    )


def composed(
    system: System, goals: Sequence[Goal], dialect: Dialect
) -> tuple[System, list[Goal], Lift]:
    """Compose the system by the very edits that `augment` makes. Helpers are said of every run."""
    source = Source("job", show_theory(system, []))
    flat = read_theory(source, [], dialect=dialect)
    composer = Composer(flat, system.words | {g.name for g in goals}, (g.formula for g in goals))
    book, edits = composer.book, list(composer.protocol_edits())
    reused = (each for each in flat.helpers if not each.is_sources)
    edits += [Edit(each.quoted, composer.copy_for_every_run(each)) for each in reused]
    text = apply_edits(source.span(0, flat.end.start), edits) + "\n".join([*book.items(), "end"])
    theory = read_theory(Source("job", text), [], dialect=dialect)
    spelled = spelled_out(theory)
    said = {each.name.text: each.formula for each in spelled.helpers}
    result = replace(
        system,
        rules=spelled.rules,
        restrictions=tuple(Named(each.name.text, each.formula) for each in spelled.restrictions),
        helpers=tuple(each._replace(formula=said[each.name]) for each in system.helpers),
        words=system.words | theory.words,
    )
    scoped = [g._replace(formula=said.get(g.name) or of_two_runs(g.formula, book)) for g in goals]
    return result, scoped, partial(_apart, book)


def _apart(book: Bookkeeping, moves: Moves) -> Moves:
    """Split moves into runs. A step of no run goes to the latest, and may serve the next."""
    eid, numbers, is_running = show_term(book.rule_eid), dict[Value, int](), False
    runs: tuple[list[Move], list[Move]] = [], []
    for move in moves:
        number = numbers.get(move.values.get(eid, ""), max(1, len(numbers)))
        own = move._replace(values={k: v for k, v in move.values.items() if k != eid})
        if move.rule == book.start_rule:
            numbers[move.values[eid]], is_running = len(numbers) + 1, True
        elif move.rule == book.stop_rule:
            is_running = False
        elif number <= len(runs) and (is_running or move.rule != ATTACKER):
            runs[number - 1].append(own._replace(run=number))
            if number == 1 and eid not in move.values and move.rule != ATTACKER:
                runs[1].append(own._replace(run=2, is_optional=True))
    return (*runs[0], *runs[1])
