"""This module asks the prover about each assignment of constants, for `augment --tune`."""

from itertools import groupby

from msrpp.accountability.conditions import Condition
from msrpp.accountability.constants import impossible, witnessed
from msrpp.accountability.matches import Assignment
from msrpp.commands.augment.constants import Settled, listed_assignments
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.engine.questions import Answer
from msrpp.execution.tasks import each_of
from msrpp.policy import POLICY


async def settled_by_proof(inquiry: Inquiry, condition: Condition, known: Settled) -> Settled:
    """Return a lemma for each assignment that gets an answer, beside the `known` witnesses.

    It says that there is a witness, or that no such match occurs. For a match that occurs and has
    no witness it still says that there is one, so that Tamarin falsifies it.
    """
    settled, excluded = dict(known), list[Assignment]()

    async def answer_to(lemma: Condition) -> Answer:
        goal = inquiry.goal_for(lemma)._replace(is_decisive=False)
        doubtful = goal._replace(is_doubtful=not goal.exists_trace)
        return await inquiry.asker(lemma.claim).answer(doubtful)

    async def settle(number: int, assignment: Assignment) -> None:
        if any(each.items() <= assignment.items() for each in excluded):
            settled[number] = None
        elif (
            await answer_to(never := impossible(condition, number, assignment, exactly=False))
        ).holds:
            settled[number] = never
            excluded.append(assignment)
        elif (found := await answer_to(witness := witnessed(condition, number, assignment))).holds:
            settled[number] = witness
        else:
            never = impossible(condition, number, assignment, exactly=True)
            if (absent := await answer_to(never)).holds:
                settled[number] = never
            elif absent.is_falsified and found.is_falsified:
                settled[number] = witness

    every = enumerate(listed_assignments(condition, POLICY.most_assignments_of_constants))
    for _, alike in groupby(every, key=lambda each: len(each[1])):
        await each_of([settle(*each) for each in alike if each[0] not in known])
    return settled
