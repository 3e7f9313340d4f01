"""This module weakens restrictions that are dear to enforce, and that most proofs do not need."""

from dataclasses import replace

from msrpp.logic.combinators import exists, implies
from msrpp.logic.guardedness import guard_of
from msrpp.logic.system import Lift, System
from msrpp.logic.walk import has_last, open_prefix, operands, signed
from msrpp.syntax.nodes import TIME, Action, Comparison, Connective, Formula, Quantified


def drop_locks(system: System) -> tuple[System, Lift]:
    """Return the system without its lock-like restrictions."""
    kept = tuple(each for each in system.restrictions if not is_like_a_lock(each.formula))
    return replace(system, restrictions=kept), lambda moves: moves


def ease_locks(system: System) -> tuple[System, Lift]:
    """Return the system with a weaker form of each lock-like restriction."""
    lighter = tuple(each._replace(formula=eased(each.formula)) for each in system.restrictions)
    return replace(system, restrictions=lighter), lambda moves: moves


def eased(restriction: Formula) -> Formula:
    """Return a lock without what it says of all further steps, where that makes a proof branch."""
    return _weakened(restriction) if is_like_a_lock(restriction) else restriction


def _weakened(formula: Formula) -> Formula:
    """It goes only into parts that count for the whole, so the result follows from it."""
    match formula:
        case Quantified("Ex"):
            parts = operands(formula.body, "&")
            kept = [each for each in parts if not _branches_on_all_steps(each)]
            return exists(formula.variables, *kept) if 0 < len(kept) < len(parts) else formula
        case Quantified("All"):
            return Quantified("All", formula.variables, _weakened(formula.body))
        case Connective("==>", (premise, conclusion)):
            return implies(premise, _weakened(conclusion))
        case Connective("&" | "|"):
            return Connective(formula.operator, tuple(map(_weakened, formula.operands)))
    return formula


def _branches_on_all_steps(formula: Formula) -> bool:
    match formula:
        case Quantified("All", _, Connective("==>", (_, Connective("|")))):
            return True
    return False


def is_like_a_lock(restriction: Formula) -> bool:
    """Return whether a restriction may demand a third and earlier step for each pair of steps.

    Each prefix of a trace that meets it then does too. A proof without it needs that, as its
    induction goes over prefixes while it assumes helpers that were proved with the restriction.
    """
    if not isinstance(restriction, Quantified) or restriction.quantifier != "All":
        return False
    quantified = ((f, positive) for f, positive in signed(restriction) if isinstance(f, Quantified))
    existential = [each for each, positive in quantified if (each.quantifier == "Ex") == positive]
    return (
        sum(isinstance(each, Action) for each in guard_of(restriction)) > 1
        and bool(existential)
        and all(map(_looks_back, existential))
        and not has_last(restriction)
    )


def _looks_back(formula: Quantified) -> bool:
    """Return whether each timepoint of the quantifier lies before one that is bound further out."""
    variables, _ = open_prefix(formula)
    order = (f for f in guard_of(formula) if isinstance(f, Comparison) and f.operator == "<")
    bounded = {each.left for each in order if each.right not in variables}
    return all(each in bounded for each in variables if each.sort == TIME)
