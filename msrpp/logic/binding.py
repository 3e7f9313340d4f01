"""This module substitutes in formulas, and quantifies so that Tamarin finds each guard."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, count, product
from string import ascii_lowercase
from typing import NamedTuple

from msrpp.logic.combinators import FALSE, all_of, any_of, equal, exists, implies, negation
from msrpp.logic.terms import fact_with, substitute, variables_in
from msrpp.logic.walk import (
    children,
    free_variables,
    is_equation,
    is_implication,
    open_prefix,
    operands,
    subformulas,
    terms_of,
)
from msrpp.syntax import nodes
from msrpp.syntax.nodes import (
    MESSAGE,
    TIME,
    Comparison,
    Connective,
    Formula,
    Not,
    Quantified,
    Term,
    Variable,
)
from msrpp.syntax.signature import Signature

_KEYWORDS = ("in", "let", "rule", "diff")
_MOST_ALTERNATIVES = 64


class NameSupply:
    """A supply hands out each name once, and none that is taken or a function's, in any case."""

    def __init__(self, signature: Signature, taken: Iterable[str] = ()) -> None:
        self._taken = {name.lower() for name in (*taken, *signature.arities, *_KEYWORDS)}
        self._nullary = signature.nullary
        self._numbers: dict[str, Iterator[int]] = {}

    @classmethod
    def beside(cls, signature: Signature, terms: Iterable[Term]) -> "NameSupply":
        return cls(signature, (each.name for each in variables_in(terms)))

    def is_free(self, name: str) -> bool:
        return name.lower() not in self._taken

    def name(self, wish: str) -> str:
        numbers = self._numbers.setdefault(wish, count())
        candidates = (f"{wish}_{number}" if number else wish for number in numbers)
        name = next(each for each in candidates if each.lower() not in self._taken)
        self._taken.add(name.lower())
        return name

    def variable(self, wish: str, sort: str = MESSAGE) -> Variable:
        wish = "".join(wish.replace(".", "_").split())
        for prefix in self._prefixes():
            # The number that `name` may add can complete a constant too.
            if not is_misread(Variable(prefix + wish, sort), self._nullary):
                variable = Variable(self.name(prefix + wish), sort)
                if not is_misread(variable, self._nullary):
                    return variable
        raise AssertionError("there is no last prefix")

    @staticmethod
    def _prefixes() -> Iterator[str]:
        yield ""
        yield from (f"{letter}_" for letter in ascii_lowercase)
        yield from (f"{'0' * zeros}{digit}_" for zeros in count() for digit in "023456789")


def is_misread(variable: Variable, nullary: tuple[str, ...]) -> bool:
    """Return whether Tamarin misreads a name, as it reads `zeroth` with `zero/0` declared."""
    return variable.sort in (MESSAGE, TIME) and variable.name.startswith(nullary)


def substituted(
    formula: Formula,
    values: Mapping[Variable, Term],
    names: NameSupply,
    renames: Callable[[Variable], bool] | None = None,
) -> Formula:
    """Substitute values without capture, and rename the variables that `renames` picks."""

    def time(variable: Variable) -> Variable:
        value = values.get(variable, variable)
        assert isinstance(value, Variable), "a timepoint is a variable"
        return value

    match formula:
        case nodes.Action():
            fact = fact_with(formula.fact, (substitute(t, values) for t in formula.fact.arguments))
            return nodes.Action(fact, time(formula.time), formula.trace, span=formula.span)
        case nodes.PredicateCall():
            fact = fact_with(formula.fact, (substitute(t, values) for t in formula.fact.arguments))
            return nodes.PredicateCall(fact, formula.trace, span=formula.span)
        case nodes.Comparison():
            left, right = (substitute(each, values) for each in terms_of(formula))
            return nodes.Comparison(formula.operator, left, right, span=formula.span)
        case nodes.Last():
            return nodes.Last(time(formula.time), span=formula.span)
        case Not():
            return Not(substituted(formula.operand, values, names, renames), span=formula.span)
        case Connective():
            parts = (substituted(each, values, names, renames) for each in formula.operands)
            return Connective(formula.operator, tuple(parts), span=formula.span)
        case Quantified():
            inner = {each: values[each] for each in free_variables(formula) if each in values}
            visible = {each.name for each in variables_in(inner.values())}
            clashing = [
                v for v in formula.variables if v.name in visible or (renames and renames(v))
            ]
            renamed = dict(_unused_in(formula, clashing, names))
            body = substituted(formula.body, {**inner, **renamed}, names, renames)
            variables = tuple(renamed.get(each, each) for each in formula.variables)
            return Quantified(formula.quantifier, variables, body, span=formula.span)
    return formula


