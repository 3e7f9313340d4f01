"""This module offers the steps of a known trace to a plan, each with the values that it had.

A long set-up then takes no search: once a plan has one such step, all that the step needs is
met by an earlier one. The plan takes only the steps that it needs, and may go on differently.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from typing import Any

from msrpp.checker.evidence import Trace
from msrpp.checker.laws import head_of
from msrpp.checker.run import algebra_of
from msrpp.logic.system import Move, names_of
from msrpp.logic.values import Pattern, replaced, sort_of_name
from msrpp.search.planner.leaks import Leak
from msrpp.search.planner.supplies import Supplies
from msrpp.search.planner.templates import Template
from msrpp.search.planner.unknowns import Open, Scope, Unknown, instance, new_name
from msrpp.syntax.nodes import Variable


class Precedent:
    """A precedent keeps the names that its rules draw. Each other name becomes an unknown."""

    def __init__(self, supplies: Supplies, moves: Sequence[Move]) -> None:
        self.drawers: dict[str, tuple[Template, Pattern]] = {}
        # By the name of the fact or action: a step, and the place in it.
        self.producers, self.emitters = (
            defaultdict[str, list[tuple[Template, int]]](list) for _ in range(2)
        )
        self.leaks = defaultdict[str, list[Leak]](list)  # By the head of the part.
        steps = [(supplies.templates[m.rule], m) for m in moves if m.rule in supplies.templates]
        names: dict[Any, Open] = {
            each: Unknown(sort := sort_of_name(each), each[len(sort) :])
            for each in names_of(tuple(moves))
        }
        for template, move in steps:
            for each in template.drawn:
                if isinstance(each, Variable):
                    name = names[move.values[each.sort + each.name]] = new_name(
                        each, len(self.drawers)
                    )
                    self.drawers[name] = template, each
        normal = algebra_of(supplies.system.signature).normal
        for position, (template, move) in reversed([*enumerate(steps, 1)]):
            values = dict(move.values)
            for result, term in template.computed:
                values[result.name] = normal(instance(term, values))
            given = {name: replaced(value, names) for name, value in values.items()}
            self._index(supplies, template._replace(given=given, cost=position), given)

    def _index(self, supplies: Supplies, step: Template, given: Scope) -> None:
        indexed = (self.producers, step.produced), (self.emitters, supplies.actions_of(step))
        for index, facts in indexed:
            for at, fact in enumerate(facts):
                index[fact[0]].append((step, at))
        for at, message in enumerate(step.sent):
            for route, part in supplies.leaks.within(instance(message, given)):
                if type(part) is not Unknown:
                    self.leaks[head_of(part) or part].append(Leak(step, at, route, part))


def usable_part(trace: Trace, unusable: Set[str]) -> list[Move]:
    """Return the steps that are of no unusable rule, and build on none that is."""
    spoilt = set[int]()
    for at, move in enumerate(trace.moves):
        if move.rule in unusable or not spoilt.isdisjoint(move.builds_on):
            spoilt.add(at)
    return [move for at, move in enumerate(trace.moves) if at not in spoilt]


def likeliest(
    supplies: Supplies, wanted: Iterable[str], known: Sequence[Trace], unusable: Set[str]
) -> list[Trace]:
    """Return the traces, first those with the most usable rules that lead to the wanted actions."""
    nearness = {t.name: 1.0 for name in wanted for t, _ in supplies.emitters.get(name, ())}
    pending = list(nearness)
    for name in pending:
        for feeder in sorted(set().union(*supplies.feeders[name]) - nearness.keys()):
            nearness[feeder] = nearness[name] / 2
            pending.append(feeder)

    def worth(trace: Trace) -> float:
        rules = sorted({move.rule for move in usable_part(trace, unusable)})
        return sum(nearness.get(rule, 0) for rule in rules)

    # Of equals the latest comes first, as it was found for the most recent question.
    return sorted(filter(worth, known[::-1]), key=lambda each: (-worth(each), len(each.moves)))
