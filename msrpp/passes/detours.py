"""Fewer traces, so that a search for one does not get lost in a model's loops."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import TypeAlias

from msrpp.logic.combinators import all_of, equal, for_all, happens, public_name
from msrpp.logic.moves import Lift
from msrpp.logic.naming import NameSupply
from msrpp.logic.system import Named, System
from msrpp.logic.walk import signed
from msrpp.passes.rule_set import RuleSet
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import TIME, Action, Fact, Formula

_Producers: TypeAlias = dict[int, list[list[int]]]  # By rule and premise, the rules that feed it.


def has_loops(rules: Iterable[Rule]) -> bool:
    """Going by the names of the facts."""
    order: TopologicalSorter[str] = TopologicalSorter()
    for rule in rules:
        for fact in filter(is_state, rule.conclusions):
            order.add(fact.name, *(premise.name for premise in rule.premises))
    try:
        order.prepare()
    except CycleError:
        return True
    return False


def drop_detours(system: System, sought: Sequence[Formula]) -> tuple[System, Lift]:
    """Keep a rule on a loop only if it is on a shortest way to a wanted action; fire it once."""
    rules, names = RuleSet(system, frozenset()), NameSupply(system.signature, system.words)
    producers = {
        key: [[k for k, _ in rules.producers(f)] for f in filter(is_state, each.rule.premises)]
        for key, each in rules.rules.items()
    }
    looping = _on_loops(producers)
    needed = _shortest_ways(producers, _with_wanted_action(rules, [*sought, *system.demands]))
    once = names.name("Once")

    def counted(key: int, rule: Rule) -> Rule:
        return rule._replace(actions=(*rule.actions, Fact(once, (public_name(str(key)),))))

    kept = (
        counted(key, each.rule) if key in looping else each.rule
        for key, each in rules.rules.items()
        if key in needed or key not in looping
    )
    x, i, j = names.variable("x"), names.variable("i", TIME), names.variable("j", TIME)
    bound = for_all([x, i, j], all_of(happens(once, [x], i), happens(once, [x], j)), equal(i, j))
    restrictions = (*system.restrictions, Named(names.name("once"), bound))
    words = system.words | {once, restrictions[-1].name}
    result = replace(system, rules=tuple(kept), restrictions=restrictions, words=words)
    return result, lambda moves: moves


def _with_wanted_action(rules: RuleSet, formulas: Iterable[Formula]) -> list[int]:
    wanted = [
        each.fact
        for formula in formulas
        for each, positive in signed(formula)
        if positive and isinstance(each, Action)
    ]
    return [
        key
        for key, each in rules.rules.items()
        if any(rules.unifier.may_match(own, fact) for own in each.rule.actions for fact in wanted)
    ]


def _on_loops(producers: _Producers) -> set[int]:
    import networkx

    edges = [(p, key) for key, premises in producers.items() for each in premises for p in each]
    graph: networkx.DiGraph[int] = networkx.DiGraph(edges)
    components = networkx.strongly_connected_components(graph)
    shared = (key for each in components if len(each) > 1 for key in each)
    return {*shared, *(one for one, other in edges if one == other)}


def _shortest_ways(producers: _Producers, targets: Iterable[int]) -> set[int]:
    """The targets that can fire, and for each premise the rules that can feed it soonest."""
    depth: dict[int, int] = {}
    while layer := [
        key
        for key, premises in producers.items()
        if key not in depth and all(any(p in depth for p in each) for each in premises)
    ]:
        depth.update(dict.fromkeys(layer, len(depth)))
    needed, pending = set[int](), [each for each in targets if each in depth]
    while pending:
        if (key := pending.pop()) not in needed:
            needed.add(key)
            for each in producers[key]:
                least = min(depth[p] for p in each if p in depth)
                pending += [p for p in each if depth.get(p) == least]
    return needed
