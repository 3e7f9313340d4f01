"""Searching for traces, where no answer may be guessed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from msrpp.accountability.claims import Claim
from msrpp.accountability.shapes import corruptible
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.commands.infer.results import Obstacle
from msrpp.commands.verify.claim_asker import Inquiry
from msrpp.commands.verify.claim_on_trace import ClaimOnTrace, steps_of
from msrpp.engine.questions import Answer
from msrpp.logic.combinators import all_of, negation
from msrpp.logic.flow import Flow, sort_of
from msrpp.logic.kinds import Outcome
from msrpp.logic.moves import Trace
from msrpp.logic.parties import Parties, Party, name_parties
from msrpp.logic.system import Goal
from msrpp.search.naming import readable
from msrpp.search.shrinking import shrunk
from msrpp.syntax.nodes import PUBLIC, Constant, Formula
from msrpp.text.diagnostics import listing
from msrpp.text.source import Span


class NoVerdictError(Exception):
    def __init__(self, obstacle: Obstacle) -> None:
        super().__init__(obstacle.explanation)
        self.obstacle = obstacle


class Searches:
    """For one claim. No question takes more than `most_seconds`."""

    def __init__(self, inquiry: Inquiry, claim: Claim, most_seconds: float = math.inf) -> None:
        self.inquiry, self.claim, self._most_seconds = inquiry, claim, most_seconds
        self.say, self.violated = Vocabulary.of(claim), negation(claim.goal)
        self.flow = Flow(inquiry.project.spelled.rules, claim.signature)

    def obstacle(
        self, where: Span, explanation: str, advice: str, *witnesses: tuple[str, Trace | None]
    ) -> NoVerdictError:
        system = self.inquiry.system
        shown = ((title, steps_of(t, system, self.claim)) for title, t in witnesses)
        titled = tuple((title, steps) for title, steps in shown if steps is not None)
        return NoVerdictError(
            Obstacle(place=where.place, explanation=explanation, advice=advice, witnesses=titled)
        )

    def undecided(self, name: str, answer: Answer | None = None) -> NoVerdictError:
        reason = (answer and answer.reason) or "Tamarin's trace could not be read"
        obstacle = Obstacle(
            place=self.claim.span.place,
            explanation=f"the question {name} is undecided: {reason}",
            advice="\n".join(answer.advice if answer else ()) or "Give it more time or memory.",
        )
        return NoVerdictError(replace(obstacle, outcome=Outcome.UNDECIDED))

    def stuck(self, why: str, violation: Trace | None = None) -> NoVerdictError:
        advice = "Make further actions observable, or write the cases yourself."
        explanation = f"whether a judge exists is undecided: {why}"
        failure = self.obstacle(self.claim.span, explanation, advice, ("the violation", violation))
        return NoVerdictError(replace(failure.obstacle, outcome=Outcome.UNDECIDED))

    def corrupted_in(self, trace: Trace) -> Parties:
        return ClaimOnTrace(trace, self.claim).named

    @property
    def corruptible_by_name(self) -> Parties:
        """The constants that a rule writes where a corrupted party comes from."""
        terms = corruptible(self.claim.corruption, self.flow)
        names = (t for t in terms if isinstance(t, Constant) and sort_of(t) == PUBLIC)
        return frozenset(Party(each.text[1:-1]) for each in names)

    async def find_each(
        self, label: str, searches: Sequence[Iterable[Formula]]
    ) -> list[Trace | None]:
        """For each conjunction a trace, or None if there is provably none."""
        answered = await self._ask(label, [all_of(*each) for each in searches], math.inf)
        for goal, answer in answered:
            if not answer.is_decided or (answer.holds and answer.trace is None):
                raise self.undecided(goal.name, answer)
        return [self._trace_in(*each) for each in answered]

    async def try_each(
        self, label: str, formulas: Sequence[Formula], seconds: float
    ) -> list[Trace | None]:
        """For each a trace, if one is found in time. None proves nothing."""
        return [self._trace_in(*each) for each in await self._ask(label, formulas, seconds)]

    async def are_impossible(
        self, label: str, formulas: Sequence[Formula], seconds: float
    ) -> list[bool]:
        """For each, whether it is proved in time that no trace satisfies it."""
        return [answer.is_falsified for _, answer in await self._ask(label, formulas, seconds)]

    async def _ask(
        self, label: str, formulas: Sequence[Formula], seconds: float
    ) -> list[tuple[Goal, Answer]]:
        labels = (f"{label}_{at}" if len(formulas) > 1 else label for at in range(len(formulas)))
        goals = [
            self.inquiry.search(self.claim, *each)._replace(
                most_seconds=min(seconds, self._most_seconds)
            )
            for each in zip(labels, formulas, strict=True)
        ]
        return list(zip(goals, await self.inquiry.ask(goals), strict=True))

    def _trace_in(self, goal: Goal, answer: Answer) -> Trace | None:
        system, trace = self.inquiry.system, answer.trace if answer.holds else None
        return trace and readable(shrunk(system, trace, goal.formula), system)

    async def find(self, label: str, *conjuncts: Formula) -> Trace | None:
        return (await self.find_each(label, [conjuncts]))[0]

    async def minimal_sets(self, label: str, *context: Formula) -> dict[Parties, Trace]:
        """The minimal sets of corrupted parties among the violations in a context, with witnesses.

        Corrupting more never prevents a violation within a set. So it is enough to ask for a
        violation that covers no known set, and to shrink it: the cost follows the number of
        minimal sets, not the number of parties.
        """
        found: dict[Parties, Trace] = {}
        while True:
            uncovered = [negation(self.say.all_corrupted(each)) for each in found]
            wanted = (*context, self.violated, *uncovered)
            trace = await self.find(f"{label}_{len(found)}", *wanted)
            if trace is None:
                return found
            trace = await self._among_parties(label, trace, wanted)
            parties, trace = await self._shrunk(label, trace, context)
            if not parties:
                raise self.nobody_to_blame(trace)
            if parties in found:
                raise self.undecided(label)
            found[parties] = trace

    def nobody_to_blame(self, trace: Trace) -> NoVerdictError:
        return self.obstacle(
            self.claim.span,
            "no verdict can be right: the property fails with nobody corrupted",
            "Mend the protocol or the property; there is nobody to blame.",
            ("a violation in which all are honest", trace),
        )

    async def _among_parties(self, label: str, trace: Trace, wanted: Sequence[Formula]) -> Trace:
        """Such a trace that corrupts only parties whom a verdict can name."""
        evidence = ClaimOnTrace(trace, self.claim)
        allowed = self.claim.parties or evidence.named | self.corruptible_by_name
        strangers = [*sorted(map(str, evidence.named - allowed)), *evidence.unnamed]
        if not strangers:
            return trace
        better = await self.find(f"{label}_listed", *wanted, self.say.only_corrupted(allowed))
        if better is None:
            raise self.obstacle(
                self.claim.span,
                f"a violation needs a corrupted party beyond {name_parties(allowed)}, "
                f"here {listing(strangers)}",
                "List every party in `for parties`, or leave a variable free in the case for it.",
                ("such a violation", trace),
            )
        return better

    async def _shrunk(
        self, label: str, trace: Trace, context: Sequence[Formula]
    ) -> tuple[Parties, Trace]:
        parties = self.corrupted_in(trace)
        while parties:
            fewer = self.say.only_corrupted(parties), negation(self.say.all_corrupted(parties))
            smaller = await self.find(f"{label}_fewer", *context, self.violated, *fewer)
            if smaller is None:
                break
            if not self.corrupted_in(smaller) < parties:
                raise self.undecided(label)
            parties, trace = self.corrupted_in(smaller), smaller
        return parties, trace
