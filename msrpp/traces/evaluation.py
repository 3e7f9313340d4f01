"""The truth of a formula on a trace."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from msrpp.formulas.binding import pushed
from msrpp.formulas.combinators import ACTUAL, OTHER
from msrpp.formulas.guardedness import guard_of, rewritten_symbol
from msrpp.formulas.knowledge import is_derivation
from msrpp.formulas.terms import subterms
from msrpp.formulas.values import Value, Values, as_value, leaves, pattern_of
from msrpp.formulas.walk import open_prefix, subformulas, terms_of
from msrpp.model.trace import Moves
from msrpp.syntax import nodes
from msrpp.syntax.nodes import Action, Comparison, Connective, Formula, Quantified, Term
from msrpp.traces.algebra import Algebra, UnsureError, head_of, summands


class Evaluation:
    """Raises `UnsureError` where the steps do not tell. A timepoint is `#` and a position."""

    def __init__(self, moves: Moves, algebra: Algebra) -> None:
        self._algebra = algebra
        self._rows: defaultdict[tuple[str, str], list[tuple[Value, ...]]] = defaultdict(list)
        for at, move in enumerate(moves):
            for name, arguments in move.actions:
                for trace in ("", ACTUAL if move.run == 1 else OTHER):
                    self._rows[trace, name].append((f"#{at}", *arguments))

    def holds(self, formula: Formula, values: Values | None = None) -> bool:
        for part in subformulas(formula):
            # The attacker's own deductions are not among the steps, and they have an order too.
            if isinstance(part, nodes.Last) or (isinstance(part, Action) and is_derivation(part)):
                raise UnsureError
            if any(rewritten_symbol(t, self._algebra.signature) for t in subterms(terms_of(part))):
                raise UnsureError
        return self._holds(formula, values or {})

    def satisfying(self, formula: Formula, values: Values | None = None) -> list[Values]:
        """The values of the outer `Ex`s, for each way in which they make it true."""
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
            return self._is_part_of_sum("++", left, right)
        if self._is_inside(left, right):
            return True
        # A variable that the prover left open may stand for a value that has the part.
        if any(
            isinstance(each, str) and each[0] not in "'$~"
            for each in (*leaves(left), *leaves(right))
        ):
            raise UnsureError
        return False

    def _is_part_of_sum(self, operator: str, part: Value, whole: Value) -> bool:
        few, many = summands(operator, part), summands(operator, whole)
        return len(few) < len(many) and all(few.count(each) <= many.count(each) for each in few)

    def _is_inside(self, part: Value, whole: Value) -> bool:
        function = head_of(whole)
        if function in self._algebra.associative and self._is_part_of_sum(function, part, whole):
            return True
        return bool(function) and any(a == part or self._is_inside(part, a) for a in whole[1:])

    def _occurrences(self, action: Action, values: Values) -> Iterator[Values]:
        name, time = "!" * action.fact.persistent + action.fact.name, f"#{action.time.name}"
        patterns = [pattern_of(each, {}) for each in action.fact.arguments]
        for when, *arguments in self._rows.get((action.trace, name), ()):
            if values.get(time, when) == when:
                yield from self._algebra.all_match(patterns, arguments, {**values, time: when})

    def _instances(self, formula: Quantified, values: Values) -> Iterator[Values]:
        """The values that can matter: those that satisfy the guard's actions and equations."""
        names = {each.sort + each.name for each in open_prefix(formula)[0]}
        outer = {name: value for name, value in values.items() if name not in names}
        guard = guard_of(formula)
        actions = [each for each in guard if isinstance(each, Action)]
        equations = [
            each for each in guard if isinstance(each, Comparison) and each.operator == "="
        ]
        return self._solutions(actions, equations, names, outer)

    def _solutions(
        self,
        actions: Sequence[Action],
        equations: Sequence[Comparison],
        names: set[str],
        values: Values,
    ) -> Iterator[Values]:
        if actions:
            for each in self._occurrences(actions[0], values):
                yield from self._solutions(actions[1:], equations, names, each)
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
