"""This module lists the ways to meet each goal of a plan, in the order that a round tries them."""

from collections import defaultdict
from collections.abc import Set
from functools import cached_property
from random import Random
from typing import Any, TypeAlias

from msrpp.search.planner import moves
from msrpp.search.planner.demands import KNOWS, Compares
from msrpp.search.planner.plans import ACTION, CHOICE, COMPUTE, KNOW, PREMISE, Plan, Subgoal
from msrpp.search.planner.templates import Template
from msrpp.search.planner.unknowns import (
    Open,
    Scope,
    Unknown,
    blockers,
    instance,
    may_fit,
    names_in,
    resolved,
    swapped,
    unknowns_in,
)
from msrpp.syntax.nodes import FRESH

Way: TypeAlias = tuple[Any, ...]  # A function that takes a plan and a goal first, and the rest.


class Ways:
    """These are the ways to meet the goals of one plan, as it is now."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._supplies, self._trail = plan, plan.supplies, plan.trail

    def to_meet(self, goal: Subgoal) -> list[Way]:
        kind, subject, context = goal[:3]
        if kind == CHOICE:
            truths = [(each, self._truth(each, context)) for each in subject.parts]
            if any(truth for _, truth in truths):
                return [(moves.done,)]
            return [(moves.choose, each) for each, truth in truths if truth is None]
        if kind == COMPUTE:
            fitting = (
                (moves.rewrite, left, right)
                for left, right in self._supplies.equations[subject[0]]
                if may_fit(left, subject) and may_fit(right, context)
            )
            may_stay = self._trail.could_unify(subject, context)
            return [*fitting, (moves.leave,)] if may_stay else [*fitting]
        if kind == KNOW:
            return self._to_know(goal)
        return self._to_emit(goal) if kind == ACTION else self._to_take(goal)

    def _to_emit(self, goal: Subgoal) -> list[Way]:
        action, time = goal.subject, goal.context
        if action[0] == KNOWS:
            return [(moves.send,)]
        old = [
            (moves.emit, *row)
            for row in self._plan.rows(action[0])
            if self._trail.could_unify(("", *row), ("", action, time))
        ]
        return old + (self._with_a_new_step(goal) if type(resolved(time)) is Unknown else [])

    def _to_take(self, goal: Subgoal) -> list[Way]:
        premise, needer = goal.subject, goal.context
        available = [
            (number, at, fact)
            for number, at, fact in self._unconsumed[premise[0]]
            if number != needer and not self._plan.earlier[number] >> needer & 1
        ]
        if thread := self._plan.thread_of(premise):
            available = [each for each in available if self._plan.may_be_of(thread, each[2])]
            if not available:
                return []
        old: list[Way] = [
            (moves.take, number, at)
            for number, at, fact in (available[::-1] if thread else available)
            if self._trail.could_unify(fact, premise)
        ]
        return old + self._with_a_new_step(goal)

    def _to_know(self, goal: Subgoal) -> list[Way]:
        term = goal.subject
        head = term if type(term) is str else term[0]
        for number, known in self._derived[head]:
            if blockers(known, term) == []:
                return [(moves.again, number)]
        old: list[Way] = [
            (moves.read, number, part, keys)
            for number, part, keys in self._readable[head]
            if self._trail.could_unify(part, term)
        ]
        new = self._with_a_new_step(goal)
        if type(term) is str:
            return old + new
        built: list[Way] = [] if head in self._supplies.hidden else [(moves.build,)]
        built += [(moves.build_the_other_way,)] if swapped(term) else []
        has_secret = any(type(each := resolved(t)) is str and each[0] == "~" for t in term[1:])
        return [*old, *new, *built] if has_secret else [*old, *built, *new]

    def _with_a_new_step(self, goal: Subgoal) -> list[Way]:
        """These change only when the goal's own unknowns do, and then only become fewer."""
        _, unknowns, ways = self._plan.sifted.get(id(goal), (goal, None, None))
        if unknowns is None or any(each.value is not None for each in unknowns):
            given = self._all_with_a_new_step(goal) if ways is None else ways
            ways = [each for each in given if _may_supply(each, goal.subject)]
            # With the goal in it, no other goal can get its id.
            self._plan.sifted[id(goal)] = goal, unknowns_in(goal.subject), ways
        return list(ways or ())

    def _all_with_a_new_step(self, goal: Subgoal) -> list[Way]:
        subject, supplies, drawers = goal.subject, self._supplies, self._plan.drawers
        if goal.kind == ACTION:
            return [(moves.emit_anew, *each) for each in supplies.emitters[subject[0]]]
        if goal.kind != KNOW:
            return [(moves.take_anew, *each) for each in supplies.producers[subject[0]]]
        if type(subject) is str:
            leaks = supplies.leaks.of_name(*drawers[subject]) if subject in drawers else []
        else:
            leaks = supplies.leaks.of_terms[subject[0]]
        return [(moves.read_anew, each) for each in leaks]

    @cached_property
    def _unconsumed(self) -> defaultdict[str, list[tuple[int, int, Open]]]:
        found, consumed = defaultdict(list), self._plan.consumed
        for number, step in enumerate(self._plan.steps):
            for at, fact in enumerate(step.produced):
                if (number, at) not in consumed:
                    found[fact[0]].append((number, at, fact))
        return found

    @cached_property
    def _derived(self) -> defaultdict[str, list[tuple[int, Open]]]:
        found = defaultdict(list)
        for term, number in self._plan.derived:
            found[term if type(term) is str else term[0]].append((number, term))
        return found

    @cached_property
    def _readable(self) -> defaultdict[str, list[tuple[int, Open, tuple[Open, ...]]]]:
        found = defaultdict(list)
        for number, step in enumerate(self._plan.steps):
            for message in step.sent:
                for part, keys in moves.parts_of(self._supplies, message, ()):
                    if type(part) is not Unknown:
                        found[part if type(part) is str else part[0]].append((number, part, keys))
        return found

    def _truth(self, part: object, scope: Scope) -> bool | None:
        """Return the truth of a comparison, if that is settled."""
        if not isinstance(part, Compares):
            return None
        left, right = (resolved(instance(each, scope)) for each in part[1:])
        if part.operator in "=≠":
            is_same = blockers(left, right) == []
            is_settled = is_same or not self._trail.could_unify(left, right)
            return (is_same == (part.operator == "=")) if is_settled else None
        if type(left) is Unknown or type(right) is Unknown:
            return None
        earlier = self._plan.earlier
        if earlier[right] >> left & 1:
            return part.operator == "<"
        return part.operator == "≥" if left == right or earlier[left] >> right & 1 else None


