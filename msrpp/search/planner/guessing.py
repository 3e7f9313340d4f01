"""This module chooses the order in which a round tries the ways to meet a goal."""

from random import Random

from msrpp.search.planner import moves
from msrpp.search.planner.plans import KNOW, PREMISE, Plan, Subgoal
from msrpp.search.planner.unknowns import names_in
from msrpp.search.planner.ways import Way, template_in
from msrpp.syntax.nodes import FRESH

_DOUBT_OF_OLD_STEPS, _MOST_DELAY = 0.05, 30


class Guesser:
    """A guesser has a fixed seed, so that a search can be repeated. Its first round has no noise.

    A wrong guess early on can cost a whole round. So each round keeps a few leanings throughout, as
    an attack tends to need the same kind of choice many times, and adds some noise to them.
    """

    def __init__(self, *, wants_distinct_parties: bool) -> None:
        self._random, self._wants_distinct_parties = Random(0), wants_distinct_parties
        self._noise, self._lateness = 0.0, dict[object, float]()
        self._avoids_loops = self._forwards = self._adds_parties = False

    def begin(self, round_: int) -> None:
        draw = self._random.random
        noise = draw() ** 2
        self._noise = noise if round_ > 2 else 0
        self._forwards = round_ == 2 or (round_ > 2 and draw() < 0.5)
        self._avoids_loops = round_ > 2 and draw() < 0.4
        self._lateness.clear()
        self._adds_parties = self._wants_distinct_parties and round_ > 1 and round_ % 2 == 0

    def lateness(self, goal: Subgoal) -> float:
        """Return a factor by which this round puts off all goals like this one."""
        if goal.origin not in self._lateness:
            self._lateness[goal.origin] = _MOST_DELAY ** (self._random.random() * self._noise**0.5)
        return self._lateness[goal.origin]

    def reorder(self, plan: Plan, goal: Subgoal, ways: list[Way]) -> None:
        if len(ways) < 2:
            return
        is_lasting = goal.kind == PREMISE and goal.subject[0][0] == "!"
        if self._forwards and goal.kind == KNOW and _has_secret(goal):
            ways.sort(key=lambda way: way[0] is moves.build)
        if self._avoids_loops:
            lineage = plan.lineage_of(goal)
            ways.sort(key=lambda way: (t := template_in(way)) is not None and t.name in lineage)
        self._shuffle(ways)
        if plan.precedent.producers and self._random.random() >= self._noise / 8:
            ways.sort(key=_is_a_new_guess)
        others = _other_sources(plan, ways) if is_lasting else []
        if others and self._random.random() < self._noise / 2:
            ways.insert(0, ways.pop(ways.index(self._random.choice(others))))
        elif self._random.random() < self._noise * _DOUBT_OF_OLD_STEPS:
            ways.insert(0, ways.pop(self._random.randrange(len(ways))))
        if self._adds_parties and is_lasting and not _has_secret(goal):
            ways.sort(key=lambda way: way[0] is moves.take)

    def _shuffle(self, ways: list[Way]) -> None:
        """Shuffle the ways. A new step's rule is a real guess; that an old step will do is not."""
        for kinds in (moves.GUESSES, (moves.take,)):
            places = [at for at, way in enumerate(ways) if way[0] in kinds]
            if len(places) > 1 and self._random.random() < self._noise:
                drawn = self._random.sample([ways[at] for at in places], len(places))
                for at, way in zip(places, drawn, strict=True):
                    ways[at] = way


def _is_a_new_guess(way: Way) -> bool:
    template = template_in(way)
    return way[0] in moves.GUESSES and (template is None or template.given is None)


def _has_secret(goal: Subgoal) -> bool:
    return any(name[0] == FRESH for name in names_in(goal.subject))


def _other_sources(plan: Plan, ways: list[Way]) -> list[Way]:
    """Return the other rules that make a persistent fact that the plan has, as by rekeying."""
    used = [plan.steps[way[1]].template for way in ways if way[0] is moves.take]
    new = (way for way in ways if used and way[0] is moves.take_anew)
    return [way for way in new if not any(way[1] is each for each in used)]
