"""This module finds what the attacker can build. It may miss a way, but never invents one."""

from collections.abc import Iterator, Set
from functools import lru_cache
from typing import Any

from msrpp.checker.algebra import Algebra, filled, look_up
from msrpp.checker.deductions import Deductions
from msrpp.checker.laws import head_of
from msrpp.logic.kinds import UNKNOWN, YES, Certainty
from msrpp.logic.values import ZERO, Pattern, Value, leaves
from msrpp.syntax.nodes import Variable

_MOST_ROUNDS, _MOST_KNOWN = 64, 2000  # Some equations yield new terms for ever.


_deductions_of = lru_cache(maxsize=8)(Deductions)


class Attacker:
    """An attacker knows what it has seen, and any name but the protocol's fresh `secrets`."""

    def __init__(self, algebra: Algebra, secrets: Set[Value]) -> None:
        self._algebra, self._secrets, self._known = algebra, secrets, dict[Value, None]()
        self._deductions = _deductions_of(algebra)
        self.is_saturated = False  # Nothing more can be taken out of what it has seen.
        self._unopened: dict[Value | None, None] = {None: None}  # More may come of these.
        self._with_laws: list[Value] = []  # What it knows that has an operator at the top.

    def sees(self, message: Value) -> None:
        if message not in self._known:
            self.is_saturated = False
            self._known[message] = self._unopened[message] = None
            if head_of(message) in self._algebra.operators:
                self._with_laws.append(message)

    def derives(self, message: Value) -> Certainty:
        """Return yes if the attacker can build the message from what it has seen."""
        for _ in range(_MOST_ROUNDS):
            look_up()
            if self._builds(message):
                return YES
            if self.is_saturated or len(self._known) > _MOST_KNOWN:
                break
            self.is_saturated = True
            for part in [part for each in list(self._unopened) for part in self._parts(each)]:
                self.sees(part)
        return UNKNOWN

    def _builds(self, message: Any, depth: int = 3) -> bool:
        if message in self._known:
            return True
        if isinstance(message, str):
            if message not in self._secrets:
                return True
        elif any(all(self._builds(a, depth) for a in r) for r in self._deductions.recipes(message)):
            return True
        if not (depth and self._with_laws):
            return False
        look_up()
        rests = (r for k in self._with_laws for r in self._deductions.remainders(message, k))
        return any(self._builds(each, depth - 1) for each in rests)

    def _parts(self, known: Any) -> Iterator[Value]:
        """Yield what the attacker gets out of a known message, or out of none."""
        is_done = True
        for part, keys in self._deductions.parts(known):
            if part not in self._known:
                is_open = all(map(self._builds, keys))
                is_done &= is_open
                yield from [part] * is_open
        normal = self._algebra.normal
        for inside, beside, result in self._deductions.openings.get(head_of(known), ()):
            if inside is None and known is not None:
                continue
            for values in [{}] if inside is None else self._algebra.matches(inside, known, {}):
                if all(self._builds(normal(_chosen(filled(each, values)))) for each in beside):
                    gained = normal(_chosen(filled(result, values)))
                    # What it can build anyway would only breed further terms.
                    yield from [] if self._builds(gained, 0) else [gained]
                else:
                    is_done = False
        if is_done:
            del self._unopened[known]


def _chosen(pattern: Pattern) -> Value:
    """Return the pattern with a name of the attacker's own for each variable that is left."""
    names = {v.sort + v.name: f"{v.sort}any" for v in leaves(pattern) if isinstance(v, Variable)}
    value = filled(pattern, names)
    return ZERO if isinstance(value, Variable) else value
