"""The theory that one attempt hands to the prover."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from msrpp.backends.workarounds import with_values_shown, worked_round
from msrpp.checker.findings import Effect
from msrpp.checker.helpers import is_sources
from msrpp.checker.replay import Trace
from msrpp.dialects import Dialect
from msrpp.engine.pairs import composed
from msrpp.engine.strategies import Feature, Strategy
from msrpp.logic.combinators import all_of
from msrpp.logic.system import Goal, System
from msrpp.logic.walk import action_names, has_last
from msrpp.passes.catalogue import DEFER_FORKS, DROP_DETOURS, DROP_LOCKS, EASE_LOCKS, simplified
from msrpp.passes.pinning import pinned_to
from msrpp.passes.reduction import Context, Reduction
from msrpp.passes.steering import with_splits_first

_PASSES = {
    Feature.LOCKS_DROPPED: DROP_LOCKS,
    Feature.LOCKS_EASED: EASE_LOCKS,
    Feature.NO_DETOURS: DROP_DETOURS,
    Feature.FORKS_DEFERRED: DEFER_FORKS,
}


class Posed(NamedTuple):
    """Goals and a system as the prover gets them."""

    system: System
    goals: list[Goal]
    reduction: Reduction  # From the user's rules.
    plain: System  # Without what is there only to show a trace.


class Poser:
    """Poses goals as a strategy says. It keeps the reductions, which many attempts share."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect, self._known = dialect, dict[object, Reduction]()

    def pose(
        self,
        system: System,
        helpers: Sequence[Goal],
        goals: Sequence[Goal],
        strategy: Strategy,
        pinned: Trace | None = None,
    ) -> Posed:
        """Return the theory of a job. With `pinned`, it allows just the steps of that trace."""
        if pinned:
            reduction, goal = pinned_to(pinned, system, goals[0])
            plain = worked_round(reduction.system, self._dialect)
            return Posed(plain, [goal], reduction, plain)
        if strategy.has(Feature.NO_REUSE):
            helpers = [each for each in helpers if is_sources(each)]
        is_hinted = strategy.has(Feature.HINTED)
        posed = [
            each._replace(formula=all_of(each.hint, each.formula))
            if each.hint and is_hinted
            else each
            for each in goals
        ]
        reduction = self.reduction(system, helpers, posed, strategy)
        result = replace(reduction.system, helpers=tuple(helpers))
        if strategy.has(Feature.SPLITS_FIRST):
            result = with_splits_first(result)
        if system.runs == 2:
            result, posed, lift = composed(result, posed, self._dialect)
            reduction = reduction._replace(lifts=(*reduction.lifts, lift))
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
        is_narrowed = any(each.effect is Effect.FEWER_TRACES for each in passes)
        context = Context(
            frozenset(action_names(formulas)), tuple(g.sought for g in goals if is_narrowed)
        )
        is_reduced, reads_last = strategy.has(Feature.REDUCED), any(map(has_last, formulas))
        if (
            key := (system, added_actions, context, reads_last, is_reduced, *passes)
        ) not in self._known:
            reduction = Reduction(system.with_added_actions(added_actions))
            for step in passes:
                reduction = reduction.then(step, context)
            self._known[key] = simplified(reduction, formulas) if is_reduced else reduction
        return self._known[key]


def reduction_for(goal: Goal, posed: Posed, strategy: Strategy) -> Reduction:
    """With what was done to this one goal of a batch."""
    if goal.hint and strategy.has(Feature.HINTED):
        return posed.reduction.noting("hint added", Effect.FEWER_TRACES)
    return posed.reduction
