"""This module searches depth first, with restarts that grow longer and guess differently.

Once a goal has failed in every way, the search goes straight back to the latest choice that is to
blame. That guess can be wrong, so a round that runs out of choices is followed by a thorough one,
which goes back one choice at a time, as every sixth round does. Either way the goal is then the
culprit: it is tried first, with all that it leads to, until it succeeds. How often a plan may go
round a loop is bounded, and the bound widens.
"""

from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from itertools import count

from msrpp.checker.algebra import look_up
from msrpp.checker.evidence import Trace, replay
from msrpp.checker.laws import sum_of
from msrpp.logic.system import ATTACKER, SENT, Move
from msrpp.logic.values import NUMBER_ONE, XOR, Value
from msrpp.policy import POLICY
from msrpp.search.planner.conflicts import choices_behind, choices_in
from msrpp.search.planner.demands import actions_asked_for, demand_of
from msrpp.search.planner.guessing import Guesser
from msrpp.search.planner.plans import ACTION, CHOICE, COMPUTE, EQUATE, KNOW, PREMISE, Plan, Subgoal
from msrpp.search.planner.precedents import Precedent, likeliest, usable_part
from msrpp.search.planner.sticking import StickingPoints
from msrpp.search.planner.supplies import Supplies
from msrpp.search.planner.unifying import Trail
from msrpp.search.planner.unknowns import Open, Unknown, instance, resolved, size_of, unknowns_in
from msrpp.search.planner.ways import Way, Ways, template_in
from msrpp.syntax.nodes import Formula

_LATENESS = {COMPUTE: 0.2, ACTION: 1.0, PREMISE: 1.0, CHOICE: 20.0, KNOW: 4.0, EQUATE: 3.0}


_VERY_LATE = 1000


