"""Dropping rules that never fire, and rules whose firing nothing can notice."""

from msrpp.logic.fact_graph import FactGraph, reached
from msrpp.logic.system import Lift, System
from msrpp.passes.rule_set import RuleSet, has_output
from msrpp.syntax.items import is_state


def drop_idle_rules(system: System, observed: frozenset[str]) -> tuple[System, Lift]:
    """Drop the rules that never fire or lead to nothing noticeable, and conclusions left unused."""
    rules, graph = RuleSet(system, observed), FactGraph(system.rules, system.signature)
    alive = graph.can_fire()
    noticed = (
        at for at in alive if rules.is_observed(system.rules[at]) or has_output(system.rules[at])
    )
    needed = set(reached(noticed, lambda at: alive.intersection(graph.suppliers(at))))
    used = {supply for at in needed for each in graph.supplies(at) for supply in each}
    for at, each in list(rules.rules.items()):
        kept = tuple(f for f in each.rule.conclusions if (at, f) in used or not is_state(f))
        rules.remove(at)
        if at in needed:
            rules.add(each._replace(rule=each.rule._replace(conclusions=kept)), at)
    return rules.result()
