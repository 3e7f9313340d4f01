"""This module has the attacker's single deductions, which the replay and the planner both chain.

Each one is sound, and together they may miss a way. Terms are in normal form, and whatever is no
tuple is an atom: a name, or one of the planner's unknowns.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from msrpp.checker.laws import Laws, head_of, sum_of, summands
from msrpp.logic.values import ONE, XOR, Pattern, pattern_of

SPLIT_FREELY = ("pair", "++")  # The attacker has such a term just if it has all the parts.
_MOST_FACTORS = 5


class Opening(NamedTuple):
    """An equation gives its `result` for a message like `inside` and the terms `beside`."""

    inside: Any  # None if the attacker supplies everything.
    beside: tuple[Pattern, ...]
    result: Pattern


class Deductions:
    """These are the deductions under one signature."""

    def __init__(self, laws: Laws) -> None:
        self._laws, signature = laws, laws.signature
        self.hidden = signature.private | signature.destructors
        self.openings = defaultdict[str, list[Opening]](list)  # By the head of what is inside.
        for left, right in signature.equations:
            if head_of(applied := pattern_of(left, {})) not in signature.private:
                for inside, beside in self._ways_in(applied):
                    opening = Opening(inside, beside, pattern_of(right, {}))
                    self.openings[head_of(inside)].append(opening)

    def _ways_in(self, pattern: Any) -> Iterator[tuple[Any, tuple[Pattern, ...]]]:
        """Yield each part that the attacker may have seen, with those that it must supply."""
        arguments = pattern[1:] if isinstance(pattern, tuple) else ()
        yield None, arguments
        for at, argument in enumerate(arguments):
            if isinstance(argument, tuple):
                others = arguments[:at] + arguments[at + 1 :]
                yield argument, others
                if argument[0] not in self.hidden:
                    yield from ((i, (*others, *b)) for i, b in self._ways_in(argument) if i)

    def recipes(self, wanted: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
        """Yield lists of terms from which the attacker can put the term together."""
        function, normal = wanted[0], self._laws.normal
        if function in ("^", "pmult") and function in self._laws.operators:
            base, exponent = wanted[1:] if function == "^" else wanted[:0:-1]
            factors = summands("*", exponent)
            if 1 < len(factors) <= _MOST_FACTORS:
                for each in dict.fromkeys(factors):
                    less = ("^", wanted, ("inv", each))
                    yield each, normal(less if function == "^" else ("pmult", less[2], wanted))
            if head_of(base) == "em" and "em" in self._laws.operators:
                yield from self._pairings(base, factors)
        if function not in self.hidden:
            yield wanted[1:]

    def _pairings(self, pairing: Any, factors: list[Any]) -> Iterator[tuple[Any, ...]]:
        """Yield the two points whose pairing is the power, for each way to share its factors."""
        sides = product((1, 2), repeat=len(factors)) if len(factors) <= _MOST_FACTORS else ()
        for chosen in sides:
            shares = ([f for f, s in zip(factors, chosen, strict=True) if s == n] for n in (1, 2))
            points = zip(shares, pairing[1:], strict=True)
            yield tuple(self._laws.normal(("pmult", sum_of("*", s, ONE), p)) for s, p in points)

    def parts(self, known: Any) -> Iterator[tuple[Any, tuple[Any, ...]]]:
        """Yield what the built-in laws take out of a term, each with the terms that this needs."""
        function = head_of(known)
        if function in SPLIT_FREELY:
            yield from ((each, ()) for each in summands(function, known))
        elif function not in self._laws.operators:
            return
        elif function == "inv":
            yield known[1], ()
        elif function == "^":
            yield known[1], (known[2],)
        elif function == "pmult":
            yield known[2], (known[1],)
        elif function == XOR:
            yield from ((each, (self._laws.normal((XOR, known, each)),)) for each in known[1:])

    def remainders(self, wanted: Any, known: Any) -> Iterator[Any]:
        """Yield each term with which the attacker could make what it wants from what it knows."""
        laws, function, kind = self._laws, head_of(wanted), head_of(known)
        if kind not in laws.operators:
            return
        if kind == XOR:
            if not set(known[1:]).isdisjoint(summands(XOR, wanted)):
                yield laws.normal((XOR, wanted, known))
        elif kind == "*":
            yield from (laws.normal(("*", wanted, each)) for each in (known, ("inv", known)))
        elif kind == function == "^" and known[1] == wanted[1]:
            yield laws.normal(("*", wanted[2], ("inv", known[2])))
        elif kind == function == "pmult" and known[2] == wanted[2]:
            yield laws.normal(("*", wanted[1], ("inv", known[1])))
        elif kind == "pmult" and function == "^" and head_of(wanted[1]) == "em":
            points, power = list(wanted[1][1:]), ("*", wanted[2], ("inv", known[1]))
            if known[2] in points:
                points.remove(known[2])
                yield laws.normal(("pmult", power, points[0]))
        elif kind == function and kind in laws.associative - self.hidden:
            missing = Counter(wanted[1:]) - Counter(known[1:])
            if laws.is_part_of_sum(kind, known, wanted):
                yield sum_of(kind, missing.elements())
