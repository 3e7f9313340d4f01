"""This module lists the ways to meet each goal of a plan, the likeliest first."""

from collections import defaultdict
from collections.abc import Callable, Set
from functools import cached_property
from typing import Any, TypeAlias

from msrpp.checker.deductions import SPLIT_FREELY
from msrpp.checker.laws import factors, head_of, sum_of
from msrpp.logic.values import XOR
from msrpp.search.planner import moves
from msrpp.search.planner.demands import KNOWS
from msrpp.search.planner.equating import is_free
from msrpp.search.planner.leaks import Leak, places_in
from msrpp.search.planner.plans import ACTION, CHOICE, COMPUTE, EQUATE, KNOW, Plan, Subgoal
from msrpp.search.planner.reading import Readable, parts_of
from msrpp.search.planner.templates import Template
from msrpp.search.planner.threads import may_lead_to
from msrpp.search.planner.unknowns import Open, Unknown, instance, occurs, resolved, unknowns_in
from msrpp.syntax.nodes import NATURAL, PUBLIC

Way: TypeAlias = tuple[Any, ...]  # A function that takes a plan and a goal first, and the rest.


def template_in(way: Way) -> Template | None:
    """Return the rule of the step that the way adds, if it adds one."""
    found = way[1].template if way[0] in (moves.read_anew, moves.combine_anew) else way[-2:][0]
    return found if type(found) is Template else None


