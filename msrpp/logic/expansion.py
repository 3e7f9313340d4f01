"""This module spells out predicates, macros, `let` and `<=>`, within bounds.

Tamarin converts a negated `<=>` wrongly, and some versions leave macros in formulas unexpanded;
either can make a false lemma verify. So msrpp builds only on formulas that have neither.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from msrpp import limits
from msrpp.dialects import Fault
from msrpp.logic.binding import NameSupply, is_misread
from msrpp.logic.combinators import for_all, happens, implies
from msrpp.logic.terms import arguments_of, fact_with, subterms, variables_in, with_arguments
from msrpp.logic.walk import free_variables, terms_of
from msrpp.syntax import nodes
from msrpp.syntax.items import NOW, Lemma, Restriction, Rule
from msrpp.syntax.nodes import Constant, Fact, Formula, Term, Variable
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, did_you_mean, error
from msrpp.text.source import NOWHERE, Span


class _Value(NamedTuple):
    """This is a term with its size, since a chain of definitions can double a term at each step."""

    term: Term
    size: int = 1
    depth: int = 0


_Values = Mapping[Variable, _Value]


class UnknownPredicateError(MsrppError):
    """A formula uses an undeclared predicate. The other formulas are still worth checking."""


class Expander:
    def __init__(self, theory: Theory) -> None:
        self._signature = theory.signature
        self._words, self._faults = theory.words, theory.dialect.faults
        self._names: NameSupply | None = None  # Made anew for each item that needs one.
        self._nullary = nullary = theory.signature.nullary
        # With `ack/0` declared, Tamarin reads `ack2` as `ack` and a stray `2`, but not `ack2()`.
        self._shadowed = {a for a in nullary for b in nullary if a != b and a.startswith(b)}
        self._total = self._size = self._deepest = 0
        self._where = NOWHERE

    def formula(self, formula: Formula) -> Formula:
        self._begin(formula.span)
        return self._formula(formula, {}, "", 0)

    def term(self, term: Term) -> Term:
        self._begin(term.span)
        return self._term(term, {}, 0)

    def rule(self, rule: Rule) -> Rule:
        self._begin(rule.name.span)
        values: dict[Variable, _Value] = {}
        if self._nullary:
            # Printed below a constant that is declared after the rule, they would be misread.
            facts_in_rule = (*rule.premises, *rule.actions, *rule.conclusions)
            terms = [*arguments_of(facts_in_rule), *(term for _, term in rule.bindings)]
            for variable in filter(self._is_misread, variables_in(terms)):
                values[variable] = _Value(self._unused(variable))
        for variable, term in rule.bindings:
            values[variable] = self._value(term, values, 0)

        def facts(written: Iterable[Fact]) -> tuple[Fact, ...]:
            return tuple(self._fact(fact, values, 0) for fact in written)

        return rule._replace(
            bindings=(),
            premises=facts(rule.premises),
            actions=facts(rule.actions),
            conclusions=facts(rule.conclusions),
            restrictions=tuple(self._formula(each, values, "", 0) for each in rule.restrictions),
            variants=tuple(map(self.rule, rule.variants)),
        )

    def is_shorthand(self, formula: Formula) -> bool:
        """Return whether this very node, not one below it, would be spelled out."""
        if isinstance(formula, nodes.Connective):
            return formula.operator == "<=>"
        return isinstance(formula, nodes.PredicateCall) or self.has_macro(formula)

    def has_macro(self, atom: Formula) -> bool:
        """Return whether the terms have a macro that the prover would leave unexpanded."""
        macros = self._signature.macros if Fault.MACRO_IN_FORMULA in self._faults else {}
        terms = subterms(terms_of(atom) if macros else ())
        return any(isinstance(t, nodes.Application) and t.function in macros for t in terms)

    def _begin(self, where: Span) -> None:
        self._total += self._size
        self._where, self._size, self._names = where, 0, None

    def _spend(self, size: int, depth: int) -> None:
        self._size += size
        self._deepest = max(self._deepest, depth)
        if self._size > limits.MAX_EXPANSION_NODES:
            excess = f"this has more than {limits.MAX_EXPANSION_NODES:,} symbols"
        elif self._total + self._size > limits.MAX_THEORY_EXPANSION_NODES:
            excess = f"the theory has more than {limits.MAX_THEORY_EXPANSION_NODES:,} symbols"
        elif depth > limits.MAX_EXPANSION_DEPTH:
            excess = f"this is nested more than {limits.MAX_EXPANSION_DEPTH} levels deep"
        else:
            return
        message = f"with its predicates, macros, `let` and `<=>` spelled out, {excess}"
        raise MsrppError(error(self._where, message, "that is msrpp's limit; use fewer layers"))

    def _value(self, term: Term, values: _Values, depth: int) -> _Value:
        size, deepest, self._deepest = self._size, self._deepest, 0
        expanded = self._term(term, values, depth)
        value = _Value(expanded, self._size - size, self._deepest - depth)
        self._deepest = deepest
        return value

    def _bind(
        self, parameters: Iterable[Variable], arguments: Iterable[Term], values: _Values, depth: int
    ) -> _Values:
        pairs = zip(parameters, arguments, strict=False)  # The reader reports a wrong arity.
        return {name: self._value(term, values, depth) for name, term in pairs}

    def _term(self, term: Term, values: _Values, depth: int) -> Term:
        if isinstance(term, Variable) and term in values:
            self._spend(values[term].size, depth + values[term].depth)
            return values[term].term
        self._spend(1, depth)
        if isinstance(term, Variable | nodes.Constant):
            return term
        if isinstance(term, nodes.Application) and term.function in self._signature.macros:
            macro = self._signature.macros[term.function]
            bound = self._bind(macro.parameters, term.arguments, values, depth + 1)
            return self._term(macro.body, bound, depth + 1)
        if isinstance(term, nodes.Application) and term.function in self._shadowed:
            return nodes.Application(term.function, (), bracketed=True, span=term.span)
        return with_arguments(term, [self._term(t, values, depth + 1) for t in term.arguments])

    def _fact(self, fact: Fact, values: _Values, depth: int) -> Fact:
        return fact_with(fact, [self._term(each, values, depth) for each in fact.arguments])

    def _time(self, time: Variable, values: _Values) -> Variable:
        term = values[time].term if time in values else time
        if isinstance(term, Variable):
            return term
        raise MsrppError(error(term.span, "expected a timepoint", "pass a variable such as `#i`"))

    def _formula(self, formula: Formula, values: _Values, trace: str, depth: int) -> Formula:
        self._spend(1, depth)
        span = formula.span

        def below(operand: Formula) -> Formula:
            return self._formula(operand, values, trace, depth + 1)

        match formula:
            case nodes.Truth():
                return formula
            case nodes.Last():
                return nodes.Last(self._time(formula.time, values), span=span)
            case nodes.Action():
                fact, time = self._fact(formula.fact, values, depth), formula.time
                return nodes.Action(
                    fact, self._time(time, values), formula.trace or trace, span=span
                )
            case nodes.Comparison():
                left, right = (self._term(each, values, depth) for each in terms_of(formula))
                return nodes.Comparison(formula.operator, left, right, span=span)
            case nodes.PredicateCall():
                return self._call(formula.fact, values, formula.trace or trace, depth + 1)
            case nodes.Not():
                return nodes.Not(below(formula.operand), span=span)
            case nodes.Connective("<=>", (one, other)):
                both = implies(below(one), below(other)), implies(below(other), below(one))
                return nodes.Connective("&", both, span=span)
            case nodes.Connective():
                operands = tuple([below(each) for each in formula.operands])
                return nodes.Connective(formula.operator, operands, span=span)
            case nodes.Quantified():
                return self._quantified(formula, values, trace, depth + 1)

    def _call(self, call: Fact, values: _Values, trace: str, depth: int) -> Formula:
        predicates, key = self._signature.predicates, (call.name, len(call.arguments))
        if key == ("Smaller", 2):
            return self._formula(nodes.Comparison("(<)", *call.arguments), values, trace, depth)
        if key not in predicates:
            known = (name for name, _ in predicates if name != call.name)
            hint = did_you_mean(call.name, known, "if it is an action, say when: `@ #i`")
            message = f"unknown predicate `{call.name}` with {key[1]} argument(s)"
            raise UnknownPredicateError(error(call.span, message, hint))
        bound = self._bind(predicates[key].parameters, call.arguments, values, depth)
        return self._formula(predicates[key].body, bound, trace, depth)

    def _quantified(
        self, formula: nodes.Quantified, values: _Values, trace: str, depth: int
    ) -> Formula:
        inner = {name: value for name, value in values.items() if name not in formula.variables}
        self._spend(len(inner), depth)
        # A bound variable must not capture one that an argument brings along.
        visible = {each.name for each in variables_in(value.term for value in inner.values())}
        variables = []
        for variable in formula.variables:
            if variable.name in visible or self._is_misread(variable):
                inner[variable] = _Value(renamed := self._unused(variable))
                variables.append(renamed)
            else:
                variables.append(variable)
        body = self._formula(formula.body, inner, trace, depth)
        return nodes.Quantified(formula.quantifier, tuple(variables), body, span=formula.span)

    def _is_misread(self, variable: Variable) -> bool:
        return is_misread(variable, self._nullary)

    def _unused(self, variable: Variable) -> Variable:
        self._names = self._names or NameSupply(self._signature, self._words)
        name = self._names.variable(variable.name, variable.sort).name
        return Variable(name, variable.sort, span=variable.span)


class Spelled(NamedTuple):
    rules: tuple[Rule, ...]
    restrictions: tuple[Restriction, ...]
    helpers: tuple[Lemma, ...]
    diagnostics: tuple[Diagnostic, ...]

    @property
    def demands(self) -> list[Formula]:
        """Return the restrictions, the embedded ones too."""
        embedded = (each for rule in self.rules for each in rule.restrictions)
        return [*embedded, *(each.formula for each in self.restrictions)]


def spelled_out(theory: Theory) -> Spelled:
    expander, rules, diagnostics = Expander(theory), [], list[Diagnostic]()
    for rule in theory.rules:
        try:
            rules.append(expander.rule(rule))
        except UnknownPredicateError as failure:
            diagnostics += failure.diagnostics
            rules.append(expander.rule(rule._replace(restrictions=())))
    restrictions = (
        r._replace(formula=expander.formula(r.formula)) for r in theory.all(Restriction)
    )
    helpers = (each._replace(formula=expander.formula(each.formula)) for each in theory.helpers)
    return Spelled(tuple(rules), tuple(restrictions), tuple(helpers), tuple(diagnostics))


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
    """Return the formula with a parameter for each largest term that the rule is to evaluate."""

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
