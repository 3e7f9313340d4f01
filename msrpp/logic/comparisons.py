"""This module finds the constants that a theory may ever compare with a given name.

A trace rests on equalities between terms: a premise is an earlier conclusion, an action fits a
formula, an equation applies, the attacker uses a message again. This over-approximates what they
can force, by unifying every such pair at once, with all instances of a rule taken for one. The
attacker takes pairs apart and knows each public name, so only other applications count as reused.

If no chain of equalities leads from the name to a constant, the name can take that constant or
drop it in any trace, and no formula notices. docs/guarantees.md has the argument.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, product
from typing import NamedTuple, TypeAlias

from msrpp.logic.fact_graph import FactKey, key_of, reached
from msrpp.logic.terms import as_application, subterms
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import actions_in, children, is_derivation, is_sending, operands
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import (
    FRESH,
    MESSAGE,
    PUBLIC,
    TIME,
    Action,
    Application,
    Comparison,
    Constant,
    Fact,
    Formula,
    Quantified,
    Term,
    Tuple,
    Variable,
)
from msrpp.syntax.signature import Signature

_MOST_STEPS = 400_000
_PROJECTIONS = Signature().equations
_CONSTANT, _APPLIED = "'", "("

Scope: TypeAlias = dict[Variable, int]  # The node of each variable of one rule or formula.
_Row: TypeAlias = tuple[int, ...]


class BeyondAnalysisError(Exception):
    """The theory is too large for the analysis, or has a construct that it does not cover."""


class _Node(NamedTuple):
    kind: str  # A variable's sort, `_CONSTANT` or `_APPLIED`.
    symbol: str = ""
    arguments: _Row = ()


class Comparisons:
    """These are the comparisons that rules and formulas make. Terms are numbered nodes."""

    def __init__(self, rules: Sequence[Rule], signature: Signature) -> None:
        self._unifier, self._steps = Unifier(signature), 0
        self._nodes, self._numbers = list[_Node](), dict[_Node, int]()
        self._pending, self._met = list[tuple[int, int]](), set[tuple[int, int]]()
        self._parents: dict[int, int] = {}  # Message variables that may be equal form a class.
        self._values: defaultdict[int, set[int]] = defaultdict(set)  # What a class may equal.
        self._names: defaultdict[int, set[int]] = defaultdict(set)  # What a name may equal.
        self._algebra = self.variable()  # Every operand and result of an operator.
        self._equations = _equations_by_head(signature, self._unifier)
        self._actions: defaultdict[FactKey, list[_Row]] = defaultdict(list)
        self._inputs, self._sendings = list[int](), list[int]()
        for sides in signature.equations:  # The attacker applies them too.
            if sides not in _PROJECTIONS:
                self._as_written(sides)
        scopes = [Scope() for _ in rules]
        self._link(rules, scopes)
        for rule, scope in zip(rules, scopes, strict=True):
            for formula in rule.restrictions:
                self.add(formula, scope)

    def variable(self, sort: str = MESSAGE) -> int:
        """Return the node of a new variable."""
        self._nodes.append(_Node(sort))
        return len(self._nodes) - 1

    def compare(self, node: int, term: Term, scope: Scope) -> None:
        """Note that the node may be compared with the term."""
        self._pending.append((node, self._term(term, scope)))

    def add(self, formula: Formula, scope: Scope) -> None:
        """Note the comparisons that a formula makes. `scope` has its free variables."""
        for part in operands(formula, "&"):
            keys = [key_of(each.fact) for each in actions_in(part)]
            if len(keys) == 1 and keys[0] in self._actions:
                # A check such as `Eq(x, y)` compares within one action, and never across two.
                for row in self._actions[keys[0]]:
                    self._formula(part, scope, row)
            else:
                self._formula(part, scope, None)

    def constants_met_by(self, names: Iterable[int]) -> set[Constant]:
        """Return the public constants that may be compared with these variables."""
        by_symbol = defaultdict(list)
        for number, (kind, symbol, _) in enumerate(self._nodes):
            if kind == _APPLIED and symbol != "pair":
                by_symbol[symbol].append(number)
        for alike in by_symbol.values():
            self._spend(len(alike) ** 2 // 2)
            self._pending += combinations(alike, 2)
        # Every input is a `K` step, and two formulas may speak of the same one.
        self._pending += product(self._sendings, [*self._sendings, *self._inputs])
        while self._pending:
            self._meet(*self._pending.pop())
        found = (self._nodes[each] for each in reached(names, self._names.__getitem__))
        return {Constant(each.symbol) for each in found if each.kind == _CONSTANT}

    def _link(self, rules: Sequence[Rule], scopes: Sequence[Scope]) -> None:
        consumed, produced = defaultdict[FactKey, list[_Row]](list), defaultdict(list)
        for rule, scope in zip(rules, scopes, strict=True):
            for fact in rule.premises:
                row = self._row(fact, scope)
                self._inputs += row if fact.name.upper() == "IN" else ()
                consumed[key_of(fact)] += [row] if is_state(fact) else []
            for fact in rule.actions:
                self._actions[key_of(fact)].append(self._row(fact, scope))
            for fact in rule.conclusions:
                produced[key_of(fact)].append(self._row(fact, scope))
            # No well-formed rule has these facts there.
            misplaced = [f for f in rule.premises if not is_state(f) and f.name not in ("In", "Fr")]
            misplaced += [f for f in rule.conclusions if not is_state(f) and f.name != "Out"]
            if misplaced or rule.variants or any(f.name == "K" for f in rule.actions):
                raise BeyondAnalysisError
        for key, rows in consumed.items():
            for one, other in product(rows, produced[key]):
                self._match(one, other)

    def _formula(self, formula: Formula, scope: Scope, only: _Row | None) -> None:
        match formula:
            case Quantified():
                scope = scope | {each: self._variable_like(each) for each in formula.variables}
            case Action() if is_derivation(formula):
                raise BeyondAnalysisError
            case Action() if is_sending(formula):
                self._sendings += self._row(formula.fact, scope)
            case Action():
                row = self._row(formula.fact, scope)
                for emitted in (
                    self._actions.get(key_of(formula.fact), ()) if only is None else [only]
                ):
                    self._match(row, emitted)
            case Comparison("=", left, right):
                self.compare(self._term(left, scope), right, scope)
            case Comparison("(<)", left, right):
                self.compare(self._algebra, left, scope)
                self.compare(self._algebra, right, scope)
            case Comparison("<<"):
                raise BeyondAnalysisError
        for each in children(formula):
            self._formula(each, scope, only)

    def _variable_like(self, variable: Variable) -> int:
        if variable.sort in (MESSAGE, PUBLIC):
            return self.variable(variable.sort)
        return self._node(_Node(FRESH)) if variable.sort in (FRESH, TIME) else self._algebra

    def _row(self, fact: Fact, scope: Scope) -> _Row:
        return tuple(self._term(each, scope) for each in fact.arguments)

    def _node(self, node: _Node) -> int:
        if node not in self._numbers:
            self._numbers[node] = len(self._nodes)
            self._nodes.append(node)
        return self._numbers[node]

    def _as_written(self, terms: Iterable[Term]) -> _Row:
        """Return the nodes for a new copy of an equation's terms."""
        scope = Scope()
        return tuple(self._term(each, scope, is_rewritten=False) for each in terms)

    def _term(self, term: Term, scope: Scope, *, is_rewritten: bool = True) -> int:
        self._spend(1)
        if isinstance(term, Variable):
            return (
                scope[term] if term in scope else scope.setdefault(term, self._variable_like(term))
            )
        if isinstance(term, Constant):
            sort = term.text[0]
            if sort == _CONSTANT:
                return self._node(_Node(_CONSTANT, term.text))
            return self._node(_Node(FRESH)) if sort == FRESH else self._algebra
        applied = as_application(term) if isinstance(term, Application | Tuple) else None
        below = (applied or term).arguments
        arguments = tuple(self._term(each, scope, is_rewritten=is_rewritten) for each in below)
        if not applied or not (applied.function in self._equations or self._unifier.is_rigid(term)):
            self._pending += ((self._algebra, each) for each in arguments)
            return self._algebra
        stuck = self._node(_Node(_APPLIED, applied.function, arguments))
        if not is_rewritten or applied.function not in self._equations:
            return stuck
        result = self.variable()
        self._pending.append((result, stuck))
        for left, right in self._equations[applied.function]:
            *patterns, value = self._as_written([*left.arguments, right])
            if self._match(arguments, tuple(patterns)):
                self._pending.append((result, value))
        return result

    def _match(self, ones: _Row, others: _Row) -> bool:
        """Compare two rows place by place, if they can be equal at all, and return whether so."""
        if can_be_equal := len(ones) == len(others) and all(map(self._may_equal, ones, others)):
            self._pending += zip(ones, others, strict=True)
        return can_be_equal

    def _may_equal(self, one: int, other: int) -> bool:
        self._spend(1)
        first, second = self._nodes[one], self._nodes[other]
        kinds = {first.kind, second.kind}
        if one == other or MESSAGE in kinds or kinds in ({PUBLIC}, {PUBLIC, _CONSTANT}):
            return True
        return first[:2] == second[:2] and all(
            map(self._may_equal, first.arguments, second.arguments)
        )

    def _class_of(self, node: int) -> int:
        while node in self._parents:
            node = self._parents[node]
        return node

    def _meet(self, one: int, other: int) -> None:
        self._spend(1)
        one, other = sorted(map(self._class_of, (one, other)), key=lambda n: self._nodes[n].kind)
        if one == other or (one, other) in self._met:
            return
        self._met.add((one, other))
        first, second = self._nodes[one], self._nodes[other]
        if first.kind == MESSAGE:
            if is_class := second.kind == MESSAGE:
                self._parents[other] = one
            new = (self._values.pop(other, set()) if is_class else {other}) - self._values[one]
            self._spend(len(new) * len(self._values[one]))
            self._pending += product(new, self._values[one])
            self._values[one] |= new
        elif first.kind == PUBLIC and second.kind in (PUBLIC, _CONSTANT):
            self._names[one].add(other)
            self._names[other] |= {one} if second.kind == PUBLIC else set()
        elif first.kind == _APPLIED and first[:2] == second[:2]:
            self._match(first.arguments, second.arguments)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise BeyondAnalysisError


def _equations_by_head(
    signature: Signature, unifier: Unifier
) -> dict[str, list[tuple[Application, Term]]]:
    """Return the equations, if each rewrites an ordinary function to a term in normal form."""
    found = defaultdict(list)
    for left, right in signature.equations:
        if not isinstance(left, Application) or left.function == "pair":
            raise BeyondAnalysisError
        is_normal = right in subterms(left.arguments) or all(
            map(unifier.is_rigid, subterms([right]))
        )
        if not (is_normal and unifier.is_syntactic([left])):
            raise BeyondAnalysisError
        found[left.function].append((left, right))
    return dict(found)