class Ways:
    """These are the ways to meet the goals of one plan, as it is now."""

    def __init__(self, plan: Plan, unusable: Set[str]) -> None:
        self._unusable = unusable
        self._plan, self._supplies, self._trail = plan, plan.supplies, plan.trail

    def to_meet(self, goal: Subgoal) -> list[Way]:
        kind, subject, context = goal[:3]
        if kind == CHOICE:
            truths = [(each, self._plan.truth(each, context)) for each in subject.parts]
            if any(truth for _, truth in truths):
                return [(moves.done,)]
            return [(moves.choose, each) for each, truth in truths if truth is None]
        if kind == COMPUTE:
            fitting = (
                (moves.rewrite, left, right)
                for left, right in self._supplies.equations[subject[0]]
                if self._trail.may_fit(left, subject) and self._trail.may_fit(right, context)
            )
            may_stay = self._trail.could_unify(subject, context)
            return [*fitting, (moves.leave,)] if may_stay else [*fitting]
        if kind == EQUATE:
            return self._kept(goal, self._to_equate)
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
            changes, undrawn = self._supplies.threads[premise[0]], self._plan.undrawn
            states = (fact for _, _, fact in available)
            if not any(may_lead_to(e, premise, changes, self._trail, undrawn) for e in states):
                return []
        old: list[Way] = [
            (moves.take, number, at)
            for number, at, fact in (available[::-1] if thread else available)
            if self._trail.could_unify(fact, premise)
        ]
        return old + self._with_a_new_step(goal)

    def _to_equate(self, goal: Subgoal, _: list[Way] | None) -> list[Way]:
        one, other = goal.subject[1:]
        if goal.context == "=":
            return [(moves.equate, each) for each in self._trail.ways_to_equate(one, other)]
        parts = dict.fromkeys(t for route, t in places_in(self._trail.normal(other)) if route)
        return [(moves.equate, ((one, t),)) for t in parts if self._trail.could_unify(one, t)]

    def _to_know(self, goal: Subgoal) -> list[Way]:
        term, trail = goal.subject, self._trail
        head = term if type(term) is str else term[0]
        if self._is_public(term):
            return [(moves.done,)]
        if trail.has_laws(term) and trail.normal(term) != term:
            return [(moves.restate,)]
        for number, known in self._derived[head]:
            if trail.blockers(known, term) == []:
                return [(moves.again, number)]
        old: list[Way] = [
            (moves.read, e) for e in self._readable[head] if trail.could_unify(e.part, term)
        ]
        new = self._with_a_new_step(goal)
        if type(term) is str:
            return old + new
        if head == XOR:
            return [*old, *new, *self._to_add_up(term)]
        recipes = self._supplies.deductions.recipes(term)
        built: list[Way] = [
            (moves.build, each)
            for each in recipes
            if (head == "*" or "*" not in map(head_of, each))
            and not any(map(self._is_out_of_reach, each))
        ]
        last: list[Way] = [
            (moves.convert, each)
            for each in self._supplies.conversions.get(head, ())
            if trail.may_fit(each.result, term)
        ]
        if head in ("^", "pmult") and head in trail.operators:
            last += (
                (moves.combine, e)
                for e in self._readable[head]
                if self._has_a_factor_too_many(e.part, term)
            )
        has_secret = any(map(self._is_secret, term[1:]))
        return [*old, *new, *built, *last] if has_secret else [*old, *built, *new, *last]

    def _is_public(self, term: Open) -> bool:
        """Return whether the attacker can build the term, whatever values its unknowns get."""
        if type(term := resolved(term)) is Unknown:
            return term.sort in (PUBLIC, NATURAL)
        if type(term) is str:
            return term not in self._plan.drawers
        is_hidden = term[0] in self._supplies.deductions.hidden
        return not is_hidden and all(map(self._is_public, term[1:]))

    def _is_secret(self, term: Open) -> bool:
        """Return whether the term is a drawn name that the attacker does not plainly have."""
        if type(name := resolved(term)) is not str or name not in self._plan.drawers:
            return False
        return not self._derived[name] and all(each.locks for each in self._readable[name])

    def _has_a_factor_too_many(self, known: Open, wanted: Open) -> bool:
        at = 2 if wanted[0] == "^" else 1
        if head_of(known[at]) != "*" or self._trail.blockers(known[3 - at], wanted[3 - at]) != []:
            return False
        has, needs = (factors(self._trail.normal(each[at])).keys() for each in (known, wanted))
        return bool(has & needs and has - needs)

    def _to_add_up(self, term: Open) -> list[Way]:
        """Return the ways to get one summand of an XOR: by itself, or within another XOR."""
        others = {
            free: [e for e in term[1:] if e is not free] for free in filter(is_free, term[1:])
        }
        if loose := [each for each in others if not occurs(each, ("", *others[each]))]:
            free = max(loose, key=self._plan.must_be_known)
            apart: Way = moves.build, (free, sum_of(XOR, others[free]))
            chosen = ((free, (XOR, Unknown("", free.name), *others[free])),)
            cancelled = [(moves.restate, ((free, each),)) for each in others[free]]
            return [
                apart,
                *(cancelled if self._plan.must_be_known(free) else [(moves.restate, chosen)]),
            ]
        summand = max(term[1:], key=lambda each: (each in self._plan.drawers, not is_free(each)))
        old = [
            (moves.combine, found, ((each, summand),))
            for found in self._readable[XOR]
            for each in found.part[1:]
            if self._trail.could_unify(each, summand)
        ]
        new = [
            (moves.combine_anew, leak, summand)
            for leak in self._leaks_of(summand)
            if leak.route and leak.route[-1][0] == XOR and self._may_leak(leak, summand)
        ]
        twins = [
            (moves.restate, ((each, summand),))
            for each in term[1:]
            if each is not summand and self._trail.could_unify(each, summand)
        ]
        return [*twins, *old, (moves.build, (summand, (XOR, term, summand))), *new]

    def _kept(
        self, goal: Subgoal, find: Callable[[Subgoal, list[Way] | None], list[Way]]
    ) -> list[Way]:
        """Return ways that change only when the goal's unknowns do. `find` gets the last ones."""
        _, unknowns, ways = self._plan.sifted.get(id(goal), (goal, None, None))
        if unknowns is None or any(each.value is not None for each in unknowns):
            ways = find(goal, ways)
            # With the goal in it, no other goal can get its id.
            self._plan.sifted[id(goal)] = goal, unknowns_in(goal.subject), ways
        return list(ways or ())

    def _with_a_new_step(self, goal: Subgoal) -> list[Way]:
        ways, copied = self._kept(goal, self._sifted), self._plan.copied
        return [each for each in ways if id(template_in(each)) not in copied] if copied else ways

    def _sifted(self, goal: Subgoal, earlier: list[Way] | None) -> list[Way]:
        given = self._all_with_a_new_step(goal) if earlier is None else earlier
        return [each for each in given if self._may_supply(each, goal.subject)]

    def _may_supply(self, way: Way, term: Open) -> bool:
        if way[0] is moves.read_anew:
            return self._may_leak(way[1], term)
        function, template, at = way
        facts = (
            self._supplies.actions_of(template)
            if function is moves.emit_anew
            else template.produced
        )
        if template.given is not None:
            return self._trail.could_unify(instance(facts[at], template.given), term)
        return self._trail.may_fit(facts[at], term, template.drawn)

    def _may_leak(self, leak: Leak, term: Open) -> bool:
        fits = self._trail.may_fit if leak.template.given is None else self._trail.could_unify
        return fits(leak.part, term)

    def _all_with_a_new_step(self, goal: Subgoal) -> list[Way]:
        if goal.kind == KNOW:
            return [(moves.read_anew, each) for each in self._leaks_of(goal.subject)]
        move = moves.emit_anew if goal.kind == ACTION else moves.take_anew
        sources = self._plan.precedent, self._supplies
        indexes = (each.emitters if goal.kind == ACTION else each.producers for each in sources)
        found = (each for index in indexes for each in index.get(goal.subject[0], ()))
        return [(move, *each) for each in found if each[0].name not in self._unusable]

    def _leaks_of(self, term: Open) -> list[Leak]:
        leaks, drawers = self._supplies.leaks, self._plan.drawers
        if type(term) is tuple:
            found = leaks.of_terms(term[0])
        else:
            found = leaks.of_name(*drawers[term]) if term in drawers else []
        known = self._plan.precedent.leaks.get(head_of(term) or term, ())
        return [*known, *(each for each in found if each.template.name not in self._unusable)]

    def _is_out_of_reach(self, term: Open) -> bool:
        """Return whether the term is a secret that nothing gives away, or a tuple with one."""
        if type(term := resolved(term)) is tuple:
            return term[0] in SPLIT_FREELY and any(map(self._is_out_of_reach, term[1:]))
        return term in self._plan.drawers and not (self._readable[term] or self._leaks_of(term))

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
    def _readable(self) -> defaultdict[str, list[Readable]]:
        found, plan = defaultdict(list), self._plan
        for number, step in enumerate(plan.steps):
            if step.sent:
                unknowns, parts = plan.readable.get(number, (None, ()))
                if unknowns is None or any(each.value is not None for each in unknowns):
                    every = (each for sent in step.sent for each in parts_of(plan, number, sent))
                    parts = [
                        (head_of(e.part) or e.part, e) for e in every if type(e.part) is not Unknown
                    ]
                    plan.readable[number] = unknowns_in(("", *step.sent)), parts
                for head, each in parts:
                    found[head].append(each)
        return found
