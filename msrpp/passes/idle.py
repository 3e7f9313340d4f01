"""This module drops rules that nothing needs, and arguments of facts that are only handed on."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from msrpp.logic.fact_graph import FactGraph, reached
from msrpp.logic.system import Lift, System
from msrpp.logic.terms import arguments_of, fact_with, subterms, variables_in
from msrpp.passes.rule_set import RuleSet, has_output
from msrpp.syntax.items import Rule, carried_facts, is_state
from msrpp.syntax.nodes import MESSAGE, Fact, Term, Variable

Place: TypeAlias = tuple[str, int]  # A fact's name, and a position among its arguments.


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


def drop_idle_arguments(system: System, observed: frozenset[str]) -> tuple[System, Lift]:
    rules, needed = RuleSet(system, observed), _needed_places(list(system.rules))

    def trimmed(facts: Iterable[Fact]) -> tuple[Fact, ...]:
        return tuple(
            fact_with(fact, (term for place, term in _places([fact]) if place in needed))
            if is_state(fact)
            else fact
            for fact in facts
        )

    for key, each in list(rules.rules.items()):
        rule = each.rule
        rule = rule._replace(premises=trimmed(rule.premises), conclusions=trimmed(rule.conclusions))
        rules.add(each._replace(rule=rule), key)
    return rules.result()


def _places(facts: Iterable[Fact]) -> Iterator[tuple[Place, Term]]:
    for fact in filter(is_state, facts):
        for at, term in enumerate(fact.arguments):
            yield (fact.name, at), term


def _needed_places(rules: list[Rule]) -> set[Place]:
    sorts: defaultdict[Place, set[str]] = defaultdict(set)
    for place, term in _places(fact for rule in rules for fact in rule.conclusions):
        sorts[place].add(term.sort if isinstance(term, Variable) else MESSAGE)
    needed = _of_differing_arity(rules)
    filled_from: defaultdict[Place, set[Place]] = defaultdict(set)
    for rule in rules:
        # By its first argument, Tamarin decides whether such a fact is injective.
        needed.update((fact.name, 0) for fact in carried_facts(rule))
        outputs = (fact for fact in rule.conclusions if not is_state(fact))
        uses = Counter(subterms(arguments_of([*rule.premises, *rule.actions, *outputs])))
        handed_on: dict[Term, Place] = {}
        for place, term in _places(rule.premises):
            # A sort is a check, unless nothing else is ever put there.
            fits = isinstance(term, Variable) and (not term.sort or sorts[place] == {term.sort})
            if fits and uses[term] == 1:
                handed_on[term] = place
            else:
                needed.add(place)
        for place, term in _places(rule.conclusions):
            filled_from[place].update(handed_on[v] for v in variables_in([term]) if v in handed_on)
    pending = list(needed)
    while pending:
        further = filled_from[pending.pop()] - needed
        needed |= further
        pending += further
    return needed


def _of_differing_arity(rules: list[Rule]) -> set[Place]:
    """Return the places of facts with two arities: `F(x)` and `F(x, y)` must not become one."""
    facts = [fact for rule in rules for fact in (*rule.premises, *rule.conclusions)]
    arities = Counter(name for name, _ in {(fact.name, len(fact.arguments)) for fact in facts})
    return {place for place, _ in _places(fact for fact in facts if arities[fact.name] > 1)}
