"""The actions of the attacker, which no rule of the theory emits."""

from msrpp.formulas.walk import actions_in, signed
from msrpp.syntax.nodes import Action, Formula


def is_sending(action: Action) -> bool:
    return action.fact.name == "K"


def is_derivation(action: Action) -> bool:
    """A term is derived once in a trace, so such a step belongs to no run."""
    return action.fact.name.upper() in ("KU", "KD", "DED")


def is_attackers(action: Action) -> bool:
    return is_sending(action) or is_derivation(action)


def mentions_attacker(formula: Formula) -> bool:
    return any(map(is_attackers, actions_in(formula)))


def can_need_sending(formula: Formula) -> bool:
    """Whether one more `K` step in a trace can make the formula true."""
    return any(
        positive and isinstance(each, Action) and is_sending(each)
        for each, positive in signed(formula)
    )
