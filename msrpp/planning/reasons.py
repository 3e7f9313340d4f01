"""Which earlier choices are probably to blame when a goal cannot be met.

A choice is known by its depth in the search, and a set of them by the bits of a number. The
answer may miss a choice, so a search that skips all others is quick but not thorough.
"""

from msrpp.planning.plans import CHOICE, PREMISE, Goal, Plan
from msrpp.planning.unknowns import Open, Unknown


def choices_behind(plan: Plan, goal: Goal) -> int:
    """Those that raised the goal, gave its unknowns their values, or took a fact that fits it."""
    found = 1 << goal.depth
    if goal.kind == CHOICE:
        return found | _behind_values(plan, [*goal.context.values()])
    found |= _behind_values(plan, [goal.subject, goal.context])
    if goal.kind == PREMISE:
        thread = plan.thread_of(goal.subject)
        for (number, at), depth in plan.consumed.items():
            fact = plan.steps[number].produced[at]
            if (
                plan.may_be_of(thread, fact)
                if thread
                else plan.trail.could_unify(fact, goal.subject)
            ):
                found |= 1 << depth
    return found


def _behind_values(plan: Plan, pending: list[Open]) -> int:
    found = 0
    while pending:
        if type(each := pending.pop()) is tuple:
            pending += each[1:]
        elif type(each) is int:
            found |= 1 << plan.depths[each]
        elif type(each) is Unknown and each.value is not None:
            found |= 1 << each.depth
            pending.append(each.value)
    return found
