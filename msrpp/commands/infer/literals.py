"""This module finds literals that tell a wrong match of a case from the violation behind it."""

from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from itertools import chain, combinations, permutations, product

from msrpp.accountability.observable import private_terms
from msrpp.checker.algebra import UnsureError
from msrpp.checker.evidence import Trace
from msrpp.commands.infer.candidates import Candidate, Literal
from msrpp.commands.infer.observations import as_a_judge_builds, fact_of, observed
from msrpp.logic.binding import NameSupply, substituted
from msrpp.logic.combinators import before, equal, exists, negation
from msrpp.logic.expansion import Expander
from msrpp.logic.guardedness import formula_errors
from msrpp.logic.system import Happening, System
from msrpp.logic.values import Value, Values, is_constant
from msrpp.logic.walk import action_names, free_variables, subformulas
from msrpp.syntax.nodes import (
    TIME,
    Action,
    Comparison,
    Constant,
    Formula,
    PredicateCall,
    Quantified,
    Term,
    Tuple,
    Variable,
)
from msrpp.syntax.theory import Theory


class Teller:
    """A teller finds literals for one property, as `written` and as `meant` once spelled out."""

    def __init__(
        self, written: Formula, meant: Formula, observable: Set[str], theory: Theory, system: System
    ) -> None:
        self._goal, self._observable, self._system = meant, observable, system
        self._expander, self._signature = Expander(theory), system.signature
        kinds = PredicateCall, Quantified, Comparison
        parts = (f for f in subformulas(written) if isinstance(f, kinds) and free_variables(f))
        self._parts = [f for f in parts if action_names([self._expander.formula(f)]) <= observable]

    def literal(
        self, case: Candidate, violation: Trace, wrong: Trace, values: Values
    ) -> Literal | None:
        """Return the simplest literal that is true of the violation, and false of `wrong` here."""
        right, other = (each.evaluation() for each in (violation, wrong))
        plain = (Literal(each, each) for each in self._plain(case, wrong, values))
        for literal in chain(self._of_the_property(case, violation), plain):
            with suppress(UnsureError):
                if right.holds(literal.meaning, case.values) and not other.holds(
                    literal.meaning, values
                ):
                    return literal
        return None

    def _of_the_property(self, case: Candidate, violation: Trace) -> Iterator[Literal]:
        known = _terms_by_value(case, case.values)
        with suppress(UnsureError):
            ways = violation.evaluation().satisfying(negation(self._goal))
            for way, part in product(ways, self._parts):
                values = {v: way.get(v.sort + v.name) for v in free_variables(part)}
                terms = {
                    v: t
                    for v, value in values.items()
                    if value and (t := as_a_judge_builds(value, known, self._signature))
                }
                if len(terms) == len(values):
                    written = substituted(
                        part, terms, NameSupply.beside(self._signature, case.variables)
                    )
                    for literal in (negation(written), written):
                        meaning = self._expander.formula(literal)
                        is_private = any(private_terms(meaning, self._signature))
                        errors = formula_errors(meaning, self._signature, case.variables)
                        if not (is_private or any(errors)):
                            yield Literal(meaning, literal)

    def _plain(self, case: Candidate, wrong: Trace, values: Values) -> Iterator[Formula]:
        times = [each for each in case.variables if each.sort == TIME]
        names = [each for each in case.variables if each.sort != TIME]
        known = _terms_by_value(case, values)
        yield from (negation(equal(*pair)) for pair in combinations(names, 2))
        held = [(name, values[name.name]) for name in names]
        constants = ((n, v) for n, v in held if isinstance(v, str) and is_constant(v))
        yield from (negation(equal(name, Constant(text))) for name, text in constants)
        steps = observed(wrong, self._observable).values()
        seen = [self._pattern(case, action, known) for step in steps for action in step]
        seen.sort(key=lambda each: len(each[0]) - len(free_variables(each[1])))
        yield from (negation(exists(*each)) for each in seen)
        yield from (negation(equal(*pair)) for pair in combinations(times, 2))
        yield from (before(*pair) for pair in permutations(times, 2))
        for unknown, action in seen:
            at = action.time
            guards = [g for t in times for g in (before(at, t), before(t, at), equal(at, t))]
            guards += [negation(equal(new, old)) for new, old in product(unknown[:-1], names)]
            alike = (each.time for each in case.actions if each.fact.name == action.fact.name)
            others = [negation(equal(action.time, each)) for each in alike]
            yield from (negation(exists(unknown, action, guard)) for guard in guards)
            yield negation(exists(unknown, action, *others))
        for name, value in held:
            others_ = {v: t for v, t in known.items() if t != name}
            if isinstance(value, tuple) and (
                term := as_a_judge_builds(value, others_, self._signature)
            ):
                yield negation(equal(name, term))
            elif isinstance(value, tuple) and value[0] == "pair":
                unknown, action = self._pattern(case, Happening("_", (value,)), others_)
                yield negation(exists(unknown[:-1], equal(name, action.fact.arguments[0])))

    def _pattern(
        self, case: Candidate, action: Happening, known: Mapping[Value, Term]
    ) -> tuple[list[Variable], Action]:
        """Return the new variables, with its time last, and the action in the case's terms."""
        names, unknown = NameSupply.beside(self._signature, case.variables), dict[Value, Variable]()

        def term(value: Value) -> Term:
            if built := as_a_judge_builds(value, known, self._signature):
                return built
            if isinstance(value, tuple) and value[0] == "pair":
                first, rest = term(value[1]), term(value[2])
                return Tuple((first, *rest.arguments) if isinstance(rest, Tuple) else (first, rest))
            return unknown.setdefault(value, names.variable("y"))

        fact, time = fact_of(action.name, map(term, action.arguments)), names.variable("k", TIME)
        return [*unknown.values(), time], Action(fact, time)


def _terms_by_value(case: Candidate, values: Values) -> dict[Value, Term]:
    return {values[each.sort + each.name]: each for each in reversed(case.variables)}
