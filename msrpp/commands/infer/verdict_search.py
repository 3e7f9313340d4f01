"""This module has what all searches for a verdict share: their questions, and how they end."""

import math
from collections.abc import Iterable, Sequence

from msrpp.accountability.claims import Claim
from msrpp.accountability.shapes import corruptible
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.checker.evidence import Derivation, Evidence, Trace, derived
from msrpp.commands.infer.report import Obstacle
from msrpp.commands.verify.claim_on_trace import ClaimOnTrace, steps_of
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.engine.questions import Answer
from msrpp.logic.combinators import all_of, any_of, negation
from msrpp.logic.flow import Flow, sort_of
from msrpp.logic.parties import Parties, Party, name_parties
from msrpp.logic.system import Goal
from msrpp.search.display import readable
from msrpp.search.variation import shrunk
from msrpp.syntax.nodes import PUBLIC, Constant, Formula
from msrpp.text.diagnostics import listing
from msrpp.text.source import Span


class NoVerdictError(Exception):
    def __init__(self, obstacle: Obstacle) -> None:
        super().__init__(obstacle.explanation)
        self.obstacle = obstacle


class VerdictSearch:
    """This search asks about one claim. No question takes more than `most_seconds`."""

    def __init__(self, inquiry: Inquiry, claim: Claim, most_seconds: float = math.inf) -> None:
        self.inquiry, self.claim = inquiry, claim
        self._ask = inquiry.asker(claim).like(most_seconds=most_seconds)
        self.premises: list[
            Evidence
        ] = []  # Every answer that it was sure of, and has gone on from.
        self.say, self.violated = Vocabulary.of(claim), negation(claim.goal)
        self.flow = Flow(inquiry.project.spelled.rules, claim.signature)

    def obstacle(
        self,
        where: Span,
        explanation: str,
        advice: str,
        *witnesses: tuple[str, Trace | None],
        is_shown: bool = True,
    ) -> NoVerdictError:
        """Return the error that ends the search. Unless it `is_shown`, the outcome is undecided."""
        shown = ((title, steps_of(trace, self.claim)) for title, trace in witnesses)
        obstacle = Obstacle(
            place=where.place,
            explanation=explanation,
            advice=advice,
            witnesses=tuple((title, steps) for title, steps in shown if steps is not None),
            shown_by=derived(Derivation.NO_VERDICT, *self.premises) if is_shown else None,
        )
        return NoVerdictError(obstacle)

    def undecided(self, name: str, answer: Answer | None = None) -> NoVerdictError:
        reason = (answer and answer.reason) or "Tamarin's trace could not be read"
        advice = "\n".join(answer.advice if answer else ()) or "Give it more time or memory."
        explanation = f"the question {name} is undecided: {reason}"
        return self.obstacle(self.claim.span, explanation, advice, is_shown=False)

    def stuck(self, why: str, violation: Trace | None = None) -> NoVerdictError:
        advice = "Make further actions observable, or write the cases yourself."
        explanation = f"whether a judge exists is undecided: {why}"
        return self.obstacle(
            self.claim.span, explanation, advice, ("the violation", violation), is_shown=False
        )

    def corrupted_in(self, trace: Trace) -> Parties:
        return ClaimOnTrace(trace, self.claim).named

    @property
    def corruptible_by_name(self) -> Parties:
        """Return the constants that a rule writes where a corrupted party comes from."""
        terms = corruptible(self.claim.corruption, self.flow)
        names = (t for t in terms if isinstance(t, Constant) and sort_of(t) == PUBLIC)
        return frozenset(Party(each.text[1:-1]) for each in names)

    async def find_each(
        self, label: str, searches: Sequence[Iterable[Formula]]
    ) -> list[Trace | None]:
        """Return for each conjunction a trace, or None if there is provably none."""
        answered = await self._answered(label, [all_of(*each) for each in searches], math.inf)
        for goal, answer in answered:
            if not answer.is_decided or (answer.holds and answer.trace is None):
                raise self.undecided(goal.name, answer)
        return [self._trace_in(*each) for each in answered]

    def to_ask_for(self, *alternatives: Formula) -> Sequence[Formula]:
        """Return their disjunction, or each alone if one may be quicker with invariants."""
        inquiry = self.inquiry
        has_invariants = inquiry.session.invariants.proposed_for(inquiry.system)
        return alternatives if has_invariants else [any_of(*alternatives)]

    async def try_each(
        self, label: str, formulas: Sequence[Formula], seconds: float
    ) -> list[Trace | None]:
        """Return for each conjunction a trace, if one is found in time. None proves nothing."""
        return [self._trace_in(*each) for each in await self._answered(label, formulas, seconds)]

    async def are_impossible(
        self, label: str, formulas: Sequence[Formula], seconds: float
    ) -> list[bool]:
        """Return for each conjunction whether it is proved in time that no trace satisfies it."""
        return [answer.is_falsified for _, answer in await self._answered(label, formulas, seconds)]

    async def _answered(
        self, label: str, formulas: Sequence[Formula], seconds: float
    ) -> list[tuple[Goal, Answer]]:
        labels = (f"{label}_{at}" if len(formulas) > 1 else label for at in range(len(formulas)))
        goals = [
            self._ask.search(*each, seconds=seconds) for each in zip(labels, formulas, strict=True)
        ]
        answers = await self._ask.answers(goals)
        self.premises += (each.evidence for each in answers if each.evidence)
        return list(zip(goals, answers, strict=True))

    def _trace_in(self, goal: Goal, answer: Answer) -> Trace | None:
        system, trace = self.inquiry.system, answer.trace if answer.holds else None
        return trace and readable(shrunk(system, trace, goal.formula))

    async def find(self, label: str, *conjuncts: Formula) -> Trace | None:
        return (await self.find_each(label, [conjuncts]))[0]

    async def refutation(self, label: str, *conjuncts: Formula) -> Evidence | None:
        """Return the proof that no trace satisfies them all, or None if one does."""
        ((goal, answer),) = await self._answered(label, [all_of(*conjuncts)], math.inf)
        if not answer.is_decided:
            raise self.undecided(goal.name, answer)
        return answer.evidence if answer.is_falsified else None

    async def minimal_sets(self, label: str, *context: Formula) -> dict[Parties, Trace]:
        """Return the minimal corrupted sets among the violations in a context, with witnesses.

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
        """Return such a trace that corrupts only parties whom a verdict can name."""
        reading = ClaimOnTrace(trace, self.claim)
        allowed = self.claim.parties or reading.named | self.corruptible_by_name
        strangers = [*sorted(map(str, reading.named - allowed)), *reading.unnamed]
        if not strangers:
            return trace
        better = await self.find(f"{label}_listed", *wanted, self.say.only_corrupted(allowed))
        if better is None:
            beyond = (
                f" beyond {name_parties(allowed)}" if allowed else " that the lemma does not name"
            )
            raise self.obstacle(
                self.claim.span,
                f"a violation needs a corrupted party{beyond}, here {listing(strangers)}",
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
