"""This module computes normal forms under the laws of the built-in operators."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from msrpp.logic.values import NEUTRAL, ONE, XOR, ZERO, Pattern, Value
from msrpp.syntax.signature import Signature


def head_of(value: Pattern) -> str:
    return str(value[0]) if isinstance(value, tuple) else ""


def summands(operator: str, value: Any) -> list[Any]:
    if head_of(value) != operator:
        return [value]
    return [part for each in value[1:] for part in summands(operator, each)]


def sum_of(operator: str, parts: Iterable[Value], empty: Value = ZERO) -> Value:
    ordered = sorted(parts, key=repr)
    return (operator, *ordered) if len(ordered) > 1 else (ordered or [empty])[0]


def factors(value: Value) -> Counter[Value]:
    """Return the factors of a product with their powers, which may be negative."""
    found: Counter[Value] = Counter()
    for each in summands("*", value):
        if head_of(each) == "inv":
            found.subtract(factors(each[1]))
        elif each != ONE:
            found[each] += 1
    return found


class Laws:
    """These are the laws of sums, XOR, Diffie-Hellman and pairings. What is no tuple is an atom."""

    def __init__(self, signature: Signature) -> None:
        self.signature = signature
        self.has_group, self.has_pairing = signature.has_group, signature.has_pairing
        self.associative = {"++", "%+", *signature.associative}
        self._synonyms = {"exp": "^", "one": "1"} if self.has_group else {}
        if "natural-numbers" in signature.builtins:
            self._synonyms["tone"] = "%1"
        # A term under one of these can equal one that looks quite different.
        self.operators = {"*", "^", XOR, *self.associative, *self._synonyms}
        self.operators.update(["inv"] * self.has_group, ["pmult", "em"] * self.has_pairing)
        self._known: dict[Value, Value] = {}

    def normal(self, value: Value) -> Value:
        """Return the one form that all values have which equal this one."""
        if not isinstance(value, tuple):
            return value
        if (found := self._known.get(value)) is None:
            function = self._synonyms.get(value[0], value[0])
            term = self._built_in((function, *map(self.normal, value[1:])))
            found = self._known[value] = self._rewritten(term)
        return found

    def forget(self) -> None:
        """Free the normal forms that are remembered."""
        self._known.clear()

    def _rewritten(self, term: Value) -> Value:
        return term

    def _built_in(self, term: tuple[Any, ...]) -> Value:
        function, *arguments = term
        if function in self.associative:
            return sum_of(function, summands(function, term))
        if function == XOR:
            counts = Counter(summands(XOR, term))
            return sum_of(XOR, (each for each, n in counts.items() if n % 2 and each != ZERO))
        return self._in_group(function, arguments) if self.has_group else term

    def _in_group(self, function: str, arguments: list[Any]) -> Value:
        match function, arguments:
            case "*" | "inv", _:
                powers = factors((function, *arguments)).items()
                parts = (a if n > 0 else ("inv", a) for a, n in powers for _ in range(abs(n)))
                return sum_of("*", parts, ONE)
            case "^", [("^", base, inner), power]:
                return self.normal(("^", base, ("*", inner, power)))
            case "^", [base, power] if power == ONE or base == NEUTRAL:
                return self.normal(base)
        return self._paired(function, arguments) if self.has_pairing else (function, *arguments)

    def _paired(self, function: str, arguments: list[Any]) -> Value:
        match function, arguments:
            case "pmult", [factor, ("pmult", inner, point)]:
                return self.normal(("pmult", ("*", factor, inner), point))
            case "pmult", [factor, point] if factor == ONE:
                return self.normal(point)
            case "em", [("pmult", factor, point), other] | [other, ("pmult", factor, point)]:
                return self.normal(("^", ("em", point, other), factor))
            case "em", _:
                return ("em", *sorted(arguments, key=repr))
        return (function, *arguments)

    def is_part_of_sum(self, operator: str, part: Value, whole: Value) -> bool:
        """Return whether the whole has all the summands of the part, and more."""
        return Counter(summands(operator, part)) < Counter(summands(operator, whole))

    def is_inside(self, part: Value, whole: Value) -> bool:
        """Return whether the part is a proper subterm of the whole. Both are in normal form."""
        function = head_of(whole)
        if function in self.associative and self.is_part_of_sum(function, part, whole):
            return True
        return bool(function) and any(a == part or self.is_inside(part, a) for a in whole[1:])
