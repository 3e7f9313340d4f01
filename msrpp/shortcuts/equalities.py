"""Solving a rule's equality checks ahead of time.

`In(s)` with `Eq(verify(s, m, pk(k)), true)` becomes `In(sign(m, k))`. Tamarin would otherwise
work through every way in which each such term can be rewritten, and their number multiplies.
"""

from msrpp.formulas.naming import NameSupply
from msrpp.formulas.narrowing import Equality, Narrower, TooHardError
from msrpp.formulas.terms import substitute, subterms, variables_in
from msrpp.formulas.unification import Unifier
from msrpp.formulas.walk import terms_of
from msrpp.shortcuts.demands import Demand
from msrpp.shortcuts.rule_set import RuleSet, is_pinned, is_tame, map_terms, terms_in
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import Comparison, Term, Variable
from msrpp.syntax.signature import Signature

_MOST_INSTANCES = 2


def solve_checks(rules: RuleSet, demands: list[Demand], signature: Signature) -> None:
    for key, fused in list(rules.rules.items()):
        instances = None if is_pinned(fused.rule) else _instances(fused.rule, demands, signature)
        if instances is not None:
            rules.remove(key)
            for at, rule in enumerate(instances):
                rules.add(fused._replace(rule=rule), None if at else key)


def _instances(rule: Rule, demands: list[Demand], signature: Signature) -> list[Rule] | None:
    """The instances of the rule that pass its checks, or None to leave it as it is."""
    equalities: list[Equality] = []
    unifier = Unifier(signature)
    for demand in demands:
        stated = [d for d in demand.conjuncts if isinstance(d, Comparison) and d.operator == "="]
        stated = [each for each in stated if demand.covers(terms_of(each))]
        # Tamarin applies no equation to the terms of a restriction itself.
        stated = [each for each in stated if all(map(unifier.is_rigid, subterms(terms_of(each))))]
        for values in demand.instances(rule):
            equalities += [
                (substitute(d.left, values), substitute(d.right, values)) for d in stated
            ]
    if not equalities:
        return None
    narrower = Narrower(
        signature, NameSupply((v.name for v in variables_in(terms_in(rule))), signature.nullary)
    )

    def instance(values: dict[Variable, Term]) -> Rule:
        return map_terms(rule, lambda term: narrower.simplified(substitute(term, values)))

    try:
        instances = list(dict.fromkeys(map(instance, narrower.solutions(equalities))))
    except (TooHardError, RecursionError):
        return None
    return instances if len(instances) <= _MOST_INSTANCES and all(map(is_tame, instances)) else None
