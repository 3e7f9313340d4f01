"""This module finds the choices of a search that are to blame for a failure.

A choice is known by its depth in the search, and a set of them by the bits of a number. An answer
may miss a choice, so a search that jumps back over all others is not thorough.
"""

from collections.abc import Iterable, Iterator

from msrpp.search.planner.plans import CHOICE, KNOW, PREMISE, Plan, Subgoal
from msrpp.search.planner.unknowns import Open, Unknown, names_in, parts_once


def choices_behind(plan: Plan, goal: Subgoal) -> int:
    """Return the choices that raised the goal, gave it values, or spoilt a fact that it needs."""
    found = 1 << goal.depth
    if goal.kind == CHOICE:
        return found | choices_in(plan, goal.context.values())
    found |= choices_in(plan, [goal.subject, goal.context])
    if goal.kind == KNOW:  # The term may be derived already, but too late for this goal.
        alike = (at for term, at in plan.derived if plan.trail.blockers(term, goal.subject) == [])
        found |= choices_in(plan, alike)
    if goal.kind == PREMISE:
        found |= choices_in(plan, _made_with_its_names(plan, goal.subject))
        thread = plan.thread_of(goal.subject)
        for (number, at), (taker, depth) in plan.consumed.items():
            fact = plan.steps[number].produced[at]
            fits = (
                plan.may_be_of(thread, fact)
                if thread
                else plan.trail.could_unify(fact, goal.subject)
            )
            if fits:
                found |= 1 << depth
            # With other values, the step that took the fact could have done for this one too.
            if fits and (twin := plan.steps[taker]).template is plan.steps[goal.context].template:
                found |= choices_in(plan, twin.produced)
    return found


def choices_in(plan: Plan, terms: Iterable[Open]) -> int:
    """Return the choices that added the steps in the terms, or gave their unknowns values."""
    found = 0
    for each in parts_once(terms):
        if type(each) is int:
            found |= 1 << plan.depths[each]
        elif type(each) is Unknown and each.value is not None:
            found |= 1 << each.depth
    return found


def _made_with_its_names(plan: Plan, premise: Open) -> Iterator[Open]:
    """Yield the like facts of the steps that drew the premise's names, as no other step can."""
    names = {each for each in names_in(premise) if each in plan.drawers}
    for step in plan.steps if names else ():
        for fact in step.produced:
            if fact[0] == premise[0] and any(type(e) is str and e in names for e in fact[1:]):
                yield fact
