"""This module finds what the attacker can build. It may miss a way, but never invents one."""

from collections import Counter
from collections.abc import Iterator, Set
from typing import Any

from msrpp.checker.algebra import Algebra, filled, head_of, look_up, summands
from msrpp.logic.kinds import UNKNOWN, YES, Certainty
from msrpp.logic.values import XOR, ZERO, Pattern, Value, Values, leaves
from msrpp.syntax.nodes import Variable

_MOST_ROUNDS, _MOST_KNOWN = 64, 2000  # Some equations yield new terms for ever.


class Attacker:
    """An attacker knows what it has seen, and any name but the protocol's fresh `secrets`."""

    def __init__(self, algebra: Algebra, secrets: Set[Value]) -> None:
        self._algebra, self._secrets, self._known = algebra, secrets, dict[Value, None]()
        self.is_saturated = False  # Nothing more can be taken out of what it has seen.
        self._opened: set[tuple[Value | None, int]] = set()  # Nothing more can come of these.
        signature = algebra.signature
        self._hidden = signature.private | signature.destructors
        self._openings = [
            (inside, beside, right)
            for left, right in algebra.equations
            if head_of(left) not in signature.private
            for inside, beside in self._ways_in(left)
        ]

    def _ways_in(self, pattern: Any) -> Iterator[tuple[Pattern | None, list[Pattern]]]:
        """Yield each part that the attacker may have seen, with those that it must supply."""
        arguments = list(pattern[1:]) if isinstance(pattern, tuple) else []
        yield None, arguments
        for at, argument in enumerate(arguments):
            if isinstance(argument, tuple):
                others = arguments[:at] + arguments[at + 1 :]
                yield argument, others
                if argument[0] not in self._hidden:
                    yield from ((i, [*others, *b]) for i, b in self._ways_in(argument) if i)

    def sees(self, message: Value) -> None:
        self.is_saturated &= message in self._known
        self._known[message] = None

    def derives(self, message: Value) -> Certainty:
        """Return yes if the attacker can build the message from what it has seen."""
        for _ in range(_MOST_ROUNDS):
            look_up()
            if self._builds(message):
                return YES
            if self.is_saturated or len(self._known) > _MOST_KNOWN:
                break
            new = [part for each in self._known for part in self._parts(each)]
            new += self._results(None)
            self.is_saturated = all(each in self._known for each in new)
            self._known.update(dict.fromkeys(new))
        return UNKNOWN

    def _builds(self, message: Any, depth: int = 2) -> bool:
        if message in self._known:
            return True
        if isinstance(message, str):
            if message not in self._secrets:
                return True
        elif message[0] not in self._hidden and all(self._builds(a, depth) for a in message[1:]):
            return True
        return depth > 0 and any(
            self._builds(each, depth - 1) for each in self._remainders(message)
        )

    def _remainders(self, message: Any) -> Iterator[Value]:
        """Yield what the attacker would still need, to make the message from one that it knows."""
        normal, function = self._algebra.normal, head_of(message)
        if function in self._algebra.associative and function not in self._hidden:
            wanted = Counter(summands(function, message))
            for seen in (
                Counter(summands(function, k)) for k in self._known if head_of(k) == function
            ):
                if seen < wanted:
                    yield normal((function, *(wanted - seen).elements()))
        if not (self._algebra.has_group or "xor" in self._algebra.signature.builtins):
            return
        look_up()
        for known in self._known:
            kind = head_of(known)
            if kind == XOR:
                yield normal((XOR, message, known))
            elif kind == "*":
                yield from (normal(("*", message, each)) for each in (known, ("inv", known)))
            elif kind == function == "^" and known[1] == message[1]:
                yield normal(("*", message[2], ("inv", known[2])))
            elif not self._algebra.has_pairing:
                continue
            elif kind == function == "pmult" and known[2] == message[2]:
                yield normal(("*", message[1], ("inv", known[1])))
            elif kind == "pmult" and function == "^" and head_of(message[1]) == "em":
                points, power = list(message[1][1:]), ("*", message[2], ("inv", known[1]))
                if known[2] in points:
                    points.remove(known[2])
                    yield normal(("pmult", power, points[0]))

    def _parts(self, known: Any) -> Iterator[Value]:
        function = head_of(known)
        if function in ("pair", "++"):
            yield from summands(function, known)  # In one round, however long the tuple is.
        elif (function == "inv" and self._algebra.has_group) or (
            function == "^" and self._builds(known[2])
        ):
            yield known[1]
        elif function == "pmult" and self._algebra.has_pairing and self._builds(known[1]):
            yield known[2]
        elif function == XOR:
            yield from (each for each in summands(XOR, known) if self._builds(each, 3))
        yield from self._results(known)

    def _results(self, known: Value | None) -> Iterator[Value]:
        """Yield what the equations give the attacker, from a known message or from none."""
        algebra = self._algebra
        for at, (inside, beside, result) in enumerate(self._openings):
            if (known, at) in self._opened:
                continue
            fits: list[Values] = [{}] if inside is None and known is None else []
            if inside is not None and known is not None and head_of(inside) == head_of(known):
                fits += algebra.matches(inside, known, {})
            is_done = True
            for values in fits:
                needed = [_chosen(filled(each, values)) for each in beside]
                if all(self._builds(algebra.normal(each)) for each in needed):
                    gained = algebra.normal(_chosen(filled(result, values)))
                    # What it can build anyway would only breed further terms.
                    yield from [] if self._builds(gained, 0) else [gained]
                else:
                    is_done = False
            if is_done:
                self._opened.add((known, at))


def _chosen(pattern: Pattern) -> Value:
    """Return the pattern with a name of the attacker's own for each variable that is left."""
    names = {v.sort + v.name: f"{v.sort}any" for v in leaves(pattern) if isinstance(v, Variable)}
    value = filled(pattern, names)
    return ZERO if isinstance(value, Variable) else value
