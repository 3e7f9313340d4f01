"""Finding out which helper lemmas are verified.

Tamarin assumes a helper whether or not it holds, in the proofs of later helpers too. So they are
proved in rounds, and each round leaves out those that the one before did not verify.
"""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Mapping, Sequence

from msrpp.checker.evidence import Evidence
from msrpp.checker.helpers import assumed_by, in_order_of_use, is_sources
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
        helpers, known = (
            [each._replace(most_seconds=seconds) for each in given],
            self.answers[system],
        )
        while True:
            answers = await self._prove(system, helpers)
            named = dict(zip((each.name for each in helpers), answers, strict=True))
            hindered = self._hindered(helpers, named)
            failed = {
                n: each for n, each in named.items() if not (each.provisional or n in hindered)
            }
            if not failed:
                for helper in in_order_of_use(helpers):
                    known[helper.name] = named[helper.name].given(self.evidence(system))
                return helpers
            # While some fail, the other proofs may rest on them, and are not yet to be told.
            for name, answer in failed.items():
                if answer.is_decided or not known.get(name, answer).is_decided:
                    known[name] = answer
            if not all(answer.is_decided for answer in failed.values()):
                self.are_slow.add(system)
            helpers = [each for each in helpers if each.name not in failed]

    def evidence(self, system: System) -> dict[str, Evidence]:
        """Return the evidence on each helper that has some so far, by its name."""
        return {name: each.evidence for name, each in self.answers[system].items() if each.evidence}

    def forget(self) -> None:
        """Work out anew which helpers are verified, since the answer to one may no longer count."""
        self._work.clear()
        self.answers.clear()

    def _hindered(self, helpers: Sequence[Goal], answers: Mapping[str, Answer]) -> set[str]:
        """Those that may be undecided only because of one that they assumed. They go again."""

        def hinders(answer: Answer) -> bool:
            return answer.is_falsified or (self._proves_assumed and not answer.found)

        return {
            helper.name
            for helper in helpers
            if not answers[helper.name].found
            and any(hinders(answers[each.name]) for each in assumed_by(helper, helpers))
        }


def may_apply_for_ever(helper: Goal) -> bool:
    """Whether it concludes an action that its own premise asks for, and no order ends that."""
    parts = list(signed(helper.formula))
    signs = {(f.fact.name, sign) for f, sign in parts if isinstance(f, Action)}
    is_ordered = any(isinstance(f, Comparison) and f.operator == "<" for f, _ in parts)
    feeds_itself = any((name, not sign) in signs for name, sign in signs)
    return feeds_itself and not is_ordered and not is_sources(helper)
