"""A plan is steps in a partial order, and the goals that are still open."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from msrpp.checker.deductions import SPLIT_FREELY
from msrpp.checker.laws import head_of
from msrpp.search.planner.demands import Compares, Demand, Every, Happens, Junction, Some, Whenever
from msrpp.search.planner.precedents import Precedent
from msrpp.search.planner.supplies import Supplies
from msrpp.search.planner.templates import Template
from msrpp.search.planner.unifying import PutOff, Trail
from msrpp.search.planner.unknowns import (
    Open,
    Scope,
    Unknown,
    instance,
    names_in,
    new_name,
    resolved,
    unknowns_in,
)
from msrpp.syntax.nodes import FRESH, NATURAL, Variable

# The kinds of goal, with what each holds.
COMPUTE, ACTION, PREMISE, CHOICE, KNOW, EQUATE = range(6)


class Subgoal(NamedTuple):
    kind: int
    subject: Open  # A term or a fact; or for a choice, its `Junction`.
    context: Any  # The step that needs it; a timepoint; a result; a scope; or an operator.
    origin: object  # The same for like goals in all plans.
    depth: int  # Of the search, when it arose.


class PlannedStep(NamedTuple):
    """A planned step with no `template` is the attacker's, who derives a term or sends it."""

    template: Template | None
    scope: Scope
    produced: list[Open]
    sent: list[Open]
    actions: list[Open]
    lineage: tuple[object, ...] = ()  # The ways that have led to it, its own last.


