"""This module follows up a `suf` that is falsified: is a party always a constant, or who helps?"""

from contextlib import suppress
from typing import NamedTuple

from msrpp.accountability.claims import Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.families.variable import sufficiency
from msrpp.accountability.matches import Match, Matches, differing
from msrpp.accountability.vocabulary import Vocabulary
from msrpp.checker.algebra import UnsureError
from msrpp.checker.evidence import Trace
from msrpp.commands.verify.claim_on_trace import ClaimOnTrace
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.engine.questions import Answer
from msrpp.logic.combinators import all_of, negation
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import terms_for
from msrpp.logic.printing import show_term
from msrpp.logic.terms import variables_in
from msrpp.policy import POLICY
from msrpp.search.variation import shrunk
from msrpp.syntax.nodes import Formula, Term


class Accomplice(NamedTuple):
    """This is what is proved of the further party that every match of a case corrupts."""

    name: str  # Empty unless it is always the same constant, or variable of the case.
    trace: Trace | None  # With a match.
    statement: tuple[Condition, Answer]


async def witness_with_constants(inquiry: Inquiry, condition: Condition) -> Answer | None:
    """Return the answer to `suf` with any constants, unless a match without them may occur."""
    claim, (case,) = condition.claim, condition.cases
    ask, shape = inquiry.asker(claim), case.shapes.rows[0]
    generic = Matches(claim).shaped(case, shape, {}, unguarded=case.shapes.finite).some()
    found = await ask.answer(ask.search(f"generic_{case.number}", generic))
    if found.holds:
        return None
    if not found.is_decided:
        return Answer(None, f"it is undecided whether a party is always a constant: {found.reason}")
    return await ask.answer(inquiry.goal_for(sufficiency(claim, case, variables_in(shape))))


async def accomplice_of(inquiry: Inquiry, condition: Condition) -> Accomplice | None:
    """Return the accomplice, if the case can match, and never with only its parties corrupted."""
    claim, (case,) = condition.claim, condition.cases
    ask = inquiry.asker(claim).like(most_seconds=POLICY.advice_seconds)
    say, match = Vocabulary.of(claim), Matches(claim).of(case)

    async def stated(words: str, then: Formula, *indices: int) -> tuple[Condition, Answer]:
        meaning = f"Every match of case {case.number} also corrupts {words}."
        lemma = Condition(
            claim, Kind.ACCOMPLICE, (case.number, *indices), meaning, match.every(then), (case,)
        )
        return lemma, await ask.answer(
            ask.conjecture(lemma.name.removeprefix(f"{claim.name}_"), match.every(then))
        )

    sample = await ask.answer(ask.search(f"occurs_{case.number}", match.some()))
    if not (sample.holds and sample.trace):
        return None
    trace = shrunk(inquiry.system, sample.trace, all_of(claim.assumption, match.some()))
    for number, party in enumerate(_suspects(trace, claim, match)):
        is_other = differing((party, each) for each in match.blamed)
        named = await stated(show_term(party), all_of(say.corrupted(party), *is_other), number)
        if named[1].holds:
            return Accomplice(show_term(party), trace, named)
    some = await stated("some other party", negation(say.only_corrupted(match.blamed)))
    return Accomplice("", trace, some) if some[1].holds else None


def _suspects(trace: Trace, claim: Claim, match: Match) -> list[Term]:
    """Return the variables of the match, and the constants, for a further party in this trace."""
    reading = ClaimOnTrace(trace, claim)
    found: list[Term] = []
    if len(match.choices) == 1 and trace.is_confirmed:
        (choice,) = match.choices
        with suppress(UnsureError, StopIteration):
            values = next(trace.evaluation().ways(choice))
            found += [
                v for v in choice.variables if values.get(v.sort + v.name) in reading.corrupted
            ]
    return [each for each in (*found, *terms_for(reading.named)) if each not in match.blamed]
