"""This module decides the truth of a formula on a trace."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from msrpp.checker.algebra import Algebra, UnsureError
from msrpp.checker.identity import Same
from msrpp.logic.binding import Alternative, pushed, some
from msrpp.logic.combinators import ACTUAL, OTHER
from msrpp.logic.guardedness import guard_of, rewritten_symbol
from msrpp.logic.system import Moves
from msrpp.logic.terms import subterms
from msrpp.logic.values import Pattern, Value, Values, as_value, leaves, pattern_of
from msrpp.logic.walk import (
    free_variables,
    is_derivation,
    open_prefix,
    signed_children,
    terms_of,
    with_children,
)
from msrpp.overdue import Effort
from msrpp.syntax import nodes
from msrpp.syntax.nodes import Action, Comparison, Connective, Fact, Formula, Quantified, Term
from msrpp.syntax.signature import Signature

_MOST_REMEMBERED = 20_000
_ABSENT = "KU?"


class _Reach(NamedTuple):
    """This says whether the steps can show a formula to be true, and whether to be false."""

    can_affirm: bool
    can_deny: bool
    formula: Formula  # With `_ABSENT` for each `KU` that is asked not to be there.


@lru_cache(_MOST_REMEMBERED)
def _reach(same: Same[Formula], signature: Signature) -> _Reach:
    """Return how far the steps tell the truth of a formula.

    The attacker's deductions are not among the steps. But what it sends, it has derived just
    before; so a `K` step can stand for a `KU` that is only asked to be there, or to be early.
    """
    parts, derived, denied = list(_scoped(same.node, True, {})), set[object](), False
    for part, positive, binders in parts:
        if isinstance(part, nodes.Last) or any(
            rewritten_symbol(t, signature) for t in subterms(terms_of(part))
        ):
            return _Reach(False, False, same.node)
        if isinstance(part, Action) and is_derivation(part):
            if part.fact.name.upper() != "KU":
                return _Reach(False, False, same.node)
            if positive:
                derived.add(binders.get(part.time, part.time))
            else:
                denied = True
    for part, positive, binders in parts:
        is_upper_bound = isinstance(part, Comparison) and part.operator == "<" and positive
        read = (binders.get(each, each) for each in terms_of(part)[is_upper_bound:])
        if (
            derived
            and not (isinstance(part, Action) and is_derivation(part))
            and derived.intersection(read)
        ):
            return _Reach(False, False, same.node)
    return _Reach(True, not (derived or denied), _marked(same.node, True) if denied else same.node)


def _marked(formula: Formula, positive: bool) -> Formula:
    if isinstance(formula, Action) and is_derivation(formula) and not positive:
        return Action(Fact(_ABSENT, formula.fact.arguments), formula.time, formula.trace)
    return with_children(formula, [_marked(*each) for each in signed_children(formula, positive)])


def _scoped(
    formula: Formula, positive: bool, binders: Mapping[Term, object]
) -> Iterator[tuple[Formula, bool, Mapping[Term, object]]]:
    """Yield each part with its sign, and with what tells apart bound variables of one name."""
    yield formula, positive, binders
    if isinstance(formula, Quantified):
        binders = {**binders, **{each: (id(formula), each) for each in formula.variables}}
    for part, sign in signed_children(formula, positive):
        yield from _scoped(part, sign, binders)


@lru_cache(_MOST_REMEMBERED)
def _closed(same: Same[Alternative]) -> Formula:
    return some([same.node])


@lru_cache(_MOST_REMEMBERED)
def _read(same: Same[Action]) -> tuple[str, str, list[Pattern]]:
    fact = same.node.fact
    name = "K" if is_derivation(same.node) else fact.full_name
    return name, f"#{same.node.time.name}", [pattern_of(each, {}) for each in fact.arguments]


@lru_cache(_MOST_REMEMBERED)
def _guard(same: Same[Quantified]) -> tuple[set[str], list[Formula], list[Comparison]]:
    """Return the bound names, the actions, and the equations of a guard.

    Each comparison follows the actions that bind its variables, so that it prunes early.
    """
    guard, open_ = guard_of(same.node), set(open_prefix(same.node)[0])
    names, tests = {each.sort + each.name for each in open_}, list(filter(_is_test, guard))
    steps: list[Formula] = []
    for action in (each for each in guard if isinstance(each, Action)):
        open_.difference_update(free_variables(action))
        steps += [action, *(each for each in tests if open_.isdisjoint(free_variables(each)))]
        tests = [each for each in tests if not open_.isdisjoint(free_variables(each))]
    return names, steps, [f for f in guard if isinstance(f, Comparison) and f.operator == "="]


def _is_test(formula: Formula) -> bool:
    if isinstance(formula, nodes.Not):
        return _is_test(formula.operand)
    return isinstance(formula, Comparison) and formula.operator in ("<", "=")


class Evaluation:
    """An evaluation judges formulas on some steps, and raises `UnsureError` if they do not tell.

    A timepoint's value is `#` and a position. `is_secret` is true only of a value that the attacker
    has no need to derive for these steps.
    """

    def __init__(
        self, moves: Moves, algebra: Algebra, is_secret: Callable[[Value], bool] = lambda _: False
    ) -> None:
        self._algebra, self._effort, self._is_secret = algebra, Effort(), is_secret
        self._rows: defaultdict[tuple[str, str], list[tuple[Value, ...]]] = defaultdict(list)
        for at, move in enumerate(moves):
            for name, arguments in move.actions:
                for trace in ("", ACTUAL if move.run == 1 else OTHER):
                    self._rows[trace, name].append((f"#{at}", *arguments))

    def holds(self, formula: Formula, values: Values | None = None) -> bool:
        self._effort.steps = 0
        can_affirm, can_deny, formula = _reach(Same(formula), self._algebra.signature)
        truth = can_affirm and self._holds(formula, values or {})
        if not (truth or can_deny):
            raise UnsureError
        return truth

    def ways(self, choice: Alternative, values: Values | None = None) -> Iterator[Values]:
        """Yield values that are sure to make the formula true. There may be further ones."""
        can_affirm, _, formula = _reach(Same(_closed(Same(choice))), self._algebra.signature)
        if not can_affirm:
            raise UnsureError
        self._effort.steps = 0
        if not choice.variables:
            return iter([values or {}] if self._holds(formula, values or {}) else [])
        assert isinstance(formula, Quantified)
        return (v for v in self._instances(formula, values or {}) if self._holds(formula.body, v))

    def satisfying(self, formula: Formula, values: Values | None = None) -> list[Values]:
        """Return the values of the outer `Ex`s, for each way to make the formula true."""
        values, formula = values or {}, pushed(formula)
        if isinstance(formula, Quantified) and formula.quantifier == "Ex":
            variables, body = open_prefix(formula)
            formula = Quantified("Ex", tuple(variables), body := pushed(body))
            return [
                v for each in self._instances(formula, values) for v in self.satisfying(body, each)
            ]
        if isinstance(formula, Connective) and formula.operator == "|":
            return [each for part in formula.operands for each in self.satisfying(part, values)]
        if isinstance(formula, Connective):
            ways = [self.satisfying(part, values) for part in formula.operands]
            return [{k: v for way in ways[::-1] for k, v in way[0].items()}] if all(ways) else []
        return [values] if self.holds(formula, values) else []

    def _holds(self, formula: Formula, values: Values) -> bool:
        match formula:
            case Action():
                return any(True for _ in self._occurrences(formula, values))
            case Comparison():
                return self._compares(
                    formula.operator, *(self._value(t, values) for t in terms_of(formula))
                )
            case nodes.Not():
                return not self._holds(formula.operand, values)
            case Connective("==>", (premise, conclusion)):
                return not self._holds(premise, values) or self._holds(conclusion, values)
            case Connective("&" | "|"):
                truths = (self._holds(each, values) for each in formula.operands)
                return all(truths) if formula.operator == "&" else any(truths)
            case Quantified():
                body = open_prefix(formula)[1]
                truths = (self._holds(body, each) for each in self._instances(formula, values))
                return all(truths) if formula.quantifier == "All" else any(truths)
            case nodes.Truth():
                return formula.value
        raise UnsureError

    def _value(self, term: Term, values: Values) -> Value:
        if (value := as_value(pattern_of(term, values))) is None:
            raise UnsureError
        return self._algebra.normal(value)

    def _compares(self, operator: str, left: Any, right: Any) -> bool:
        if operator == "=":
            return bool(left == right)
        if operator == "<":
            return int(left[1:]) < int(right[1:])
        if operator == "(<)":
            return self._algebra.is_part_of_sum("++", left, right)
        if self._algebra.is_inside(left, right):
            return True
        # A variable that the prover left open may stand for a value that has the part.
        names = (*leaves(left), *leaves(right))
        if any(isinstance(each, str) and each[0] not in "'$~" for each in names):
            raise UnsureError
        return False

    def _occurrences(self, action: Action, values: Values) -> Iterator[Values]:
        name, time, patterns = _read(Same(action))
        if name == _ABSENT and not self._is_secret(self._value(action.fact.arguments[0], values)):
            raise UnsureError
        for when, *arguments in self._rows.get((action.trace, name), ()):
            if values.get(time, when) == when:
                yield from self._algebra.all_match(patterns, arguments, {**values, time: when})

    def _instances(self, formula: Quantified, values: Values) -> Iterator[Values]:
        """Yield the values that satisfy the guard's actions and equations. No others can matter."""
        names, steps, equations = _guard(Same(formula))
        outer = {name: value for name, value in values.items() if name not in names}
        return self._solutions(steps, equations, names, outer)

    def _passing(self, step: Formula, values: Values) -> Iterable[Values]:
        if isinstance(step, Action):
            return self._occurrences(step, values)
        return [values] if self._holds(step, values) else []

    def _solutions(
        self,
        steps: Sequence[Formula],
        equations: Sequence[Comparison],
        names: set[str],
        values: Values,
    ) -> Iterator[Values]:
        if self._effort.is_in_vain():
            raise UnsureError
        if steps:
            for each in self._passing(steps[0], values):
                yield from self._solutions(steps[1:], equations, names, each)
            return
        if names <= values.keys():
            yield values
            return
        for equation in equations:
            for known, other in (terms_of(equation), terms_of(equation)[::-1]):
                if (value := as_value(pattern_of(known, values))) is not None:
                    rest = [each for each in equations if each is not equation]
                    pattern, value = pattern_of(other, {}), self._algebra.normal(value)
                    for each in self._algebra.matches(pattern, value, values):
                        yield from self._solutions((), rest, names, each)
                    return
        raise UnsureError
