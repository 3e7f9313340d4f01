"""This module derives `enough` from the members that two quorums share.

The lemma itself has a match for each party, and the prover goes through all their combinations.
"""

from msrpp.accountability.conditions import Condition
from msrpp.accountability.families.convicting import blames
from msrpp.checker.evidence import Derivation, by_counting, derived
from msrpp.checker.quorums import overlaps
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.engine.questions import Answer
from msrpp.logic.combinators import exists, for_all, implies, negation
from msrpp.logic.system import Goal
from msrpp.policy import POLICY


async def counted(inquiry: Inquiry, enough: Condition) -> Answer | None:
    """Return that it holds, if each violation has two quorums whose common members are blamed."""
    session, system, claim = inquiry.session, inquiry.system, enough.claim
    ask = inquiry.asker(claim).like(most_seconds=POLICY.advice_seconds)
    may_count = session.trusts_replay and session.invariants.proposed_for(system)
    for number, overlap in enumerate(overlaps(system) if may_count else ()):
        if len(overlap.members) < claim.at_least:
            continue
        member, is_in_both = next(iter(overlap.members.items()))
        are_blamed = for_all([member], is_in_both, blames(claim, member))
        formula = implies(
            negation(claim.goal), exists(overlap.variables, overlap.steps, are_blamed)
        )
        answer = await ask.answer(ask.conjecture(f"shared_members_{number}", formula))
        sharing = by_counting(system, Goal("quorums", overlap.formula))
        if evidence := derived(Derivation.OTHER_CONDITIONS, answer.evidence, sharing):
            reason = f"as two quorums share {len(overlap.members)} or more, who are all blamed"
            return session.derive(system, inquiry.goal_for(enough), evidence, reason)
    return None
