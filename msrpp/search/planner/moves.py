"""This module has the ways to meet a goal. Each changes a plan, and says if it can go on."""

from collections.abc import Iterator
from typing import Any

from msrpp.search.planner.plans import Plan, PlannedStep, Subgoal
from msrpp.search.planner.supplies import Leak, Supplies
from msrpp.search.planner.templates import Template
from msrpp.search.planner.unknowns import Open, Scope, blockers, instance, resolved, swapped


def parts_of(
    supplies: Supplies, message: Open, keys: tuple[Open, ...]
) -> Iterator[tuple[Open, tuple[Open, ...]]]:
    """Yield what can be taken out of a message, each with the terms that must be opened for it."""
    message = resolved(message)
    if type(message) is tuple and message[0] == "pair":
        yield from parts_of(supplies, message[1], keys)
        yield from parts_of(supplies, message[2], keys)
        return
    yield message, keys
    for opening in supplies.openings.get(message[0], ()) if type(message) is tuple else ():
        inside: Any = opening[0]
        yield from parts_of(
            supplies, message[inside.index(opening[2])], (*keys, (message, opening))
        )


def done(plan: Plan, goal: Subgoal) -> bool:
    return True


def choose(plan: Plan, goal: Subgoal, part: Any) -> bool:
    return plan.require(part, goal.context)


def rewrite(plan: Plan, goal: Subgoal, left: Any, right: Any) -> bool:
    return plan.trail.unify(instance(("", left, right), {}), ("", goal.subject, goal.context))


def leave(plan: Plan, goal: Subgoal) -> bool:
    return plan.trail.unify(goal.subject, goal.context)


def send(plan: Plan, goal: Subgoal) -> bool:
    number = plan.append(PlannedStep(None, {}, [], [], [goal.subject]))
    is_that_step = plan.trail.unify(goal.context, number)
    return is_that_step and plan.know(goal.subject[1], number) and plan.admit(number)


def emit(plan: Plan, goal: Subgoal, action: Open, number: int) -> bool:
    return plan.trail.unify_all((action, number), (goal.subject, goal.context))


def emit_anew(plan: Plan, goal: Subgoal, template: Template, at: int) -> bool:
    number = plan.new_step(template, goal)
    return emit(plan, goal, plan.steps[number].actions[at], number) and plan.admit(number)


def take(plan: Plan, goal: Subgoal, number: int, at: int) -> bool:
    fact = plan.steps[number].produced[at]
    if fact[0][0] != "!":
        plan.consumed[number, at] = plan.trail.depth
    return plan.trail.unify(fact, goal.subject) and plan.put_before(number, goal.context)


def take_anew(plan: Plan, goal: Subgoal, template: Template, at: int) -> bool:
    number = plan.new_step(template, goal)
    return take(plan, goal, number, at) and plan.admit(number)


def _derivation(plan: Plan, goal: Subgoal) -> int:
    number = plan.append(PlannedStep(None, {}, [], [], []))
    plan.derived.append((goal.subject, number))
    plan.put_before(number, goal.context)
    return number


def again(plan: Plan, goal: Subgoal, number: int) -> bool:
    return plan.put_before(number, goal.context)


def build(plan: Plan, goal: Subgoal) -> bool:
    number = _derivation(plan, goal)
    return all(plan.know(each, number) for each in goal.subject[1:])


def build_the_other_way(plan: Plan, goal: Subgoal) -> bool:
    number = _derivation(plan, goal)
    return all(plan.know(each, number) for each in swapped(goal.subject)[1:])


def read(plan: Plan, goal: Subgoal, sender: int, part: Open, keys: tuple[Any, ...]) -> bool:
    number = _derivation(plan, goal)
    for message, (inside, beside, _) in keys:
        scope: Scope = {}
        if not plan.trail.unify(instance(inside, scope), message):
            return False
        if not all(plan.know(instance(each, scope), number) for each in beside):
            return False
    return plan.trail.unify(part, goal.subject) and plan.put_before(sender, number)


def read_anew(plan: Plan, goal: Subgoal, leak: Leak) -> bool:
    number = plan.new_step(leak.template, goal)
    step = plan.steps[number]
    shape, wanted = instance(leak.shape, step.scope), instance(leak.part, step.scope)
    keys = next(k for part, k in parts_of(plan.supplies, shape, ()) if blockers(part, wanted) == [])
    fits = plan.trail.unify(shape, step.sent[leak.at])
    return fits and read(plan, goal, number, wanted, keys) and plan.admit(number)


GUESSES = (emit_anew, take_anew, read_anew, build, build_the_other_way)
