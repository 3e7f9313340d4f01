"""This module puts formulas in the form that a plan is checked against, with guards set apart."""

from typing import Any, NamedTuple, TypeAlias

from msrpp.logic.guardedness import guard_of
from msrpp.logic.values import Pattern, pattern_of
from msrpp.logic.walk import is_attackers, open_prefix, terms_of
from msrpp.syntax import nodes
from msrpp.syntax.nodes import Action, Comparison, Connective, Formula, Not, Quantified

KNOWS = "K"


class Happens(NamedTuple):
    fact: Any  # Its name, with any `!`, and its arguments.
    time: Pattern


class Compares(NamedTuple):
    operator: str  # `=`, `≠`, `<`, or `≥` of timepoints.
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


Demand: TypeAlias = Happens | Compares | Junction | Some | Every
ANYTHING, NOTHING = Junction(False, ()), Junction(True, ())


def demand_of(formula: Formula, positive: bool = True, given: tuple[Action, ...] = ()) -> Demand:
    """Return what a plan must meet, if `given` actions are true. The replay checks the rest."""
    match formula:
        case Action() if formula in given:
            return ANYTHING if positive else NOTHING
        case Action():
            return _happens(formula) if positive else Every((), (_happens(formula),), NOTHING)
        case Comparison("=" | "<" as operator):
            signed = operator if positive else {"=": "≠", "<": "≥"}[operator]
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
            names = tuple(each.sort + each.name for each in variables)
            if (formula.quantifier == "Ex") == positive:
                return Some(names, demand_of(body, positive))
            guards = tuple(each for each in guard_of(formula) if isinstance(each, Action))
            if guards:
                return Every(names, tuple(map(_happens, guards)), demand_of(body, positive, guards))
        case nodes.Truth():
            return ANYTHING if formula.value == positive else NOTHING
    return ANYTHING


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