def _unused_in(
    formula: Quantified, variables: Sequence[Variable], names: NameSupply
) -> Iterator[tuple[Variable, Variable]]:
    """Yield each of these variables with a new one, whose name no other in the formula has."""
    present = {*free_variables(formula.body), *formula.variables} if variables else ()
    for variable in variables:
        others = {each.name for each in present if each != variable}
        while (fresh := names.variable(variable.name, variable.sort)).name in others:
            continue
        yield variable, Variable(fresh.name, fresh.sort, span=variable.span)


class TooManyAlternativesError(Exception):
    pass


class Alternative(NamedTuple):
    """An alternative is a formula of the form `Ex variables. conjunct & ...`."""

    variables: tuple[Variable, ...]
    conjuncts: tuple[Formula, ...]

    def joined(self, other: "Alternative") -> "Alternative":
        return Alternative(self.variables + other.variables, self.conjuncts + other.conjuncts)


def pushed(formula: Formula) -> Formula:
    """Return the formula with a negation at its root moved one level down."""
    if is_implication(formula):
        assert isinstance(formula, Connective)
        return any_of(negation(formula.operands[0]), formula.operands[1])
    if not isinstance(formula, Not):
        return formula
    match inner := formula.operand:
        case Not():
            return pushed(inner.operand)
        case Connective("==>", (premise, conclusion)):
            return all_of(premise, negation(conclusion))
        case Connective():
            return (any_of if inner.operator == "&" else all_of)(*map(negation, inner.operands))
        case Quantified("All"):
            return Quantified("Ex", inner.variables, negation(inner.body), span=inner.span)
    return formula


def alternatives(
    formula: Formula, names: NameSupply, about: Iterable[Variable]
) -> list[Alternative]:
    """Return the formula as a disjunction, with the actions on `about` among its own conjuncts.

    The variables that it moves outwards are named by `names`.
    """
    about = frozenset(about)
    whole, formula = [Alternative((), (formula,))], pushed(formula)
    if about.isdisjoint(free_variables(formula)):
        return whole
    if isinstance(formula, Quantified) and formula.quantifier == "Ex":
        renamed = dict(_unused_in(formula, formula.variables, names))
        own = Alternative(tuple(renamed.values()), ())
        body = substituted(formula.body, renamed, names)
        return [own.joined(each) for each in alternatives(body, names, about)]
    if isinstance(formula, Connective) and formula.operator == "|":
        return [each for part in formula.operands for each in alternatives(part, names, about)]
    if isinstance(formula, Connective):
        parts = operands(formula, "&")
        guards = (each for each in parts if isinstance(each, nodes.Action))
        about -= set(variables_in(term for each in guards for term in terms_of(each)))
        found = [Alternative((), ())]
        for part in parts:
            choices = alternatives(part, names, about)
            if len(found) * len(choices) > _MOST_ALTERNATIVES:
                choices = [Alternative((), (part,))]
            found = [one.joined(other) for one, other in product(found, choices)]
        return found
    return whole


def some(choices: Iterable[Alternative], *conjuncts: Formula) -> Formula:
    bodies = ((variables, all_of(*own, *conjuncts)) for variables, own in choices)
    return any_of(*(exists(variables, body) if variables else body for variables, body in bodies))


def every(choices: Iterable[Alternative], conclusion: Formula) -> Formula:
    if conclusion == FALSE:
        return all_of(*(negation(some([each])) for each in choices))
    bodies = ((variables, implies(all_of(*own), conclusion)) for variables, own in choices)
    return all_of(
        *(Quantified("All", tuple(bound), body) if bound else body for bound, body in bodies)
    )


