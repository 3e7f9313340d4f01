"""This module has the ways to meet a goal. Each changes a plan, and says if it can go on."""

from collections.abc import Sequence
from typing import Any

from msrpp.checker.deductions import Opening
from msrpp.checker.laws import head_of
from msrpp.logic.values import XOR
from msrpp.search.planner.equating import Equations
from msrpp.search.planner.leaks import Leak
from msrpp.search.planner.plans import Plan, PlannedStep, Subgoal
from msrpp.search.planner.reading import Readable, along
from msrpp.search.planner.templates import Template
from msrpp.search.planner.unknowns import Open, instance


def done(plan: Plan, goal: Subgoal) -> bool:
    return True


def choose(plan: Plan, goal: Subgoal, part: Any) -> bool:
    return plan.require(part, goal.context)


def rewrite(plan: Plan, goal: Subgoal, left: Any, right: Any) -> bool:
    return plan.trail.unify(instance(("", left, right), {}), ("", goal.subject, goal.context))


def equate(plan: Plan, goal: Subgoal, equations: Equations) -> bool:
    return all(plan.trail.unify(*each) for each in equations)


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
        plan.consumed[number, at] = goal.context, plan.trail.depth
    return plan.trail.unify(fact, goal.subject) and plan.put_before(number, goal.context)


def take_anew(plan: Plan, goal: Subgoal, template: Template, at: int) -> bool:
    number = plan.new_step(template, goal)
    return take(plan, goal, number, at) and plan.admit(number)


def _derivation(plan: Plan, goal: Subgoal, lineage: tuple[object, ...] = ()) -> int:
    number = plan.append(PlannedStep(None, {}, [], [], [], lineage or plan.lineage_of(goal)))
    plan.derived.append((goal.subject, number))
    plan.put_before(number, goal.context)
    return number


def again(plan: Plan, goal: Subgoal, number: int) -> bool:
    return plan.put_before(number, goal.context)


def restate(plan: Plan, goal: Subgoal, equations: Equations = ()) -> bool:
    return equate(plan, goal, equations) and plan.know(goal.subject, goal.context)


def build(plan: Plan, goal: Subgoal, recipe: Sequence[Open]) -> bool:
    number = _derivation(plan, goal)
    return all(plan.know(each, number) for each in recipe)


def convert(plan: Plan, goal: Subgoal, opening: Opening) -> bool:
    number = _derivation(plan, goal, plan.note_lap(id(opening), goal))
    _, result, *recipe = instance(("", opening.result, *opening.beside), {})
    return plan.trail.unify(result, goal.subject) and all(plan.know(e, number) for e in recipe)


def _unlock(plan: Plan, found: Readable, number: int) -> bool:
    for message, opening, keys in found.locks:
        if opening:
            _, inside, *keys = instance(("", opening.inside, *opening.beside), {})
            if not plan.trail.unify(inside, message):
                return False
        if not all(plan.know(each, number) for each in keys):
            return False
    return plan.put_before(found.sender, number)


def read(plan: Plan, goal: Subgoal, found: Readable) -> bool:
    number = _derivation(plan, goal)
    return plan.trail.unify(found.part, goal.subject) and _unlock(plan, found, number)


def combine(plan: Plan, goal: Subgoal, found: Readable, equations: Equations = ()) -> bool:
    """Make the term from one that has a summand or a factor in common with it."""
    number, normal = _derivation(plan, goal), plan.trail.normal
    if not (equate(plan, goal, equations) and _unlock(plan, found, number)):
        return False
    rests = plan.supplies.deductions.remainders(normal(goal.subject), normal(found.part))
    return (rest := next(rests, None)) is not None and plan.know(rest, number)


def _in_a_new_step(plan: Plan, goal: Subgoal, leak: Leak) -> Readable | None:
    number = plan.new_step(leak.template, goal)
    step = plan.steps[number]
    found = along(plan, Readable(number, step.sent[leak.at], ()), leak.route)
    return (
        found if found and plan.trail.unify(instance(leak.part, step.scope), found.part) else None
    )


def read_anew(plan: Plan, goal: Subgoal, leak: Leak) -> bool:
    found = _in_a_new_step(plan, goal, leak)
    return found is not None and read(plan, goal, found) and plan.admit(found.sender)


def combine_anew(plan: Plan, goal: Subgoal, leak: Leak, summand: Open) -> bool:
    if (found := _in_a_new_step(plan, goal, leak)) is None:
        return False
    locks = list(found.locks)
    while locks and head_of(locks[-1].message) == XOR:
        whole = locks.pop().message
    known = Readable(found.sender, whole, tuple(locks))
    return combine(plan, goal, known, ((found.part, summand),)) and plan.admit(found.sender)


GUESSES = (emit_anew, take_anew, read_anew, combine_anew, build, convert, equate)
