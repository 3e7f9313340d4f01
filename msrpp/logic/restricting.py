"""A rule's `_restrict` as Tamarin reads it: an action, and a restriction on that action."""

from collections.abc import Iterator

from msrpp.logic.combinators import for_all, happens
from msrpp.logic.naming import NameSupply
from msrpp.logic.terms import fact_with, variables_in, with_arguments
from msrpp.logic.walk import free_variables, terms_of
from msrpp.syntax import nodes
from msrpp.syntax.items import NOW, Rule
from msrpp.syntax.nodes import Constant, Fact, Formula, Term, Variable


def abstracted_restrictions(rule: Rule, names: NameSupply) -> Iterator[tuple[Fact, Formula]]:
    for number, formula in enumerate(rule.restrictions, 1):
        own = set(free_variables(formula)) - {NOW}
        parameters: dict[Term, Variable] = {}
        body = _abstracted(formula, own, parameters, names)
        name = names.name(f"Restr_{rule.name.text}_{number}")
        action = happens(name, parameters.values(), NOW)
        yield Fact(name, tuple(parameters)), for_all([*parameters.values(), NOW], action, body)


def _abstracted(
    formula: Formula, own: set[Variable], parameters: dict[Term, Variable], names: NameSupply
) -> Formula:
    """With a parameter for each largest term of the rule's, which the rule then evaluates."""

    def abstract(term: Term) -> Term:
        variables = set(variables_in([term]))
        if variables and variables <= own:
            return parameters.get(term) or parameters.setdefault(term, names.variable("value"))
        if isinstance(term, Variable | Constant):
            return term
        return with_arguments(term, map(abstract, term.arguments))

    def below(part: Formula, visible: set[Variable] = own) -> Formula:
        return _abstracted(part, visible, parameters, names)

    match formula:
        case nodes.Action():
            fact = fact_with(formula.fact, map(abstract, formula.fact.arguments))
            return nodes.Action(fact, formula.time)
        case nodes.Comparison():
            return nodes.Comparison(formula.operator, *map(abstract, terms_of(formula)))
        case nodes.Not():
            return nodes.Not(below(formula.operand))
        case nodes.Connective():
            return nodes.Connective(formula.operator, tuple(map(below, formula.operands)))
        case nodes.Quantified():
            body = below(formula.body, own - set(formula.variables))
            return nodes.Quantified(formula.quantifier, formula.variables, body)
    return formula
