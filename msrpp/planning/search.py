"""The search: depth first, with restarts that grow longer and guess differently.

Once a goal has failed in every way, it is the culprit: after each step back it is tried first, with
all that it leads to, until it succeeds. So the search skips the choices that had no part in it.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import count
from random import Random
from typing import Any, TypeAlias

from msrpp.formulas.values import NUMBER_ONE, Value
from msrpp.model.system import Mark
from msrpp.model.trace import ATTACKER, SENT, Move, Trace
from msrpp.planning import moves
from msrpp.planning.demands import KNOWS, Compares, demand_of
from msrpp.planning.plans import ACTION, CHOICE, COMPUTE, KNOW, PREMISE, Goal, Plan
from msrpp.planning.supplies import Supplies
from msrpp.planning.templates import Template
from msrpp.planning.unknowns import (
    Open,
    Scope,
    Trail,
    Unknown,
    blockers,
    instance,
    may_fit,
    resolved,
    swapped,
)
from msrpp.syntax.nodes import Formula
from msrpp.traces.replay import replay

_Way: TypeAlias = tuple[Any, ...]  # A function that takes a plan first, and its other arguments.
_FIRST_ROUND, _MOST_RULES, _MOST_GOALS = 30, 60, 800
_DOUBT_OF_OLD_STEPS = 0.05


class Planner:
    """For one formula. `attempts` yields None after each move, and last a confirmed trace."""

    def __init__(self, supplies: Supplies, sought: Formula, marks: tuple[Mark, ...]) -> None:
        self._supplies, self._sought, self._marks = supplies, sought, marks
        self._demand, self._trail, self._random = demand_of(sought), Trail(), Random(0)
        self._dead_ends, self._noise = Counter[object](), 0.0
        self._culprit: Goal | None = None

    def attempts(self) -> Iterator[Trace | None]:
        """It ends without a trace if it has tried every plan that it can think of."""
        for round_ in count(1):
            self._trail.undo(0)
            self._noise, plan = (
                self._random.random() * (round_ > 1),
                Plan(self._supplies, self._trail),
            )
            demands = (*self._supplies.restrictions, self._demand)
            if not (all(plan.require(each, {}) for each in demands) and plan.settle()):
                return
            stack, room = [iter([plan])], _FIRST_ROUND * (round_ & -round_)
            while stack and room:
                if (found := next(stack[-1], None)) is None:
                    stack.pop()
                    room -= 1
                elif found.goals:
                    stack += [self._successors(found)] * (len(stack) < _MOST_GOALS)
                elif trace := self._confirmed(found):
                    yield trace
                    return
                else:
                    room = max(0, room - _FIRST_ROUND // 5)
                yield None
            if not stack:
                return

    def _successors(self, plan: Plan) -> Iterator[Plan]:
        at, ways = self._next_goal(plan)
        goal, mark, is_dead_end = plan.goals[at], len(self._trail), True
        self._shuffle(ways)
        for function, *arguments in ways:
            other = plan.branch()
            del other.goals[at]
            if goal is self._culprit:
                other.urgent_from = len(other.goals)
            elif other.urgent_from is not None and at < other.urgent_from:
                other.urgent_from -= 1
            if (
                function(other, goal, *arguments)
                and other.rules_used <= _MOST_RULES
                and other.settle()
            ):
                is_dead_end = False
                yield other
            self._trail.undo(mark)
        self._dead_ends[goal.origin] += is_dead_end
        if not any(each is self._culprit for each in plan.goals):
            self._culprit = goal

    def _shuffle(self, ways: list[_Way]) -> None:
        """Which rule a new step takes is a real guess. That an old step will do is nearly sure."""
        new = [at for at, way in enumerate(ways) if way[0] in moves.GUESSES]
        if self._random.random() < self._noise:
            for at, way in zip(
                new, self._random.sample([ways[at] for at in new], len(new)), strict=True
            ):
                ways[at] = way
        if ways and self._random.random() < self._noise * _DOUBT_OF_OLD_STEPS:
            ways.insert(0, ways.pop(self._random.randrange(len(ways))))

    def _next_goal(self, plan: Plan) -> tuple[int, list[_Way]]:
        """One that is forced; or else the one with the fewest ways for its share of dead ends."""
        best: tuple[float, int, list[_Way]] | None = None
        if plan.urgent_from is not None and len(plan.goals) <= plan.urgent_from:
            plan.urgent_from = self._culprit = None
        places = range(plan.urgent_from or 0, len(plan.goals))
        for at in (at for at, each in enumerate(plan.goals) if each is self._culprit):
            return at, self._ways(plan, plan.goals[at])
        for at in sorted(places, key=lambda at: (plan.goals[at].kind != CHOICE, -at)):
            goal = plan.goals[at]
            ways = self._ways(plan, goal)
            if len(ways) < 2:
                return at, ways
            score = _LATENESS[goal.kind] * len(ways) / (1 + self._dead_ends[goal.origin])
            if best is None or score < best[0]:
                best = score, at, ways
        assert best
        return best[1:]

    def _ways(self, plan: Plan, goal: Goal) -> list[_Way]:
        kind, subject, context, _ = goal
        supplies = self._supplies
        if kind == CHOICE:
            truths = [(each, self._truth(plan, each, context)) for each in subject.parts]
            return (
                [(moves.done,)]
                if any(t for _, t in truths)
                else [(moves.choose, e) for e, t in truths if t is None]
            )
        if kind == COMPUTE:
            equations = supplies.equations[subject[0]]
            fitting = (
                (moves.rewrite, *e)
                for e in equations
                if may_fit(e[0], subject) and may_fit(e[1], context)
            )
            return [*fitting, *([(moves.leave,)] if self._unifies(subject, context) else [])]
        if kind == KNOW:
            return self._ways_to_know(plan, subject)
        if kind == ACTION and subject[0] == KNOWS:
            return [(moves.send,)]
        if kind == ACTION:
            old = (
                r for r in plan.rows(subject[0]) if self._unifies(("", *r), ("", subject, context))
            )
            emitters = supplies.emitters[subject[0]] if type(resolved(context)) is Unknown else ()
            new = (
                (moves.emit_anew, t, at)
                for t, at in emitters
                if _may_make(t, t.actions[at], subject)
            )
            return [*((moves.emit, *each) for each in old), *new]
        ways: list[_Way] = [
            (moves.take, number, at)
            for number, step in enumerate(plan.steps)
            for at, fact in enumerate(step.produced)
            if fact[0] == subject[0]
            and (number, at) not in plan.consumed
            and number != context
            and not plan.earlier[number] >> context & 1
            and self._unifies(fact, subject)
        ]
        return ways + [
            (moves.take_anew, t, at)
            for t, at in supplies.producers[subject[0]]
            if _may_make(t, t.produced[at], subject)
        ]

    def _ways_to_know(self, plan: Plan, term: Open) -> list[_Way]:
        for known, number in plan.derived:
            if blockers(known, term) == []:
                return [(moves.again, number)]
        ways: list[_Way] = [
            (moves.read, number, part, keys)
            for number, step in enumerate(plan.steps)
            for message in step.sent
            for part, keys in moves.parts_of(self._supplies, message, ())
            if type(part) is type(term) and self._unifies(part, term)
        ]
        if type(term) is str:
            leaks = (
                self._supplies.leaks.of_name(*plan.drawers[term]) if term in plan.drawers else []
            )
            return ways + [(moves.read_anew, each) for each in leaks]
        new = [
            (moves.read_anew, e)
            for e in self._supplies.leaks.of_terms[term[0]]
            if may_fit(e.part, term)
        ]
        built = [] if term[0] in self._supplies.hidden else [(moves.build,)]
        built += [(moves.build_the_other_way,)] if swapped(term) else []
        has_secret = any(type(each := resolved(t)) is str and each[0] == "~" for t in term[1:])
        return [*ways, *new, *built] if has_secret else [*ways, *built, *new]

    def _unifies(self, one: Open, other: Open) -> bool:
        mark = len(self._trail)
        fits = self._trail.unify(one, other)
        self._trail.undo(mark)
        return fits

    def _truth(self, plan: Plan, part: object, scope: Scope) -> bool | None:
        """Of a comparison, if that is settled."""
        if not isinstance(part, Compares):
            return None
        left, right = (resolved(instance(each, scope)) for each in part[1:])
        if part.operator in "=≠":
            is_same = blockers(left, right) == []
            return (
                (is_same == (part.operator == "="))
                if is_same or not self._unifies(left, right)
                else None
            )
        if type(left) is Unknown or type(right) is Unknown:
            return None
        if plan.earlier[right] >> left & 1:
            return part.operator == "<"
        return part.operator == "≥" if left == right or plan.earlier[left] >> right & 1 else None

    def _confirmed(self, plan: Plan) -> Trace | None:
        names: dict[Unknown, Value] = {}

        def value(term: Open) -> Value:
            if type(term := resolved(term)) is Unknown:
                stem = term.name.partition(".")[0].lstrip("?_") or "x"
                name = f"{term.sort or '$'}{stem}.0{len(names)}"
                return names.setdefault(term, NUMBER_ONE if term.sort == "%" else name)
            return (term[0], *map(value, term[1:])) if type(term) is tuple else str(term)

        played: list[Move] = []
        for _, (template, scope, _, _, actions) in sorted(
            zip(map(int.bit_count, plan.earlier), plan.steps, strict=True), key=lambda each: each[0]
        ):
            if template:
                values = {v.sort + v.name: value(instance(v, scope)) for v in template.variables}
                played.append(Move(template.name, values, len(played)))
            elif actions:
                played.append(Move(ATTACKER, {SENT: value(actions[0][1])}, len(played)))
        trace = replay(self._supplies.system, tuple(played), self._sought, self._marks).trace
        return trace if trace.is_confirmed else None


_LATENESS = {COMPUTE: 0.2, ACTION: 1.0, PREMISE: 1.0, CHOICE: 20.0, KNOW: 4.0}


def _may_make(template: Template, pattern: Any, term: Open) -> bool:
    """As `may_fit`; but a name that the rule draws is new."""
    if type(pattern) is not tuple:
        return (
            type(resolved(term)) is Unknown and may_fit(pattern, term)
            if pattern in template.drawn
            else may_fit(pattern, term)
        )
    if (
        type(term := resolved(term)) is not tuple
        or term[0] != pattern[0]
        or len(term) != len(pattern)
    ):
        return may_fit(pattern, term)
    return all(_may_make(template, *pair) for pair in zip(pattern[1:], term[1:], strict=True))
