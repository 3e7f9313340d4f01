"""This module finds what each rule can supply to a plan: facts, actions, and values that leak."""

import math
from collections import defaultdict
from collections.abc import Sequence, Set
from copy import copy
from typing import Any

from msrpp.checker.deductions import SPLIT_FREELY, Deductions, Opening
from msrpp.checker.laws import Laws, head_of
from msrpp.checker.run import FactPattern, algebra_of, patterns_of
from msrpp.logic.system import AddedAction, System
from msrpp.logic.values import Pattern
from msrpp.search.planner.demands import Demand, demand_of, ruled_out_by
from msrpp.search.planner.leaks import Leaks, Route, places_in
from msrpp.search.planner.templates import Template, costs_of, feeders_of, template_of, with_results
from msrpp.search.planner.threads import threads_in
from msrpp.search.planner.unifying import Trail
from msrpp.syntax.nodes import Variable


class Supplies:
    """Supplies serve every search in a system. A trace should have few of the `spared` actions."""

    def __init__(self, system: System, spared: Set[str] = frozenset()) -> None:
        self.system, self.spared, self.laws = system, spared, Laws(system.signature)
        self.deductions = Deductions(self.laws)
        self.equations: defaultdict[str, list[tuple[Any, Pattern]]] = defaultdict(list)
        for left, right in algebra_of(system.signature).equations:
            self.equations[head_of(left)].append((left, right))
        self._sort_openings()
        self.restrictions: list[Demand] = list(map(demand_of, system.demands))
        rules = ((name, rule) for name, rule in patterns_of(system).items() if rule.is_ordinary)
        templates = [template_of(*each, self.equations) for each in rules]
        self.feeders = feeders_of(templates, Trail(self.laws))
        costs = costs_of(self.feeders, templates, spared)
        self.templates = {each.name: each._replace(cost=costs[each.name]) for each in templates}
        self.producers, self.emitters = (
            defaultdict[str, list[tuple[Template, int]]](list) for _ in range(2)
        )
        for template in sorted(self.templates.values(), key=lambda each: each.cost):
            indexed = (self.producers, template.produced), (self.emitters, template.actions)
            for index, facts in indexed:
                for at, fact in enumerate(facts):
                    index[head_of(fact)].append((template, at))
        self.threads = threads_in(self.producers)
        self.leaks = Leaks(
            [*self.templates.values()], self.openings, self.equations, self.laws.operators
        )
        self.added_actions: tuple[AddedAction, ...] = ()
        self._actions = {name: each.actions for name, each in self.templates.items()}

    def _sort_openings(self) -> None:
        """Tell the equations that take a part out of a message from those that make a new term."""
        self.openings = defaultdict[str, list[tuple[Opening, Route]]](
            list
        )  # By the message's head.
        self.conversions = defaultdict[str, list[Opening]](list)  # By the result's head.
        for head, openings in self.deductions.openings.items():
            for each in openings if head not in SPLIT_FREELY else ():
                given = each.inside or ("", *each.beside)
                route = next((r for r, term in places_in(given) if term == each.result), None)
                if each.inside and route:
                    self.openings[head].append((each, route))
                elif not each.inside and route is None:
                    self.conversions[head_of(each.result)].append(each)

    def actions_of(self, template: Template) -> list[Any]:
        """Return a rule's actions, with those that are added last."""
        return self._actions[template.name]

    def unusable(self, demand: Demand) -> set[str]:
        """Return the rules that can be in no plan: by an action that is ruled out, or a premise."""
        found = set[str]()
        for guard in (g for each in (demand, *self.restrictions) for g in ruled_out_by(each)):
            for template, at in self.emitters.get(guard[0], ()):
                if _is_instance(self.actions_of(template)[at], guard, {}):
                    found.add(template.name)
        costs = costs_of(
            self.feeders, [t for t in self.templates.values() if t.name not in found], self.spared
        )
        return {name for name in self.templates if costs.get(name, math.inf) == math.inf}

    def with_added_actions(self, added_actions: Sequence[AddedAction]) -> "Supplies":
        """Return supplies whose rules have these actions too. All else is shared."""
        other = copy(self)
        other.added_actions = (*self.added_actions, *added_actions)
        other.emitters, other._actions = self.emitters.copy(), self._actions.copy()
        for rule, action in added_actions:
            if template := self.templates.get(rule):
                name, arguments, _ = FactPattern.of(action)
                earlier = other._actions[rule]
                other._actions[rule] = [*earlier, with_results((name, *arguments), template)]
                other.emitters[name] = [*other.emitters[name], (template, len(earlier))]
        return other


def _is_instance(term: Pattern, general: Pattern, values: dict[Variable, Pattern]) -> bool:
    if isinstance(general, Variable):
        is_of_sort = not general.sort or (isinstance(term, Variable) and term.sort == general.sort)
        return is_of_sort and values.setdefault(general, term) == term
    if not (isinstance(general, tuple) and isinstance(term, tuple)):
        return general == term
    is_alike = (general[0], len(general)) == (term[0], len(term))
    return is_alike and all(
        _is_instance(*e, values) for e in zip(term[1:], general[1:], strict=True)
    )
