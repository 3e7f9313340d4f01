"""This module finds what can fill each place of a compromise: which roles, and which constants.

This decides only how finely attacks are told apart. Whatever it misses counts as `other`.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product
from typing import TypeAlias

import networkx

from msrpp.commands.blame.compromises import Compromises, Form
from msrpp.commands.blame.violations import Violation
from msrpp.logic.fact_graph import key_of
from msrpp.logic.flow import sort_of
from msrpp.logic.provenance import Provenance, is_unknown
from msrpp.logic.system import System
from msrpp.logic.terms import aligned, arguments_of, subterms, variables_in
from msrpp.logic.walk import actions_in
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import PUBLIC, Constant, Fact, Formula, Infix, Term, Tuple, Variable

_Position: TypeAlias = tuple[object, ...]  # A fact's name, and the way down its tuples.


class Places:
    """Places tell what the arguments of compromises can hold in one theory."""

    def __init__(self, compromises: Compromises, system: System) -> None:
        self.compromises, self._system = compromises, system
        self.provenance = Provenance(system.rules, system.signature)
        self._held: dict[tuple[Form, Variable], list[Term]] = {}

    def held(self, form: Form, place: Variable) -> list[Term]:
        """Return patterns of all that the place can hold."""
        if (form, place) not in self._held:
            at = form.places.index(place)
            rows = (
                self.provenance.in_rule(rule, terms[at : at + 1]) for rule, terms in form.sources
            )
            self._held[form, place] = list(dict.fromkeys(row[0] for each in rows for row in each))
        return self._held[form, place]

    def can_hold(self, form: Form, place: Variable, patterns: Iterable[Term]) -> bool:
        may_equal = self.provenance.flow.may_equal
        return any(may_equal(one, other) for one in patterns for other in self.held(form, place))

    def role_values(self, violation: Violation) -> list[tuple[Term, ...]]:
        """Return patterns of all the values that the roles can have together."""
        for added in violation.added_actions:
            self.provenance.add(added)
        facts = [each.fact for each in violation.actions]
        return self.provenance.flow.values(tuple(violation.roles), facts, violation.equations)

    def written(self, form: Form, place: Variable, formulas: Iterable[Formula]) -> list[Term]:
        """Return the terms that the formulas write in that place."""
        position = next(at for at, term in positions(form.fact) if term == place)
        facts = (each.fact for formula in formulas for each in actions_in(formula))
        return [term for fact in facts for at, term in positions(fact) if at == position]

    def tied(self, form: Form, place: Variable) -> list[Term]:
        """Return the constants that facts tie to the place, such as 'CA' in `!Pk('CA', k)`."""
        linked = self._linked_to(form, place)
        found = {*self.held(form, place), *self.written(form, place, self._system.demands)}
        found.update(term for at in linked for term in self._links.nodes[at].get("constants", ()))
        constants = (t for t in found if isinstance(t, Constant) and sort_of(t) == PUBLIC)
        return sorted((t for t in constants if self.can_hold(form, place, [t])), key=repr)

    def may_be_given(
        self, violation: Violation, role: Variable, form: Form, place: Variable
    ) -> bool:
        """Return whether a rule may give the role a value of the place, and not merely receive one.

        This is for a role whose values the flow of facts does not know.
        """
        operated = (
            t
            for t in subterms(arguments_of(a.fact for a in violation.actions))
            if isinstance(t, Infix)
        )
        if role in variables_in(operated):
            return True  # Under an operator, no term of a rule is the role's own.
        is_open = any(map(is_unknown, self.held(form, place)))
        rules = self._system.with_added_actions(violation.added_actions).rules
        given = [
            (rule.name.text, term)
            for action, rule in product(violation.actions, rules)
            for fact in rule.actions
            if key_of(fact) == key_of(action.fact)
            for term, written in aligned(fact.arguments, action.fact.arguments)
            if written == role
        ]
        is_computed = not given or any(
            not isinstance(term, Variable | Constant) for _, term in given
        )
        return (is_open and is_computed) or not self._linked_to(form, place).isdisjoint(given)

    def _linked_to(self, form: Form, place: Variable) -> set[_Position]:
        position = next(at for at, term in positions(form.fact) if term == place)
        is_linked = position in self._links
        return networkx.node_connected_component(self._links, position) if is_linked else set()

    def variables_for(self, rule: Rule, places: Iterable[tuple[Form, Variable]]) -> list[Term]:
        """Return the rule's variables that can fill one of the places, but no unchecked input."""
        facts = (*rule.premises, *rule.actions, *rule.conclusions)
        own = dict.fromkeys(
            t for fact in facts for _, t in positions(fact) if isinstance(t, Variable)
        )
        rows, places = self.provenance.in_rule(rule.name.text, list(own)), list(places)
        known = ([row[at] for row in rows if not is_unknown(row[at])] for at in range(len(own)))
        pairs = zip(own, known, strict=True)
        return [v for v, values in pairs if any(self.can_hold(*each, values) for each in places)]

    @cached_property
    def _links(self) -> "networkx.Graph[_Position]":
        graph: networkx.Graph[_Position] = networkx.Graph()
        for rule in self._system.rules:
            facts = [each for each in (*rule.premises, *rule.conclusions) if is_state(each)]
            facts += [each for each in rule.actions if each.name in self.compromises.names]
            for position, term in (each for fact in facts for each in positions(fact)):
                graph.add_node(position)
                if isinstance(term, Constant):
                    graph.nodes[position].setdefault("constants", set()).add(term)
                elif isinstance(term, Variable):
                    graph.add_edge(position, (rule.name.text, term))
        return graph


def positions(fact: Fact) -> Iterator[tuple[_Position, Term]]:
    pending: list[tuple[_Position, Term]] = [
        ((fact.name, len(fact.arguments), at), t) for at, t in enumerate(fact.arguments)
    ]
    while pending:
        position, term = pending.pop(0)
        if isinstance(term, Tuple):
            pending += [((*position, at), each) for at, each in enumerate(term.arguments)]
        else:
            yield position, term