class Planner:
    """A planner seeks one formula. `attempts` yields None after each move, and last a trace.

    Some rounds may take steps from one of the `known` traces, which can grow meanwhile.
    """

    def __init__(self, supplies: Supplies, sought: Formula, known: Sequence[Trace] = ()) -> None:
        self._supplies, self._sought = supplies, sought
        self._demand, self._trail, self._dead_ends = (
            demand_of(sought),
            Trail(supplies.laws),
            Counter[object](),
        )

        self._guesser = Guesser(wants_distinct_parties=bool(supplies.spared))
        self._unusable = supplies.unusable(self._demand)
        self._known, self._precedents = known, dict[Trace | None, Precedent]()
        self._culprit: Subgoal | None = None
        self._most_laps, self._wants_more_laps, self._has_trace = 1, False, False
        self._is_thorough, self.sticking_points = False, StickingPoints()
        self._reasons: list[int] = []  # For each depth, the choices behind its failures so far.

    def attempts(self) -> Iterator[Trace | None]:
        """Search until there is a trace, or a thorough round has run out of choices."""
        if (first := self._precedent(0)).producers:
            yield from self._round(POLICY.backjumps_in_first_round, first)
            # It may have misled, so the search begins as if it had never been tried.
            self._dead_ends, self._culprit = Counter(), None
        is_due = False
        for fewest_laps in count():
            for round_ in count(1):
                if self._has_trace:
                    return
                length = round_ & -round_  # 1, 2, 1, 4, 1, 2, 1, 8, ...
                self._guesser.begin(round_)
                self._supplies.laws.forget()
                self._most_laps, self._wants_more_laps = fewest_laps + length.bit_length(), False
                self._is_thorough = is_due or round_ % 6 == 5
                may_copy = round_ > 1 and round_ % 3 == 1
                precedent = self._precedent(round_ // 3 if may_copy else None)
                is_plain = not (self._is_thorough or precedent.producers)
                room = POLICY.backjumps_in_first_round * length * (2 if is_plain else 1)
                is_exhausted = yield from self._round(room, precedent)
                is_due, is_over = is_exhausted and is_plain, is_exhausted and self._is_thorough
                if is_over and not self._wants_more_laps:
                    return
                if is_over:
                    break

    def _precedent(self, turn: int | None) -> Precedent:
        """Return each of the likeliest known traces in its turn, or else an empty one."""
        trace = None
        if turn is not None:
            wanted = actions_asked_for(self._demand)
            best = likeliest(self._supplies, wanted, self._known, self._unusable)
            trace = best[turn % min(len(best), POLICY.most_precedents)] if best else None
        if trace not in self._precedents:
            moves = usable_part(trace, self._unusable) if trace else ()
            self._precedents[trace] = Precedent(self._supplies, moves)
        return self._precedents[trace]

    def _round(self, room: int, precedent: Precedent) -> Generator[Trace | None, None, bool]:
        """It ends after so many steps back, and tells whether there is nothing more to try."""
        self._trail.undo(0)
        self._trail.depth, plan = 0, Plan(self._supplies, self._trail, precedent)
        demands = (*self._supplies.restrictions, self._demand)
        is_possible = all(plan.require(each, {}) for each in demands) and plan.settle()
        stack = [iter([plan])] if is_possible else []
        self._reasons = [0]
        while stack and room:
            look_up()
            if (found := next(stack[-1], None)) is None:
                earlier = (1 << len(stack) - 1) - 1
                reasons = earlier if self._is_thorough else self._reasons[-1] & earlier
                del stack[reasons.bit_length() :], self._reasons[reasons.bit_length() :]
                if stack:
                    self._reasons[-1] |= reasons
                room -= 1
            elif found.goals and len(stack) < POLICY.most_subgoals:
                stack.append(self._successors(found, len(stack)))
                self._reasons.append(0)
            elif not found.goals and (trace := self._confirmed(found)):
                self._has_trace = True
                yield trace
                break
            else:
                room, self._reasons[-1] = max(0, room - POLICY.backjumps_in_first_round // 10), -1
            yield None
        return not stack

    def _successors(self, plan: Plan, depth: int) -> Iterator[Plan]:
        at, ways = self._next_goal(plan)
        goal, checkpoint, is_dead_end = plan.goals[at], len(self._trail), True
        self._guesser.reorder(plan, goal, ways)
        for function, *arguments in ways:
            self._trail.depth, other = depth, plan.branch()
            del other.goals[at]
            if goal is self._culprit:
                other.urgent_from = len(other.goals)
            elif other.urgent_from is not None and at < other.urgent_from:
                other.urgent_from -= 1
            if function(other, goal, *arguments) and self._is_in_bounds(other) and other.settle():
                is_dead_end = False
                yield other
            else:
                self._reasons[depth] |= choices_in(other, other.clash.values())
            self._trail.undo(checkpoint)
        self._dead_ends[goal.origin] += is_dead_end or not self._is_thorough
        # A thorough round fails at each goal on its way back, and copied steps by their values.
        if not (self._is_thorough or plan.copied):
            self.sticking_points.note(goal)
        self._reasons[depth] |= choices_behind(plan, goal)
        if not any(each is self._culprit for each in plan.goals):
            self._culprit = goal

    def _is_in_bounds(self, plan: Plan) -> bool:
        if plan.rules_used > POLICY.most_rules_in_a_plan:
            return False
        self._wants_more_laps |= plan.laps > self._most_laps
        return plan.laps <= self._most_laps

    def _next_goal(self, plan: Plan) -> tuple[int, list[Way]]:
        """Return a forced goal, or else the one with the fewest ways for its share of dead ends."""
        best: tuple[float, int, list[Way]] | None = None
        if plan.urgent_from is not None and len(plan.goals) <= plan.urgent_from:
            plan.urgent_from = self._culprit = None
        places: Sequence[int] = range(plan.urgent_from or 0, len(plan.goals))
        if self._is_thorough:  # What the attacker can read is known only once premises are met.
            places = [at for at, each in enumerate(plan.goals) if each.kind != KNOW] or places
        options = Ways(plan, self._unusable)
        for at in (at for at, each in enumerate(plan.goals) if each is self._culprit):
            if at in places or not self._is_thorough:
                return at, options.to_meet(plan.goals[at])
        for at in sorted(places, key=lambda at: (plan.goals[at].kind != CHOICE, -at)):
            goal = plan.goals[at]
            ways = options.to_meet(goal)
            is_premature = (
                goal.kind == KNOW and goal.subject[0] == XOR and unknowns_in(goal.subject)
            )
            if len(ways) < 2 and not is_premature:
                return at, ways
            score = _VERY_LATE if is_premature else self._lateness(plan, goal, ways)
            if best is None or score < best[0]:
                best = score, at, ways
        assert best
        return best[1:]

    def _lateness(self, plan: Plan, goal: Subgoal, ways: list[Way]) -> float:
        """Return a goal's rank. One that a late step of the precedent meets settles the most."""
        lateness = _LATENESS[goal.kind] * self._guesser.lateness(goal)
        steps = filter(None, map(template_in, ways)) if plan.precedent.producers else ()
        if positions := [each.cost for each in steps if each.given is not None]:
            return lateness / (1 + max(positions))
        return lateness * len(ways) / (1 + self._dead_ends[goal.origin])

    def _confirmed(self, plan: Plan) -> Trace | None:
        names, sizes = dict[Unknown, Value](), dict[Unknown, int]()
        terms = (term for step in plan.steps for term in step.scope.values())
        if any(size_of(each, sizes) > POLICY.most_symbols_in_a_value for each in terms):
            return None

        def value(term: Open) -> Value:
            if type(term := resolved(term)) is Unknown:
                stem = term.name.partition(".")[0].lstrip("?_") or "x"
                name = f"{term.sort or '$'}{stem}.0{len(names)}"
                number = sum_of("%+", [NUMBER_ONE] * (1 + sum(each.sort == "%" for each in names)))
                return names.setdefault(term, number if term.sort == "%" else name)
            return (term[0], *map(value, term[1:])) if type(term) is tuple else str(term)

        played: list[Move] = []
        for _, (template, scope, _, _, actions, _) in sorted(
            zip(map(int.bit_count, plan.earlier), plan.steps, strict=True), key=lambda each: each[0]
        ):
            if template:
                values = {v.sort + v.name: value(instance(v, scope)) for v in template.variables}
                played.append(Move(template.name, values, len(played)))
            elif actions:
                played.append(Move(ATTACKER, {SENT: value(actions[0][1])}, len(played)))
        return replay(
            self._supplies.system, tuple(played), self._sought, self._supplies.added_actions
        ).trace
