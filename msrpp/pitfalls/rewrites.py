"""This module spells out, in the user's text, what the prover would misread."""

from collections.abc import Iterator

from msrpp.dialects import Fault
from msrpp.logic.binding import NameSupply
from msrpp.logic.expansion import Expander
from msrpp.logic.printing import show, show_fact, show_term
from msrpp.logic.terms import arguments_of, subterms
from msrpp.logic.walk import free_variables, subformulas
from msrpp.syntax.items import NOW, Restriction, Rule, carried_facts
from msrpp.syntax.nodes import Application, Fact, Formula, PredicateCall
from msrpp.syntax.theory import Theory
from msrpp.text.source import Edit, Span


class Rewriter:
    def __init__(self, theory: Theory, names: NameSupply | None = None) -> None:
        self._theory, self.expander = theory, Expander(theory)
        self._names = names or NameSupply(theory.signature, theory.words)
        self._risky: set[tuple[str, int]] = set()
        for key, predicate in theory.signature.predicates.items():
            if any(map(self._is_risky, subformulas(predicate.body))):
                self._risky.add(key)

    def _is_risky(self, formula: Formula) -> bool:
        if isinstance(formula, PredicateCall):
            key = (formula.fact.name, len(formula.fact.arguments))
            return key in self._risky or self.expander.has_macro(formula)
        return self.expander.is_shorthand(formula)

    def assumed_formulas(self) -> Iterator[Edit]:
        theory = self._theory
        for rule in theory.rules:
            for formula in rule.restrictions:
                yield from self.spelled_out(formula, rule)
        for restriction in theory.all(Restriction):
            yield from self.spelled_out(restriction.formula)
        for helper in theory.helpers:
            yield from self.spelled_out(helper.formula)

    def spelled_out(self, formula: Formula, rule: Rule | None = None) -> Iterator[Edit]:
        """Yield edits that spell out `<=>` and macros, in predicates too, of `rule` if given."""
        last = None
        for part in subformulas(formula):
            if self._is_risky(part) and not (last and last.contains(part.span)):
                last = part.span
                yield from self.replaced(part.span, self.expander.formula(part), rule)

    def replaced(self, span: Span, formula: Formula, rule: Rule | None) -> Iterator[Edit]:
        variables = free_variables(formula)
        if rule is None or NOW not in variables:
            yield Edit(span, f"({show(formula)})")
            return
        # Tamarin crashes on a `#NOW` that stands in the rule itself.
        call = show_fact(Fact(self._names.name("Now"), tuple(v for v in variables if v != NOW)))
        yield Edit(rule.span.before, f"predicates: {call} <=> {show(formula)}\n")
        yield Edit(span, call)

    def macros_in_state(self) -> Iterator[Edit]:
        """Yield edits that spell out macros in state, which Tamarin takes for constructors."""
        theory, macros = self._theory, self._theory.signature.macros
        is_faulty = macros and Fault.MACRO_IN_STATE in theory.dialect.faults
        carried = (
            {f.name for rule in theory.rules for f in carried_facts(rule)} if is_faulty else ()
        )
        for rule in theory.rules:
            facts = [each for each in (*rule.premises, *rule.conclusions) if each.name in carried]
            last = None
            for term in subterms(
                [*(t for _, t in rule.bindings), *arguments_of(facts)] if facts else ()
            ):
                is_macro = isinstance(term, Application) and term.function in macros
                if is_macro and not (last and last.contains(term.span)):
                    last = term.span
                    yield Edit(term.span, f"({show_term(self.expander.term(term))})")
