"""What each rule can supply to a plan: its facts, its actions, and the parts of what it sends."""

from collections import defaultdict
from collections.abc import Sequence, Set
from typing import Any

from msrpp.checker.algebra import head_of
from msrpp.checker.run import algebra_of, patterns_of
from msrpp.logic.system import AddedAction, System
from msrpp.logic.values import Pattern
from msrpp.search.planner.demands import Demand, demand_of
from msrpp.search.planner.leaks import Leaks
from msrpp.search.planner.templates import Template, costs_of, template_of
from msrpp.syntax.nodes import Variable


class Supplies:
    def __init__(
        self, system: System, added_actions: Sequence[AddedAction], spared: Set[str] = frozenset()
    ) -> None:
        self.system, self.spared, signature = system, spared, system.signature
        self.hidden = signature.private | signature.destructors
        self.equations: defaultdict[str, list[tuple[Any, Pattern]]] = defaultdict(list)
        # For a function: its term in an equation, the other arguments there, and what comes out.
        self.openings: defaultdict[str, list[tuple[Any, list[Pattern], Pattern]]] = defaultdict(
            list
        )
        for left, right in algebra_of(signature).equations:
            self.equations[head_of(left)].append((left, right))
            arguments: Any = (
                left[1:] if isinstance(left, tuple) and left[0] not in signature.private else ()
            )
            for at, inside in enumerate(arguments):
                is_opened = head_of(inside) not in ("", "pair")
                if is_opened and isinstance(right, Variable) and right in inside:
                    self.openings[inside[0]].append(
                        (inside, [*arguments[:at], *arguments[at + 1 :]], right)
                    )
        self.restrictions: list[Demand] = list(map(demand_of, system.demands))
        rules = ((name, rule) for name, rule in patterns_of(system).items() if rule.is_ordinary)
        self.templates = [template_of(*each, added_actions, self.equations) for each in rules]
        costs = costs_of(self.templates, spared)
        self.templates = [each._replace(cost=costs[each.name]) for each in self.templates]
        self.producers, self.emitters = (
            defaultdict[str, list[tuple[Template, int]]](list) for _ in range(2)
        )
        for template in sorted(self.templates, key=lambda each: each.cost):
            indexed = (self.producers, template.produced), (self.emitters, template.actions)
            for index, facts in indexed:
                for at, fact in enumerate(facts):
                    index[head_of(fact)].append((template, at))
        # Such a fact begins once for each fresh name in its first place, and is then handed on.
        self.threads = {
            name
            for name, made in self.producers.items()
            if name[0] != "!" and all(_begins_or_hands_on(t, t.produced[at]) for t, at in made)
        }
        passable = {
            (f, inside.index(out)) for f, each in self.openings.items() for inside, _, out in each
        }
        self.leaks = Leaks(self.templates, passable)


def _begins_or_hands_on(template: Template, fact: tuple[Pattern, ...]) -> bool:
    is_handed_on = any(each[:2] == fact[:2] for each in template.needed)
    return len(fact) > 1 and (is_handed_on or fact[1] in template.drawn)
