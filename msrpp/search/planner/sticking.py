"""This module notes the goals at which a search keeps failing.

If there is no trace, they are the likely reasons, so a prover does well to turn to them early.
"""

from collections import Counter

from msrpp.checker.laws import head_of
from msrpp.logic.outlines import KNOWLEDGE, Outline
from msrpp.logic.values import is_constant
from msrpp.search.planner.demands import KNOWS
from msrpp.search.planner.plans import ACTION, KNOW, PREMISE, Subgoal
from msrpp.search.planner.unknowns import Open, resolved
from msrpp.syntax.nodes import FRESH


class StickingPoints:
    """These are the outlines of the goals that could not be met, with how often that happened."""

    def __init__(self) -> None:
        self._counts = Counter[Outline]()

    def note(self, goal: Subgoal) -> None:
        if goal.kind == KNOW:
            self._counts[_of_knowing(goal.subject)] += 1
        elif goal.kind in (ACTION, PREMISE) and goal.subject[0] != KNOWS:
            tags = filter(None, map(_tag_of, goal.subject[1:]))
            self._counts[Outline(goal.subject[0], tag=next(tags, ""))] += 1

    def worst_first(self) -> list[Outline]:
        """Return the outlines, but none so bare that it would cover a finer one."""
        too_wide = {Outline(e.fact) for e in self._counts if e.tag or e.fact == KNOWLEDGE}
        return [each for each, _ in self._counts.most_common() if each not in too_wide]


def _of_knowing(term: Open) -> Outline:
    functions = []
    while type(term := resolved(term)) is tuple and term[1:] and term[0] != "pair":
        functions.append(term[0])
        term = term[1]
    name = term.partition(".")[0] if type(term) is str and term[0] == FRESH else ""
    return Outline(KNOWLEDGE, tuple(functions), name, _tag_of(term))


def _tag_of(term: Open) -> str:
    first = resolved(term[1]) if head_of(term := resolved(term)) == "pair" else None
    return first if type(first) is str and is_constant(first) else ""
