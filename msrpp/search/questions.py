"""Searching for traces, where no answer may be guessed."""

from collections.abc import Sequence

from msrpp.accountability.claims import Claim, Parties, name_parties
from msrpp.formulas.combinators import negation
from msrpp.outcome.examiner import Examiner, corrupted_in
from msrpp.outcome.results import Obstacle, Outcome
from msrpp.prover.queries import Answer, Trace
from msrpp.syntax.nodes import Formula
from msrpp.text.diagnostics import listing
from msrpp.text.source import Span


class NoVerdictError(Exception):
    def __init__(
        self,
        where: Span,
        explanation: str,
        advice: str,
        *witnesses: tuple[str, Trace],
        outcome: Outcome = "fails",
    ) -> None:
        super().__init__(explanation)
        self.outcome = outcome
        self.obstacle = Obstacle(
            place=where.place, explanation=explanation, advice=advice, witnesses=witnesses
        )


def undecided(claim: Claim, name: str, answer: Answer) -> NoVerdictError:
    reason = answer.reason or "Tamarin's trace could not be read"
    advice = "Give it more time or memory, or add a helper lemma."
    return NoVerdictError(
        claim.span, f"the question {name} is undecided: {reason}", advice, outcome="undecided"
    )


class Questions:
    def __init__(self, examiner: Examiner, claim: Claim) -> None:
        self.examiner, self.claim = examiner, claim
        self.say = examiner.vocabulary(claim)
        self.violated = negation(claim.goal)

    def find_each(self, label: str, searches: Sequence[Sequence[Formula]]) -> list[Trace | None]:
        """For each conjunction a trace, or None if there is provably none."""
        queries = [
            self.examiner.search(self.claim, f"{label}_{at}" if len(searches) > 1 else label, *each)
            for at, each in enumerate(searches)
        ]
        answers = self.examiner.ask(queries)
        for query, answer in zip(queries, answers, strict=True):
            if not answer.is_decided or (answer.holds and answer.trace is None):
                raise undecided(self.claim, query.name, answer)
        return [answer.trace if answer.holds else None for answer in answers]

    def find(self, label: str, *conjuncts: Formula) -> Trace | None:
        return self.find_each(label, [conjuncts])[0]

    def minimal_sets(self, label: str, *context: Formula) -> dict[Parties, Trace]:
        """The minimal sets of corrupted parties among the violations in a context, with witnesses.

        Corrupting more never prevents a violation within a set. So it is enough to ask for a
        violation that covers no known set, and to shrink it: the cost follows the number of
        minimal sets, not the number of parties.
        """
        found: dict[Parties, Trace] = {}
        while True:
            uncovered = [negation(self.say.all_corrupted(each)) for each in found]
            wanted = (*context, self.violated, *uncovered)
            trace = self.find(f"{label}_{len(found)}", *wanted)
            if trace is None:
                return found
            parties, trace = self._shrunk(label, self._among_parties(label, trace, wanted), context)
            if not parties:
                raise NoVerdictError(
                    self.claim.span,
                    "no verdict can be right: the property fails with nobody corrupted",
                    "Mend the protocol or the property; there is nobody to blame.",
                    ("a violation in which all are honest", trace),
                )
            if parties in found:
                raise undecided(self.claim, label, Answer("undecided"))
            found[parties] = trace

    def _among_parties(self, label: str, trace: Trace, wanted: Sequence[Formula]) -> Trace:
        """Such a trace that corrupts only parties whom a verdict can name."""
        named, unnamed = corrupted_in(trace, self.claim)
        allowed = self.claim.parties or named | self.examiner.corruptible(self.claim)
        strangers = [*sorted(named - allowed), *unnamed]
        if not strangers:
            return trace
        if (
            better := self.find(f"{label}_listed", *wanted, self.say.only_corrupted(allowed))
        ) is None:
            raise NoVerdictError(
                self.claim.span,
                f"a violation needs a corrupted party beyond {name_parties(allowed)}, "
                f"here {listing(strangers)}",
                "List every party in `for parties`; a verdict can name constants only.",
                ("such a violation", trace),
            )
        return better

    def _shrunk(
        self, label: str, trace: Trace, context: Sequence[Formula]
    ) -> tuple[Parties, Trace]:
        parties = corrupted_in(trace, self.claim)[0]
        while parties:
            fewer = self.say.only_corrupted(parties), negation(self.say.all_corrupted(parties))
            smaller = self.find(f"{label}_fewer", *context, self.violated, *fewer)
            if smaller is None:
                break
            if not corrupted_in(smaller, self.claim)[0] < parties:
                raise undecided(self.claim, label, Answer("undecided"))
            parties, trace = corrupted_in(smaller, self.claim)[0], smaller
        return parties, trace
