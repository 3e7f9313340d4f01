"""Solving ahead of time when a rule's inequality checks fail.

`Neq(verify(s, m, pk(k)), true)` becomes `Unless(s, m, k)`, and a restriction forbids
`Unless(sign(m, k), m, k)`. The rule is then free of terms that Tamarin would have to rewrite.
"""

from collections.abc import Iterator, Sequence

from msrpp.logic.combinators import exists, happens, negation
from msrpp.logic.moves import Lift
from msrpp.logic.naming import NameSupply
from msrpp.logic.narrowing import Equality, Narrower, TooHardError
from msrpp.logic.system import Named, System
from msrpp.logic.terms import substitute, subterms, variables_in
from msrpp.logic.walk import action_names, operands, terms_of
from msrpp.passes.demands import Demand, demands_in
from msrpp.passes.rule_set import RuleSet
from msrpp.policy import POLICY
from msrpp.syntax.nodes import TIME, Comparison, Fact, Formula, Not, Term, Variable
from msrpp.syntax.signature import Signature


def solve_inequalities(system: System, observed: frozenset[str]) -> tuple[System, Lift]:
    rules, signature = RuleSet(system, observed), system.signature
    demands, names = (
        _only_of_inequalities(rules, system.demands),
        NameSupply(signature, system.words),
    )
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
    """Demands on those actions of which nothing is said but inequalities."""
    demands: list[Demand] = []
    mentioned: set[str] = set()
    for conjunct in (each for formula in restrictions for each in operands(formula, "&")):
        demand = next(demands_in([conjunct]), None)
        if demand and all(_is_inequality(rules, demand, each) for each in demand.conjuncts):
            demands.append(demand)
        else:
            mentioned.update(name.upper() for name in action_names([conjunct]))
    return [
        each
        for each in demands
        if each.action.fact.name.upper() not in mentioned and not rules.observes(each.action.fact)
    ]


def _is_inequality(rules: RuleSet, demand: Demand, formula: Formula) -> bool:
    """`not (a = b & ...)`"""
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
    """Patterns that the variables match just when the check fails; None if they are not known."""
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