def apart(choice: Alternative, taken: Iterable[str], signature: Signature) -> Alternative:
    """Return the alternative with new names for those of its variables whose names are taken."""
    if (taken := set(taken)).isdisjoint(each.name for each in choice.variables):
        return choice
    parts = [part for each in choice.conjuncts for part in subformulas(each)]
    used = [v for each in choice.conjuncts for v in free_variables(each)]
    used += [v for each in parts if isinstance(each, Quantified) for v in each.variables]
    names = NameSupply(signature, [*taken, *(each.name for each in used)])
    renamed = {v: names.variable(v.name, v.sort) for v in choice.variables if v.name in taken}
    conjuncts = tuple(substituted(each, renamed, names) for each in choice.conjuncts)
    return Alternative(tuple(renamed.get(each, each) for each in choice.variables), conjuncts)


def with_values(
    choice: Alternative, values: Mapping[Variable, Term], signature: Signature
) -> Alternative:
    """Return the alternative with values for its own or free variables, capturing none."""
    kept = Alternative(tuple(v for v in choice.variables if v not in values), choice.conjuncts)
    if not set(variables_in(values.values())) <= set(choice.variables):
        outer = (v.name for v in variables_in(values.values()) if v not in choice.variables)
        kept = apart(kept, outer, signature)
    names = NameSupply.beside(signature, [*kept.variables, *values.values()])
    conjuncts = (substituted(each, values, names) for each in kept.conjuncts)
    is_needed = (f for f in conjuncts if not (is_equation(f) and len(set(terms_of(f))) == 1))
    return Alternative(kept.variables, tuple(dict.fromkeys(is_needed)))


def opened(
    formula: Formula,
    taken: frozenset[str],
    signature: Signature,
    splits: Callable[[Formula], object] = lambda _: True,
) -> list[Alternative]:
    """Return the formula as a disjunction of alternatives, split at each `|` that `splits` picks.

    Variables keep their names, unless those are taken. Raises `TooManyAlternativesError`.
    """
    whole, formula = [Alternative((), (formula,))], pushed(formula)
    if isinstance(formula, Quantified) and formula.quantifier == "Ex":
        variables, (body,) = apart(
            Alternative(formula.variables, (formula.body,)), taken, signature
        )
        inner = opened(body, taken | {each.name for each in variables}, signature, splits)
        return [Alternative(variables, ()).joined(each) for each in inner]
    if not isinstance(formula, Connective):
        return whole if isinstance(formula, Not | Quantified) else [Alternative((), (formula,))]
    if formula.operator == "|":
        parts = operands(formula, "|") if splits(formula) else ()
        return [each for part in parts for each in opened(part, taken, signature, splits)] or whole
    found = [Alternative((), ())]
    for part in operands(formula, "&"):
        found = [
            one.joined(other)
            for one in found
            for other in opened(part, taken | {v.name for v in one.variables}, signature, splits)
        ]
        if len(found) > _MOST_ALTERNATIVES:
            raise TooManyAlternativesError
    return found


def canonical(formula: Formula, signature: Signature, depth: int = 0) -> Formula:
    """Return a form that ignores the names and the order of bound variables."""
    match formula:
        case Quantified():
            variables, body = open_prefix(formula)
            used = [each for each in free_variables(body) if each in variables]
            numbered = {v: Variable(f"?{depth}.{at}", v.sort) for at, v in enumerate(used)}
            body = canonical(
                substituted(body, numbered, NameSupply(signature)), signature, depth + 1
            )
            is_denial = is_implication(body) and children(body)[1] == FALSE
            if formula.quantifier == "All" and is_denial:
                return Not(Quantified("Ex", tuple(numbered.values()), children(body)[0]))
            return Quantified(formula.quantifier, tuple(numbered.values()), body)
        case Not():
            return negation(canonical(formula.operand, signature, depth))
        case Connective():
            parts = [canonical(each, signature, depth) for each in formula.operands]
            join = {"&": all_of, "|": any_of}.get(formula.operator)
            return join(*parts) if join else Connective(formula.operator, tuple(parts))
        case Comparison("="):
            return equal(*sorted(terms_of(formula), key=repr))
    return formula


def split_by_value(
    choice: Alternative, variables: Iterable[Variable], terms: Collection[Term]
) -> Iterator[Alternative]:
    """Yield the cases in which each of the variables is one of the terms, or none of them."""
    cases = (
        [[negation(equal(variable, t)) for t in terms], *([equal(variable, t)] for t in terms)]
        for variable in variables
    )
    return (choice.joined(Alternative((), tuple(chain(*case)))) for case in product(*cases))
