"""Helper lemmas: which of them Tamarin assumes in which proof, and which are verified.

Tamarin assumes a helper whether or not it holds, in the proofs of later helpers too. So they are
proved in rounds, and each round leaves out those that the one before did not verify.
"""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Mapping, Sequence
from functools import lru_cache

from msrpp.engine.questions import Answer
from msrpp.execution.tasks import Stepper
from msrpp.logic.system import Goal, System
from msrpp.logic.walk import signed
from msrpp.syntax.nodes import Action, Comparison


class HelperLemmas:
    """Finds the helpers that may be assumed. `answers` has what is known of each, by name.

    `proves_assumed` says that a helper's job also proves those that it assumes.
    """

    def __init__(
        self,
        prove: Callable[[System, list[Goal]], Awaitable[list[Answer]]],
        *,
        proves_assumed: bool,
    ) -> None:
        self._prove, self._proves_assumed = prove, proves_assumed
        self._work: dict[tuple[System, tuple[Goal, ...], float], Stepper[list[Goal]]] = {}
        self.answers: defaultdict[System, dict[str, Answer]] = defaultdict(dict)
        self.are_slow: set[System] = set()  # Some helper stayed undecided.

    async def verified(self, system: System, helpers: Sequence[Goal], seconds: float) -> list[Goal]:
        """Those that are proved within the time, assuming only each other."""
        if (key := (system, tuple(helpers), seconds)) not in self._work:
            self._work[key] = Stepper(self._in_rounds(system, helpers, seconds))
        await self._work[key].until()
        return self._work[key].result

    async def _in_rounds(self, system: System, given: Sequence[Goal], seconds: float) -> list[Goal]:
        helpers = [each._replace(most_seconds=seconds) for each in given]
        while True:
            answers = await self._prove(system, helpers)
            named = dict(zip((each.name for each in helpers), answers, strict=True))
            hindered = self._hindered(helpers, named)
            failed = {n: each for n, each in named.items() if not (each.holds or n in hindered)}
            # While some fail, the other proofs may rest on them, and are not yet to be told.
            for name, answer in (failed or named).items():
                if answer.is_decided or not self.answers[system].get(name, answer).is_decided:
                    self.answers[system][name] = answer
            if not failed:
                return helpers
            if not all(answer.is_decided for answer in failed.values()):
                self.are_slow.add(system)
            helpers = [each for each in helpers if each.name not in failed]

    def _hindered(self, helpers: Sequence[Goal], answers: Mapping[str, Answer]) -> set[str]:
        """Those that may be undecided only because of one that they assumed. They go again."""

        def hinders(answer: Answer) -> bool:
            return answer.is_falsified or (self._proves_assumed and not answer.is_decided)

        return {
            helper.name
            for helper in helpers
            if not answers[helper.name].is_decided
            and any(hinders(answers[each.name]) for each in assumed_by(helper, helpers))
        }


def is_sources(helper: Goal) -> bool:
    return not {"sources", "typing"}.isdisjoint(helper.attributes)


def may_apply_for_ever(helper: Goal) -> bool:
    """Whether it concludes an action that its own premise asks for, and no order ends that."""
    parts = list(signed(helper.formula))
    signs = {(f.fact.name, sign) for f, sign in parts if isinstance(f, Action)}
    is_ordered = any(isinstance(f, Comparison) and f.operator == "<" for f, _ in parts)
    feeds_itself = any((name, not sign) in signs for name, sign in signs)
    return feeds_itself and not is_ordered and not is_sources(helper)


def assumed_by(goal: Goal, helpers: Sequence[Goal]) -> list[Goal]:
    """The helpers that the goal's proof assumes: all of them, unless it is one itself."""
    names = [each.name for each in helpers]
    if not (goal.is_helper and goal.name in names):
        return list(helpers)
    if len(helpers) == 1:
        return []
    are_sources = tuple(map(is_sources, helpers))
    return [helpers[at] for at in _ancestors(are_sources)[names.index(goal.name)]]


@lru_cache(maxsize=16)
def _ancestors(are_sources: tuple[bool, ...]) -> list[list[int]]:
    """`sources` lemmas are assumed wherever they stand, `reuse` lemmas only further down."""
    import networkx

    order = sorted(range(len(are_sources)), key=lambda at: not are_sources[at])
    assumed: networkx.DiGraph[int] = networkx.path_graph(order, create_using=networkx.DiGraph)
    return [sorted(networkx.ancestors(assumed, at)) for at in range(len(are_sources))]
