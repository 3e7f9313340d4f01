"""A finer flow of facts, which knows where each fresh name was drawn, and sees `'g'^~k`.

It is the plain flow on rewritten rules. A name drawn as `~k` in the rule R becomes a term with
the function `~R.k`, so names from different places never unify. A constant to the power of a
fresh name is in normal form and equals no other kind of term, so it becomes a term with the free
function `^`. It is still an over-approximation.
"""

from collections.abc import Sequence

from msrpp.logic.flow import Flow, Row, sort_of
from msrpp.logic.system import AddedAction
from msrpp.logic.terms import arguments_of, fact_with, with_arguments
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import FRESH, Application, Constant, Fact, Infix, Term, Variable
from msrpp.syntax.signature import Signature

POWER = "^"


def is_drawn(term: Term) -> bool:
    return isinstance(term, Application) and term.function.startswith(FRESH)


def is_unknown(term: Term) -> bool:
    return isinstance(term, Variable) and not term.sort


class Provenance:
    """Its rules keep their names. Terms given with a rule are as that rule writes them."""

    def __init__(self, rules: Sequence[Rule], signature: Signature) -> None:
        self._plain, self._written = Flow(rules, signature), {r.name.text: r for r in rules}
        self._rules = {rule.name.text: self._rewritten(rule) for rule in rules}
        self.flow = Flow(list(self._rules.values()), signature)

    def in_rule(self, rule: str, terms: Sequence[Term]) -> list[Row]:
        row = tuple(self._term(self._written[rule], each) for each in terms)
        return self.flow.in_rule(self._rules[rule], row)

    def add(self, added: AddedAction) -> None:
        self.flow.add_action(
            self._rules[added.rule], self._fact(self._written[added.rule], added.action)
        )

    def _rewritten(self, rule: Rule) -> Rule:
        premises, actions, conclusions = (
            tuple(self._fact(rule, each) for each in facts if each.name.upper() != "FR")
            for facts in (rule.premises, rule.actions, rule.conclusions)
        )
        return rule._replace(premises=premises, actions=actions, conclusions=conclusions)

    def _fact(self, rule: Rule, fact: Fact) -> Fact:
        return fact_with(fact, (self._term(rule, each) for each in fact.arguments))

    def _term(self, rule: Rule, term: Term) -> Term:
        if isinstance(term, Constant):
            return term
        if isinstance(term, Variable):
            if term in arguments_of(f for f in rule.premises if f.name.upper() == "FR"):
                name = Variable(term.sort + term.name, FRESH)
                return Application(f"{FRESH}{rule.name.text}.{term.sort}{term.name}", (name,))
            return Variable(FRESH + term.name) if term.sort == FRESH else term
        arguments = tuple(self._term(rule, each) for each in term.arguments)
        is_power = isinstance(term, Infix) and term.operators == (POWER,)
        if is_power and self._is_simple_power(rule, *term.arguments):
            return Application(POWER, arguments)
        return with_arguments(term, arguments)

    def _is_simple_power(self, rule: Rule, base: Term, exponent: Term) -> bool:
        if not (isinstance(base, Constant) and sort_of(base) and isinstance(exponent, Variable)):
            return False
        rows = [(exponent,)] if exponent.sort else self._plain.in_rule(rule, (exponent,))
        return all(sort_of(value) == FRESH for (value,) in rows)