class Plan:
    """A plan's methods change it in place, and answer whether it can still be completed."""

    def __init__(self, supplies: Supplies, trail: Trail, precedent: Precedent) -> None:
        self.supplies, self.trail, self.precedent = supplies, trail, precedent
        self.copied: set[int] = set()  # The ids of the steps that it has from the precedent.
        self.steps: list[PlannedStep] = []
        self.earlier: list[int] = []  # For each step, the set of those before it, as bits.
        self.goals: list[Subgoal] = []
        self.depths: list[int] = []  # For each step, the depth of the search when it was added.
        # For a step's conclusion: the step that has used it up, and the depth of that choice.
        self.consumed: dict[tuple[int, int], tuple[int, int]] = {}
        self.derived: list[tuple[Open, int]] = []
        self.drawers = dict(precedent.drawers)  # For each fresh name.
        self.undrawn = frozenset(precedent.drawers)  # Those whose step is not yet copied.
        self.rules_used = 0
        self.laps = 0  # The most often that a step has led to another of its rule.
        # What `ways` has worked out for a goal and for a step, until one of some unknowns is bound.
        self.sifted: dict[int, tuple[Subgoal, list[Unknown], list[Any]]] = {}
        self.readable: dict[int, tuple[list[Unknown], Sequence[Any]]] = {}
        self.urgent_from: int | None = None  # The goals from here on come before all others.
        self.clash: Scope = {}  # The values with which a demand has failed, if one has.
        self._noted = 0  # How much of the trail has been searched for equations that are put off.
        self._rows: dict[str, tuple[tuple[Open, int], ...]] = {}
        self._universals: dict[str, tuple[tuple[Every, Scope], ...]] = {}
        # What waits for one of some unknowns to get a value: a method's name, and its arguments.
        self._waiting: list[tuple[list[Unknown], str, tuple[Any, ...]]] = []

    def branch(self) -> "Plan":
        other = Plan.__new__(Plan)
        other.__dict__ = {
            k: v.copy() if type(v) in (list, dict, set) else v for k, v in self.__dict__.items()
        }
        return other

    def rows(self, name: str) -> tuple[tuple[Open, int], ...]:
        """Return each action of that name, with its step."""
        return self._rows.get(name, ())

    def thread_of(self, fact: Open) -> tuple[str, str] | None:
        """Return a fact's name and first argument, if it must descend from a step that is there."""
        name = fact[0] in self.supplies.threads and resolved(fact[1])
        return (fact[0], name) if type(name) is str else None

    def may_be_of(self, thread: tuple[str, str], fact: Open) -> bool:
        return self.trail.could_unify(thread, fact[:2])

    def put_before(self, first: int, second: int) -> bool:
        earlier = self.earlier
        if first == second or earlier[first] >> second & 1:
            return False
        added, later = earlier[first] | 1 << first, 1 << second
        if not earlier[second] >> first & 1:
            self.earlier = [
                e | added if at == second or e & later else e for at, e in enumerate(earlier)
            ]
        return True

    def lineage_of(self, goal: Subgoal) -> tuple[object, ...]:
        """Return the chain of ways that has led to the goal."""
        return self.steps[goal.context].lineage if goal.kind in (PREMISE, KNOW) else ()

    def note_lap(self, way: object, goal: Subgoal) -> tuple[object, ...]:
        """Return the goal's lineage with the way added, and note how often it was there already."""
        lineage = self.lineage_of(goal)
        self.laps = max(self.laps, lineage.count(way))
        return (*lineage, way)

    def new_step(self, template: Template, goal: Subgoal) -> int:
        """Add a step, whose goals and actions count only after `admit`."""
        scope: Scope = dict(template.given or {})
        lineage = self.lineage_of(goal)
        if template.given is not None:
            self.copied.add(id(template))
            self.undrawn -= {instance(each, scope) for each in template.drawn}
        elif template.needed or template.received:  # Else it is on no loop.
            lineage = self.note_lap(
                (template.name, frozenset(names_in(goal.subject)))
                if template.is_relay
                else template.name,
                goal,
            )

        for each in template.drawn if template.given is None else ():
            if isinstance(each, Variable):
                name = new_name(each, len(self.drawers))
                scope[each.sort + each.name], self.drawers[name] = name, (template, each)
        produced, sent, actions = (
            [instance(p, scope) for p in each]
            for each in (template.produced, template.sent, self.supplies.actions_of(template))
        )
        self.rules_used += 1
        return self.append(PlannedStep(template, scope, produced, sent, actions, lineage))

    def append(self, step: PlannedStep) -> int:
        self.steps.append(step)
        self.earlier.append(0)
        self.depths.append(self.trail.depth)
        return len(self.steps) - 1

    def admit(self, number: int) -> bool:
        template, scope, _, _, actions, _ = self.steps[number]
        if template:
            for at, fact in enumerate(template.needed):
                self._raise(PREMISE, instance(fact, scope), number, (template.name, at))
            for result, term in template.computed:
                self._raise(COMPUTE, instance(term, scope), instance(result, scope), template.name)
            if not all(self.know(instance(each, scope), number) for each in template.received):
                return False
        for action in actions:
            row = action, number
            self._rows[action[0]] = (*self.rows(action[0]), row)
            for every, outer in self._universals.get(action[0], ()):
                if not self._apply(every, outer, row):
                    return False
        return True

    def _raise(self, kind: int, subject: Open, context: object, origin: object) -> None:
        self.goals.append(Subgoal(kind, subject, context, origin, self.trail.depth))

    def know(self, term: Open, needer: int) -> bool:
        """Demand that the attacker has the term before that step."""
        term = resolved(term)
        if self.trail.has_laws(term):
            term = self.trail.normal(term)
        if type(term) is Unknown:
            return term.sort in ("$", "%") or self._wait([term], "know", term, needer)
        if type(term) is str:
            if term[0] == FRESH and term in self.drawers:
                self._raise(KNOW, term, needer, term.partition(".")[0])
        elif term[0] in SPLIT_FREELY:
            return all(self.know(each, needer) for each in term[1:])
        elif term[0] != "%+" and (len(term) > 1 or term[0] in self.supplies.deductions.hidden):
            self._raise(KNOW, term, needer, term[0])
        return True

    def must_be_known(self, unknown: Unknown) -> bool:
        """Return whether the attacker must have the unknown's value, whatever that will be."""
        return any(method == "know" and unknown in each for each, method, _ in self._waiting)

    def require(self, demand: Demand, scope: Scope) -> bool:
        if not (is_possible := self._require(demand, scope)):
            self.clash = self.clash or scope
        return is_possible

    def _require(self, demand: Demand, scope: Scope) -> bool:
        match demand:
            case Happens(fact, time):
                self._raise(ACTION, instance(fact, scope), instance(time, scope), id(demand))
            case Compares(operator, left, right):
                outcome = self._compare(operator, instance(left, scope), instance(right, scope))
                if isinstance(outcome, bool):
                    return outcome
                return self._wait(outcome, "require", demand, scope)
            case Junction(False, parts):
                return all(self.require(each, scope) for each in parts)
            case Junction(True, parts):
                truths = [self.truth(each, scope) for each in parts]
                open_ = [each for each, truth in zip(parts, truths, strict=True) if truth is None]
                if any(truths) or len(open_) < 2:
                    return any(truths) or any(self.require(each, scope) for each in open_)
                self._raise(CHOICE, demand, scope, id(demand))
            case Some(names, body):
                return self.require(body, scope | _unknowns_for(names))
            case Whenever():
                return self.whenever(demand, scope)
            case Every(names, guards):
                outer = {name: each for name, each in scope.items() if name not in names}
                for name in {guard.fact[0] for guard in guards}:
                    self._universals[name] = (*self._universals.get(name, ()), (demand, outer))
                return self._apply(demand, outer, None)
        return True

    def truth(self, part: object, scope: Scope) -> bool | None:
        """Return the truth of a comparison, if that is settled."""
        if not isinstance(part, Compares):
            return None
        left, right = (resolved(instance(each, scope)) for each in part[1:])
        if part.operator in ("=", "≠"):
            is_same = self.trail.blockers(left, right) == []
            is_settled = is_same or not self.trail.could_unify(left, right)
            return (is_same == (part.operator == "=")) if is_settled else None
        if part.operator not in ("<", "≥") or type(left) is Unknown or type(right) is Unknown:
            return None
        earlier = self.earlier
        if earlier[right] >> left & 1:
            return part.operator == "<"
        return part.operator == "≥" if left == right or earlier[left] >> right & 1 else None

    def whenever(self, demand: Whenever, scope: Scope) -> bool:
        """Require the body, once the sides are sure to be equal for some values of the names."""
        own = _unknowns_for(demand.names)
        inner = scope | own
        sides = [instance(each, inner) for each in demand.sides]
        outer = [each for each in unknowns_in(("", *sides)) if each not in own.values()]
        checkpoint = len(self.trail)
        fits = self.trail.unify(*sides)
        if fits and not any(type(e) is PutOff or e in outer for e in self.trail[checkpoint:]):
            return self.require(demand.body, inner)
        self.trail.undo(checkpoint)
        return not (fits and outer) or self._wait(outer, "whenever", demand, scope)

    def _compare(self, operator: str, left: Open, right: Open) -> bool | list[Unknown]:
        """Make a comparison true and return whether that worked, or the unknowns it waits for."""
        if operator == "=":
            return self.trail.unify(left, right)
        if operator == "≠":
            open_ = self.trail.blockers(left, right)
            return open_ or open_ is None
        if operator not in ("<", "≥"):
            return self._compare_parts(operator, self.trail.normal(left), self.trail.normal(right))
        left, right = resolved(left), resolved(right)
        if open_ := [each for each in (left, right) if type(each) is Unknown]:
            return open_
        if operator == "<":
            return self.put_before(left, right)
        return left == right or self.put_before(right, left)

    def _compare_parts(self, operator: str, part: Open, whole: Open) -> bool | list[Unknown]:
        laws, is_number = self.trail.laws, any(map(_is_number, (part, whole)))
        if operator == "(<)" or (operator == "<<" and (is_number or head_of(whole) == "++")):
            rest = Unknown(NATURAL if is_number else "", "rest")
            return self.trail.unify(("%+" if is_number else "++", part, rest), whole)
        if operator == "<<":
            if type(whole) is Unknown:
                return [whole]
            self._raise(EQUATE, ("", part, whole), operator, operator)
            return True
        if (
            laws.is_inside(part, whole)
            if operator == "not <<"
            else laws.is_part_of_sum("++", part, whole)
        ):
            return False
        return unknowns_in(("", part, whole)) or True

    def _wait(self, unknowns: list[Unknown], method: str, *arguments: Any) -> bool:
        self._waiting.append((unknowns, method, arguments))
        return True

    def settle(self) -> bool:
        """Go on with all that has waited for a value that is now there."""
        while self._noted < len(self.trail):
            news, self._noted = self.trail[self._noted :], len(self.trail)
            for each in news:
                if type(each) is PutOff:
                    self._raise(EQUATE, ("", *each.value), "=", "=")
            is_unchanged = set(news).isdisjoint
            if ready := [each for each in self._waiting if not is_unchanged(each[0])]:
                self._waiting = [each for each in self._waiting if is_unchanged(each[0])]
                for _, method, arguments in ready:
                    if not getattr(self, method)(*arguments):
                        return False
        return True

    def _apply(self, every: Every, scope: Scope, new: tuple[Open, int] | None) -> bool:
        """Apply a demand to each combination of actions, or just to those with the `new` one."""
        if not all(guard.fact[0] in self._rows for guard in every.guards):
            return True
        if new is None:
            return self.join(every, scope, tuple(self.rows(g.fact[0]) for g in every.guards), 0)
        for at, guard in enumerate(every.guards):
            if (
                guard.fact[0] != new[0][0]
                or self.trail.matched(guard.fact, new[0], dict(scope)) is None
            ):
                continue
            rows = [self.rows(each.fact[0]) for each in every.guards]
            rows[:at] = (tuple(r for r in each if r is not new) for each in rows[:at])
            rows[at] = (new,)
            if not self.join(every, scope, tuple(rows), 0):
                return False
        return True

    def join(self, every: Every, scope: Scope, rows: tuple[Any, ...], at: int) -> bool:
        """Apply a guard to actions, once they are sure to match it."""
        if at == len(rows):
            return self.require(every.body, scope)
        guard = every.guards[at]
        for action, step in rows[at]:
            extended = dict(scope)
            open_ = self.trail.matched(guard.time, step, extended)
            open_ = self.trail.matched(guard.fact, action, extended) if open_ == [] else open_
            if open_:
                joined = (*rows[:at], ((action, step),), *rows[at + 1 :])
                self._wait(open_, "join", every, scope, joined, at)
            elif open_ is not None and not self.join(every, extended, rows, at + 1):
                return False
        return True


def _unknowns_for(names: Iterable[str]) -> Scope:
    sorts = {name: name[0] if name[0] in "~$%#" else "" for name in names}
    return {name: Unknown(sort, name[len(sort) :]) for name, sort in sorts.items()}


def _is_number(term: Open) -> bool:
    return term.sort == NATURAL if type(term) is Unknown else head_of(term) in ("%1", "%+")