def _may_supply(way: Way, term: Open) -> bool:
    if way[0] is moves.read_anew:
        return type(term) is str or may_fit(way[1].part, term)
    function, template, at = way
    facts = template.actions if function is moves.emit_anew else template.produced
    return _may_make(template, facts[at], term)


def _may_make(template: Template, pattern: Any, term: Open) -> bool:
    """Return what `may_fit` does, but knowing that a name which the rule draws is new."""
    term = resolved(term)
    if type(pattern) is not tuple:
        return (type(term) is Unknown or pattern not in template.drawn) and may_fit(pattern, term)
    if type(term) is not tuple or term[0] != pattern[0] or len(term) != len(pattern):
        return may_fit(pattern, term)
    if term[0] == "^" and type(pattern[1]) is not str:  # It may fit crosswise.
        return True
    return all(_may_make(template, *pair) for pair in zip(pattern[1:], term[1:], strict=True))


_DOUBT_OF_OLD_STEPS = 0.05


class Guesser:
    """A guesser has a fixed seed, so that a search can be repeated. Its first round has no noise.

    `guide` has the rules of known traces. They come first, as the next trace tends to be alike.


    A wrong guess early on can cost a whole round. So each round keeps a few leanings throughout, as
    an attack tends to need the same kind of choice many times, and adds some noise to them.
    """

    def __init__(self, guide: Set[str], *, wants_distinct_parties: bool) -> None:
        self._random, self._wants_distinct_parties = Random(0), wants_distinct_parties
        self._guide, self._noise = guide, 0.0
        self.turns_powers = self._forwards = self._adds_parties = False

    def begin(self, round_: int) -> None:
        draw = self._random.random
        noise = draw() ** 2
        self._noise = noise if round_ > 2 else 0
        self.turns_powers = round_ == 2 or (round_ > 2 and draw() < 0.7)
        self._forwards = round_ == 2 or (round_ > 2 and draw() < 0.5)
        self._adds_parties = self._wants_distinct_parties and round_ > 1 and round_ % 2 == 0

    def reorder(self, plan: Plan, goal: Subgoal, ways: list[Way]) -> None:
        if len(ways) < 2:
            return
        self._follow_guide(ways)
        is_lasting = goal.kind == PREMISE and goal.subject[0][0] == "!"
        if self._forwards and goal.kind == KNOW and _has_secret(goal):
            ways.sort(key=lambda way: way[0] in (moves.build, moves.build_the_other_way))
        self._shuffle(ways)
        others = _other_sources(plan, ways) if is_lasting else []
        if others and self._random.random() < self._noise / 2:
            ways.insert(0, ways.pop(ways.index(self._random.choice(others))))
        elif self._random.random() < self._noise * _DOUBT_OF_OLD_STEPS:
            ways.insert(0, ways.pop(self._random.randrange(len(ways))))
        if self._adds_parties and is_lasting and not _has_secret(goal):
            ways.sort(key=lambda way: way[0] is moves.take)

    def _follow_guide(self, ways: list[Way]) -> None:
        rules = {at: rule for at, way in enumerate(ways) if (rule := _new_rule(way))}
        ordered = [ways[at] for at in sorted(rules, key=lambda at: rules[at] not in self._guide)]
        for at, way in zip(rules, ordered, strict=True):
            ways[at] = way

    def _shuffle(self, ways: list[Way]) -> None:
        """Shuffle the ways. A new step's rule is a real guess; that an old step will do is not."""
        for kinds in (moves.GUESSES, (moves.take,)):
            places = [at for at, way in enumerate(ways) if way[0] in kinds]
            if len(places) > 1 and self._random.random() < self._noise:
                drawn = self._random.sample([ways[at] for at in places], len(places))
                for at, way in zip(places, drawn, strict=True):
                    ways[at] = way


def _new_rule(way: Way) -> str | None:
    if way[0] is moves.read_anew:
        return str(way[1].template.name)
    return str(way[1].name) if way[0] in (moves.emit_anew, moves.take_anew) else None


def _has_secret(goal: Subgoal) -> bool:
    return any(name[0] == FRESH for name in names_in(goal.subject))


def _other_sources(plan: Plan, ways: list[Way]) -> list[Way]:
    """Return the other rules that make a persistent fact that the plan has, as by rekeying."""
    used = [plan.steps[way[1]].template for way in ways if way[0] is moves.take]
    new = (way for way in ways if used and way[0] is moves.take_anew)
    return [way for way in new if not any(way[1] is each for each in used)]
