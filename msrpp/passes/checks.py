"""This module solves a rule's equality and inequality checks ahead of time.

`In(s)` with `Eq(verify(s, m, pk(k)), true)` becomes `In(sign(m, k))`. And
`Neq(verify(s, m, pk(k)), true)` becomes `Unless(s, m, k)`, with a restriction that forbids
`Unless(sign(m, k), m, k)`. Tamarin would otherwise work through every way in which each such term
can be rewritten, and their number multiplies.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from msrpp.logic.binding import NameSupply
from msrpp.logic.combinators import exists, happens, negation
from msrpp.logic.guardedness import guard_of, leading_quantifiers
from msrpp.logic.narrowing import Equality, Narrower, TooHardError
from msrpp.logic.system import Lift, Named, System
from msrpp.logic.terms import substitute, subterms, variables_in
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import action_names, actions_in, children, open_prefix, operands, terms_of
from msrpp.passes.rule_set import Fused, RuleSet, is_tame, map_terms
from msrpp.policy import POLICY
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import (
    TIME,
    Action,
    Comparison,
    Fact,
    Formula,
    Not,
    Quantified,
    Term,
    Variable,
)
from msrpp.syntax.signature import Signature


class Demand(NamedTuple):
    """A demand is a restriction `All x y #i. Name(x, y)@i ==> conjunct & ...`."""

    action: Action
    parameters: list[Variable]
    conjuncts: list[Formula]

    def covers(self, terms: Iterable[Term]) -> bool:
        return set(variables_in(terms)) <= set(self.parameters)

    def is_about(self, fact: Fact) -> bool:
        facts = fact, self.action.fact
        return len({(each.name, len(each.arguments), each.persistent) for each in facts}) == 1

    def instances(self, rule: Rule) -> Iterator[dict[Variable, Term]]:
        for fact in filter(self.is_about, rule.actions):
            yield dict(zip(self.parameters, fact.arguments, strict=True))


def demands_in(restrictions: Iterable[Formula]) -> Iterator[Demand]:
    for formula in (each for restriction in restrictions for each in operands(restriction, "&")):
        if not isinstance(formula, Quantified) or formula.quantifier != "All":
            continue
        (variables, body), guard = open_prefix(formula), guard_of(formula)
        if len(guard) == 1 and isinstance(action := guard[0], Action):
            parameters = variables_in(action.fact.arguments)
            is_general = tuple(parameters) == action.fact.arguments and not any(
                p.sort for p in parameters
            )
            if is_general and {*parameters, action.time} == set(variables):
                yield Demand(action, parameters, operands(children(body)[1], "&"))


def only_checks_a_step(restriction: Formula) -> bool:
    """Return whether a restriction forbids some steps and needs none, as that of `Eq` does."""
    actions, leading = actions_in(restriction), leading_quantifiers(restriction)
    if len(actions) != 1 or leading is None:
        return False
    return any(actions[0] in guard_of(each) for each in leading)


def solve_equalities(system: System, observed: frozenset[str]) -> tuple[System, Lift]:
    rules, demands = RuleSet(system, observed), list(demands_in(system.demands))
    for key, fused in list(rules.rules.items()):
        if (instances := _instances(fused, demands, system.signature)) is not None:
            rules.remove(key)
            for at, instance in enumerate(instances):
                rules.add(instance, None if at else key)
    return rules.result()


def _instances(fused: Fused, demands: list[Demand], signature: Signature) -> list[Fused] | None:
    """Return the instances of the rule that pass its checks, or None to leave it as it is."""
    equalities: list[Equality] = []
    unifier = Unifier(signature)
    for demand in demands:
        stated = [d for d in demand.conjuncts if isinstance(d, Comparison) and d.operator == "="]
        stated = [each for each in stated if demand.covers(terms_of(each))]
        # Tamarin applies no equation to the terms of a restriction itself.
        stated = [each for each in stated if all(map(unifier.is_rigid, subterms(terms_of(each))))]
        for values in demand.instances(fused.rule):
            equalities += [
                (substitute(d.left, values), substitute(d.right, values)) for d in stated
            ]
    if not equalities:
        return None
    narrower = Narrower(signature, NameSupply.beside(signature, fused.variables))
    try:
        solved = map(fused.substituted, narrower.solutions(equalities))
        instances = {map_terms(each.rule, narrower.simplified): each.parts for each in solved}
    except (TooHardError, RecursionError):
        return None
    is_gain = len(instances) <= POLICY.most_instances_of_a_rule and all(map(is_tame, instances))
    return [Fused(*each) for each in instances.items()] if is_gain else None


def solve_inequalities(system: System, observed: frozenset[str]) -> tuple[System, Lift]:
    rules, signature = RuleSet(system, observed), system.signature
    demands = _only_of_inequalities(rules, system.demands)
    names = NameSupply(signature, system.words)
    added: list[Formula] = []
    for key, fused in list(rules.rules.items()):
        actions = list(fused.rule.actions)
        for at, fact in enumerate(fused.rule.actions):
            mine = [each for each in demands if each.is_about(fact)]
            if not mine or all(map(rules.unifier.is_rigid, subterms(fact.arguments))):
                continue
            variables = variables_in(fact.arguments)
            patterns = _failing_values(rules, fact, variables, mine, signature)
            if patterns is not None:
                actions[at] = Fact(names.name("Unless"), tuple(variables))
                added += [_forbidding(actions[at].name, each, signature) for each in patterns]
        rule = fused.rule._replace(actions=tuple(actions))
        rules.add(fused._replace(rule=rule), key)
    return rules.result([Named(names.name("unless"), each) for each in added])


def _only_of_inequalities(rules: RuleSet, restrictions: Sequence[Formula]) -> list[Demand]:
    """Return the demands on those actions of which nothing is said but inequalities."""
    demands: list[Demand] = []
    mentioned: set[str] = set()
    for conjunct in (each for formula in restrictions for each in operands(formula, "&")):
        demand = next(demands_in([conjunct]), None)
        if demand and all(_is_inequality(rules, demand, each) for each in demand.conjuncts):
            demands.append(demand)
        else:
            mentioned.update(name.upper() for name in action_names([conjunct]))
    unmentioned = (each for each in demands if each.action.fact.name.upper() not in mentioned)
    return [each for each in unmentioned if not rules.observes(each.action.fact)]


def _is_inequality(rules: RuleSet, demand: Demand, formula: Formula) -> bool:
    """Return whether the formula has the form `not (a = b & ...)`."""
    return isinstance(formula, Not) and all(
        isinstance(each, Comparison)
        and each.operator == "="
        and demand.covers(terms_of(each))
        and all(map(rules.unifier.is_rigid, subterms(terms_of(each))))
        for each in operands(formula.operand, "&")
    )


def _failures(fact: Fact, demands: list[Demand]) -> Iterator[list[Equality]]:
    for demand in demands:
        values = dict(zip(demand.parameters, fact.arguments, strict=True))
        for conjunct in demand.conjuncts:
            sides = map(terms_of, operands(negation(conjunct), "&"))
            yield [(substitute(left, values), substitute(right, values)) for left, right in sides]


def _failing_values(
    rules: RuleSet,
    fact: Fact,
    variables: list[Variable],
    demands: list[Demand],
    signature: Signature,
) -> list[tuple[Term, ...]] | None:
    """Return patterns that the variables match just when the check fails, or None if unknown."""
    narrower = Narrower(signature, NameSupply.beside(signature, variables))
    try:
        patterns = dict.fromkeys(
            tuple(narrower.simplified(substitute(each, values)) for each in variables)
            for equalities in _failures(fact, demands)
            for values in narrower.solutions(equalities)
        )
    except (TooHardError, RecursionError):
        return None
    # A formula has no equations, and no sorts but those that the rule's variables have anyway.
    terms = list(subterms(term for pattern in patterns for term in pattern))
    are_sayable = all(map(rules.unifier.is_rigid, terms)) and all(
        each in variables for each in variables_in(terms) if each.sort
    )
    return list(patterns) if are_sayable and len(patterns) <= POLICY.most_failing_patterns else None


def _forbidding(action: str, pattern: tuple[Term, ...], signature: Signature) -> Formula:
    names = NameSupply(signature)
    unsorted = {each: names.variable(each.name) for each in variables_in(pattern)}
    time = names.variable("i", TIME)
    arguments = (substitute(each, unsorted) for each in pattern)
    return negation(exists([*unsorted.values(), time], happens(action, arguments, time)))
