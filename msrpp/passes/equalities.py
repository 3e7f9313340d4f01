"""Solving a rule's equality checks ahead of time.

`In(s)` with `Eq(verify(s, m, pk(k)), true)` becomes `In(sign(m, k))`. Tamarin would otherwise
work through every way in which each such term can be rewritten, and their number multiplies.
"""

from msrpp.logic.moves import Lift
from msrpp.logic.naming import NameSupply
from msrpp.logic.narrowing import Equality, Narrower, TooHardError
from msrpp.logic.system import System
from msrpp.logic.terms import substitute, subterms
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import terms_of
from msrpp.passes.demands import Demand, demands_in
from msrpp.passes.rule_set import Fused, RuleSet, is_tame, map_terms
from msrpp.policy import POLICY
from msrpp.syntax.nodes import Comparison
from msrpp.syntax.signature import Signature


def solve_equalities(system: System, observed: frozenset[str]) -> tuple[System, Lift]:
    rules, demands = RuleSet(system, observed), list(demands_in(system.demands))
    for key, fused in list(rules.rules.items()):
        if (instances := _instances(fused, demands, system.signature)) is not None:
            rules.remove(key)
            for at, instance in enumerate(instances):
                rules.add(instance, None if at else key)
    return rules.result()


def _instances(fused: Fused, demands: list[Demand], signature: Signature) -> list[Fused] | None:
    """The instances of the rule that pass its checks, or None to leave it as it is."""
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
