"""This module lists the ways to make two terms equal under the laws of the operators.

A way takes one step: it finds a place for one summand or factor, and leaves a smaller equation.
The search then treats the choice among them like any other. Some solutions are left out, such as
those in which an exponent is 1, or is undone by its inverse within the base.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from msrpp.checker.laws import Laws, factors, head_of, sum_of, summands
from msrpp.logic.values import ONE, XOR, ZERO, replaced
from msrpp.search.planner.unknowns import Open, Unknown, occurs
from msrpp.syntax.nodes import NATURAL

Equations: TypeAlias = tuple[tuple[Open, Open], ...]


class _Power(NamedTuple):
    """This is a base with its factors: `operator` is `^`, `pmult`, or `*` with 1 as the base."""

    operator: str
    base: Open
    factors: Counter[Open]

    @classmethod
    def of(cls, operator: str, term: Open) -> "_Power":
        if operator == "*":
            return cls(operator, ONE, factors(term))
        if head_of(term) != operator:
            return cls(operator, term, Counter())
        base, exponent = term[1:] if operator == "^" else term[:0:-1]
        return cls(operator, base, factors(exponent))

    def term(self, less: Open = None, more: Open = None) -> Open:
        """Return the power as a term, with one factor less and one more."""
        kept = self.factors + Counter([more]) - Counter([less])
        del kept[None]
        return _raised(self.operator, self.base, sum_of("*", kept.elements(), ONE))


def _raised(operator: str, base: Open, exponent: Open) -> Open:
    if exponent == ONE or operator == "*":
        return base if exponent == ONE else exponent
    return ("^", base, exponent) if operator == "^" else ("pmult", exponent, base)


def is_free(term: Open) -> bool:
    """Return whether a term in normal form is an unknown that can stand for any message."""
    return type(term) is Unknown and not term.sort


def _takes_sums(term: Open) -> bool:
    return type(term) is Unknown and term.sort in ("", NATURAL)


def _fewest(options: Iterable[list[Equations]]) -> list[Equations]:
    best: list[Equations] | None = None
    for each in options:
        if len(each) < 2:
            return each
        best = each if best is None or len(each) < len(best) else best
    return best or []


class Solver:
    """A solver has the laws, and a test of whether two terms can be made equal."""

    def __init__(self, laws: Laws, can_equal: Callable[[Open, Open], bool]) -> None:
        self._laws, self._can_equal = laws, can_equal

    def ways(self, one: Open, other: Open) -> list[Equations]:
        """Return the ways for two different normal forms, one with an operator at the top."""
        heads = {head_of(one), head_of(other)} & self._laws.operators
        if XOR in heads:
            return self._to_cancel(self._laws.normal((XOR, one, other)))
        if heads & self._laws.associative:
            is_alike = head_of(one) == head_of(other)
            return self._of_sums(one[0], Counter(one[1:]), Counter(other[1:])) if is_alike else []
        operator = "*" if heads & {"*", "inv"} else "pmult" if "pmult" in heads else "^"
        return self._of_powers(_Power.of(operator, one), _Power.of(operator, other))

    def _to_cancel(self, total: Open) -> list[Equations]:
        parts = summands(XOR, total)

        def without(*gone: Open) -> Open:
            return sum_of(XOR, (each for each in parts if each not in gone))

        for each in reversed(parts):
            if is_free(each) and not occurs(each, rest := without(each)):
                return [((each, rest),)]
        if len(parts) % 2:
            return []
        return _fewest(
            [((a, b), (without(a, b), ZERO)) for b in parts if b != a and self._can_equal(a, b)]
            for a in parts
        )

    def _of_sums(self, operator: str, one: Counter[Open], other: Counter[Open]) -> list[Equations]:
        one, other = one - other, other - one
        if min(one.total(), other.total()) < 2:
            sums = sum_of(operator, one.elements()), sum_of(operator, other.elements())
            is_possible = (
                one and other and (one.total() == other.total() or any(map(_takes_sums, sums)))
            )
            return [(sums,)] if is_possible else []
        sides = (one, other), (other, one)
        if any(a.total() < b.total() and not any(map(_takes_sums, a)) for a, b in sides):
            return []
        pivots = [(each, a, b) for a, b in sides for each in a]
        rigid = [each for each in pivots if not _takes_sums(each[0])]
        longer = [each for each in pivots if each[1].total() >= each[2].total()]
        return _fewest([*self._places_in_sum(operator, *each)] for each in rigid or longer[:1])

    def _places_in_sum(
        self, operator: str, pivot: Open, own: Counter[Open], other: Counter[Open]
    ) -> Iterator[Equations]:
        left = own - Counter([pivot])
        rest = sum_of(operator, left.elements())
        others = {each: [*(other - Counter([each])).elements()] for each in other}
        for each in other:
            if self._can_equal(pivot, each):
                yield (pivot, each), (rest, sum_of(operator, others[each]))
        if own.total() > other.total() or any(map(_takes_sums, left)):
            for each in filter(_takes_sums, other):
                new = Unknown(each.sort, each.name)
                yield (each, (operator, pivot, new)), (rest, (operator, new, *others[each]))

    def _of_powers(self, one: _Power, other: _Power) -> list[Equations]:
        surplus = one.factors.copy()
        surplus.subtract(other.factors)  # So an inverse moves to the other side.
        had_factors = one.factors or other.factors
        one, other = one._replace(factors=+surplus), other._replace(factors=-surplus)
        sides = (one, other), (other, one)
        if not (one.factors or other.factors):
            return (
                [((one.base, other.base),)]
                if had_factors
                else self._of_pairings(one.base, other.base)
            )
        for a, b in sides:
            if is_free(bare := a.term()) and not occurs(bare, b.term()):
                return [((bare, b.term()),)]
        if not any(_takers(each) for each in (one, other)) and not self._can_equal(
            one.base, other.base
        ):
            return []
        pivots = [(each, a, b) for a, b in sides for each in a.factors]
        rigid = [each for each in pivots if not is_free(each[0])]
        longer = [each for each in pivots if each[1].factors.total() >= each[2].factors.total()]
        return _fewest([*self._places_in_power(*each)] for each in rigid or longer[:1])

    def _of_pairings(self, one: Open, other: Open) -> list[Equations]:
        if not head_of(one) == head_of(other) == "em":
            return []
        ways = (tuple(zip(one[1:], each, strict=True)) for each in (other[1:], other[:0:-1]))
        return [way for way in dict.fromkeys(ways) if all(self._can_equal(*each) for each in way)]

    def _places_in_power(self, pivot: Open, own: _Power, other: _Power) -> Iterator[Equations]:
        rest, size = own.term(less=pivot), own.factors.total() - other.factors.total()
        for each in other.factors:
            fits = (
                size == 0
                or _takers(other if size > 0 else own)
                or any(map(is_free, (other if size > 0 else own).factors))
            )
            if fits and self._can_equal(pivot, each):
                yield (pivot, each), (rest, other.term(less=each))
        has_room = size > 0 or _takers(own)
        for each in filter(is_free, other.factors) if has_room else ():
            new = Unknown("", each.name)
            yield (each, ("*", pivot, new)), (rest, other.term(less=each, more=new))
        if has_room or any(map(is_free, own.factors - Counter([pivot]))):
            for each in _takers(other):
                if not (occurs(each, own.base) or occurs(each, pivot)):
                    operator = other.operator if each is other.base else "pmult"
                    new = Unknown("", each.name)
                    renamed: dict[Open, Open] = {each: new}
                    base = replaced(other.base, renamed)
                    yield (
                        (each, _raised(operator, new, pivot)),
                        (rest, other._replace(base=base).term()),
                    )


def _takers(power: _Power) -> list[Unknown]:
    """Return the unknowns in the base that may turn out to hold further factors."""
    base = power.base
    if power.operator == "^" and head_of(base) == "em" and base[1] != base[2]:
        return [each for each in base[1:] if is_free(each)]
    return [base] if is_free(base) else []
