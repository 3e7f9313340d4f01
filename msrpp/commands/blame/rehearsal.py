"""This module has the planner look for an attack that does without one of a known attack's leaks.

The planner tends to get through a long set-up by forging its messages, with a compromise that the
attack has no other use for. So it first seeks honest runs of the attack's rules, to build on.
Whatever it finds goes to the pool, and a miss says nothing.
"""

from collections.abc import Iterator, Set

from msrpp.checker.evidence import Trace
from msrpp.commands.blame.circumstances import Circumstances
from msrpp.engine.asker import Asker
from msrpp.logic.binding import some
from msrpp.logic.combinators import negation
from msrpp.policy import POLICY
from msrpp.syntax.nodes import Formula


async def rehearse(ask: Asker, attack: Trace, circumstances: Circumstances) -> None:
    """Seek honest runs of the attack's rules, and then attacks with fewer kinds of compromise."""
    violation, compromises = circumstances.violation, circumstances.compromises

    def none_but(allowed: Set[str]) -> Iterator[Formula]:
        others = (form for form in compromises.forms if not form.rules & allowed)
        return map(negation, compromises.occurrences(others).values())

    own = {rule.name.text for rule in ask.system.rules}
    used = [*dict.fromkeys(move.rule for move in attack.moves if move.rule in own)]
    leaking = [rule for rule in used if any(rule in form.rules for form in compromises.forms)]
    goals = [ask.firing(rule, *none_but(set())) for rule in used if rule not in leaking]
    core, added = some([violation.core]), violation.added_actions
    for rule in leaking if leaking[1:] else ():
        fewer = none_but(set(leaking) - {rule})
        goals.append(ask.search(f"without_{rule}", core, *fewer, added_actions=added))
    for goal in goals:
        await ask.session.planned(ask.system, goal, POLICY.effort_for_an_attack)
