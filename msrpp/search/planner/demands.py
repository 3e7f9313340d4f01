"""This module puts formulas in the form that a plan is checked against, with guards set apart."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from msrpp.logic.guardedness import guard_of
from msrpp.logic.values import Pattern, leaves, pattern_of
from msrpp.logic.walk import free_variables, is_attackers, is_equation, open_prefix, terms_of
from msrpp.syntax import nodes
from msrpp.syntax.nodes import Action, Comparison, Connective, Formula, Not, Quantified, Variable

KNOWS = "K"
DENIED = {"=": "≠", "<": "≥", "<<": "not <<", "(<)": "not (<)"}


class Happens(NamedTuple):
    fact: Any  # Its name, with any `!`, and its arguments.
    time: Pattern


class Compares(NamedTuple):
    operator: str  # As written, or as `DENIED` has it.
    left: Pattern
    right: Pattern


class Junction(NamedTuple):
    is_any: bool
    parts: tuple["Demand", ...]


class Some(NamedTuple):
    names: tuple[str, ...]
    body: "Demand"


class Every(NamedTuple):
    names: tuple[str, ...]
    guards: tuple[Happens, ...]
    body: "Demand"


class Whenever(NamedTuple):
    """The body must hold if some values of the names make the two sides equal."""

    names: tuple[str, ...]
    sides: Any
    body: "Demand"


Demand: TypeAlias = Happens | Compares | Junction | Some | Every | Whenever
ANYTHING, NOTHING = Junction(False, ()), Junction(True, ())


def demand_of(formula: Formula, positive: bool = True, given: tuple[Action, ...] = ()) -> Demand:
    """Return what a plan must meet, if `given` actions are true. The replay checks the rest."""
    match formula:
        case Action() if formula in given:
            return ANYTHING if positive else NOTHING
        case Action():
            return _happens(formula) if positive else Every((), (_happens(formula),), NOTHING)
        case Comparison(operator):
            signed = operator if positive else DENIED[operator]
            return Compares(signed, *(pattern_of(each, {}) for each in terms_of(formula)))
        case Not():
            return demand_of(formula.operand, not positive, given)
        case Connective("&" | "|" | "==>" as word, operands):
            signs = [positive != (word == "==>"), *[positive] * (len(operands) - 1)]
            parts = (
                demand_of(each, sign, given) for each, sign in zip(operands, signs, strict=True)
            )
            return _junction((word != "&") == positive, tuple(parts))
        case Quantified():
            variables, body = open_prefix(formula)
            if (formula.quantifier == "Ex") == positive:
                return Some(_names(variables), demand_of(body, positive))
            return _for_all(variables, guard_of(formula), body, positive)
        case nodes.Truth():
            return ANYTHING if formula.value == positive else NOTHING
    return ANYTHING


def actions_asked_for(demand: Demand) -> Iterator[str]:
    """Yield the names of the actions that would help to meet the demand."""
    match demand:
        case Happens(fact):
            yield fact[0]
        case Junction(_, parts):
            yield from (each for part in parts for each in actions_asked_for(part))
        case Some(_, body):
            yield from actions_asked_for(body)


def ruled_out_by(demand: Demand) -> Iterator[Any]:
    """Yield the actions of which the demand allows no instance, whatever else happens."""
    match demand:
        case Junction(False, parts):
            yield from (each for part in parts for each in ruled_out_by(part))
        case Some(_, body):
            yield from ruled_out_by(body)
        case Every(names, (guard,), body) if body == NOTHING:
            variables = (v for v in leaves(("", *guard)) if isinstance(v, Variable))
            yield from [guard.fact] if set(_names(variables)) <= set(names) else []


def _names(variables: Iterable[Variable]) -> tuple[str, ...]:
    return tuple(each.sort + each.name for each in variables)


def _for_all(
    variables: Sequence[Variable], guard: Sequence[Formula], body: Formula, positive: bool
) -> Demand:
    actions = tuple(each for each in guard if isinstance(each, Action))
    demand = demand_of(body, positive, actions)
    if rest := [v for v in variables if not any(v in free_variables(a) for a in actions)]:
        equations = (terms_of(each) for each in guard if is_equation(each))
        sides = [("", *(pattern_of(t, {}) for t in side)) for side in zip(*equations, strict=True)]
        demand = Whenever(_names(rest), sides, demand) if sides else ANYTHING
    return Every(_names(variables), tuple(map(_happens, actions)), demand) if actions else demand


def _happens(action: Action) -> Happens:
    name = KNOWS if is_attackers(action) else action.fact.full_name
    terms = [pattern_of(each, {}) for each in terms_of(action)]
    return Happens((name, *terms[:-1]), terms[-1])


def _junction(is_any: bool, parts: tuple[Demand, ...]) -> Demand:
    flat: list[Demand] = []
    for part in parts:
        flat += part.parts if isinstance(part, Junction) and part.is_any == is_any else [part]
    if (decisive := Junction(not is_any, ())) in flat:
        return decisive
    # Names are distinct unless something makes them equal, so an inequality costs nothing.
    flat.sort(
        key=lambda each: 2 - isinstance(each, Compares) - (each[0] == "≠") + isinstance(each, Some)
    )
    return flat[0] if len(flat) == 1 else Junction(is_any, tuple(flat))
