"""This module computes normal forms under a theory's equations, and matches against them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from msrpp.checker.laws import Laws, head_of, sum_of, summands
from msrpp.logic.values import NUMBER_ONE, Pattern, Value, Values, as_value, pattern_of
from msrpp.overdue import is_overdue
from msrpp.syntax.nodes import NATURAL, PUBLIC, Variable
from msrpp.syntax.signature import Signature

_MOST_SUMMANDS = 12
_REST = Variable("the rest")


class UnsureError(Exception):
    """The question is beyond the replay, which must then claim nothing."""


def look_up() -> None:
    """Raise `UnsureError` if the run is overdue."""
    if is_overdue():
        raise UnsureError


def has_sort(value: Value, sort: str) -> bool:
    if isinstance(value, tuple):
        return not sort or (sort == NATURAL and (value == NUMBER_ONE or value[0] == "%+"))
    return value.startswith(("$", "'") if sort == PUBLIC else sort)


class Algebra(Laws):
    """An algebra has a theory's equations too."""

    def __init__(self, signature: Signature) -> None:
        super().__init__(signature)
        self.equations = [(pattern_of(a, {}), pattern_of(b, {})) for a, b in signature.equations]
        # An equation on a sum applies to some of its summands too.
        self._rewrites = self.equations + [
            ((head, left, _REST), (head, right, _REST))
            for left, right in self.equations
            if (head := head_of(left)) in self.associative
        ]
        self._rewritable = {head_of(left) for left, _ in self.equations}

    def _rewritten(self, term: Value) -> Value:
        for left, right in self._rewrites if head_of(term) in self._rewritable else ():
            if head_of(left) == head_of(term):
                for values in self.matches(left, term, {}, as_written=True):
                    if (result := as_value(filled(right, values))) is None:
                        raise UnsureError
                    return self.normal(result)
        return term

    def all_match(
        self, patterns: Sequence[Pattern], given: Sequence[Value], values: Values
    ) -> Iterator[Values]:
        if not patterns or len(patterns) != len(given):
            yield from [values] if len(patterns) == len(given) else []
            return
        for extended in self.matches(patterns[0], given[0], values):
            yield from self.all_match(patterns[1:], given[1:], extended)

    def matches(
        self, pattern: Pattern, value: Value, values: Values, *, as_written: bool = False
    ) -> Iterator[Values]:
        """Yield each extension of `values` that makes the pattern fit. No equation is undone."""
        if isinstance(pattern, Variable):
            name = pattern.sort + pattern.name
            if name in values:
                yield from [values] if values[name] == value else []
            elif has_sort(value, pattern.sort):
                yield {**values, name: value}
        elif isinstance(pattern, str):
            yield from [values] if pattern == value else []
        elif not as_written and (ground := grounded(pattern, values)) is not None:
            yield from [values] if self.normal(ground) == value else []
        elif (function := head_of(pattern)) in self.associative:
            parts = sorted(summands(function, pattern), key=lambda p: isinstance(p, Variable))
            yield from self._sum_matches(function, parts, summands(function, value), values)
        elif function in self.operators:
            raise UnsureError
        elif function == head_of(value):
            yield from self.all_match(pattern[1:], value[1:], values)

    def _sum_matches(
        self, function: str, patterns: list[Pattern], parts: list[Value], values: Values
    ) -> Iterator[Values]:
        first, *rest = patterns
        if not rest:
            yield from self.matches(first, sum_of(function, parts), values)
            return
        if len(parts) > _MOST_SUMMANDS:
            raise UnsureError
        if len(parts) > _MOST_SUMMANDS // 2:
            look_up()
        spare = len(parts) - len(rest)
        most = spare if isinstance(first, Variable) else min(1, spare)
        for chosen in {c for size in range(1, most + 1) for c in combinations(parts, size)}:
            left = list((Counter(parts) - Counter(chosen)).elements())
            for extended in self.matches(first, sum_of(function, chosen), values):
                yield from self._sum_matches(function, rest, left, extended)


def filled(pattern: Pattern, values: Values) -> Pattern:
    if isinstance(pattern, tuple):
        return (pattern[0], *[filled(each, values) for each in pattern[1:]])
    return pattern if isinstance(pattern, str) else values.get(pattern.sort + pattern.name, pattern)


def grounded(pattern: Pattern, values: Values) -> Value | None:
    """Return the pattern's value, or None if one of its variables has none."""
    if isinstance(pattern, str):
        return pattern
    if isinstance(pattern, Variable):
        return values.get(pattern.sort + pattern.name)
    parts = [pattern[0]]
    for each in pattern[1:]:
        if (part := grounded(each, values)) is None:
            return None
        parts.append(part)
    return tuple(parts)
