"""Restrictions that demand something of every occurrence of one action."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from msrpp.logic.guardedness import guard_of, leading_quantifiers
from msrpp.logic.terms import variables_in
from msrpp.logic.walk import actions_in, children, open_prefix, operands
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import Action, Fact, Formula, Quantified, Term, Variable


class Demand(NamedTuple):
    """`All x y #i. Name(x, y)@i ==> conjunct & ...`, and no other premise."""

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
    """Like `All x y #i. Eq(x, y)@i ==> x = y`: it forbids some steps, and needs none."""
    actions, leading = actions_in(restriction), leading_quantifiers(restriction)
    if len(actions) != 1 or leading is None:
        return False
    return any(actions[0] in guard_of(each) for each in leading)
