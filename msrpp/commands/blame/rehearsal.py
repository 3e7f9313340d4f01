"""This module has the planner look for an attack that does without one of a known attack's leaks.

The planner tends to get through a long set-up by forging its messages, with a compromise that the
attack has no other use for. So it first seeks honest runs of the attack's rules, to build on.
Whatever it finds goes to the pool, and a miss says nothing.
"""

from collections.abc import Set

from msrpp.checker.evidence import Trace
from msrpp.commands.blame.circumstances import Circumstances
from msrpp.engine.asker import Asker
from msrpp.logic.binding import some
from msrpp.logic.combinators import exists, negation
from msrpp.logic.system import AddedAction
from msrpp.policy import POLICY
from msrpp.syntax.nodes import TIME, Formula, Variable


async def rehearse(ask: Asker, attack: Trace, circumstances: Circumstances) -> None:
    """Seek honest runs of the attack's rules, and then attacks with fewer kinds of compromise."""
    violation, compromises = circumstances.violation, circumstances.compromises

    async def seek(
        label: str, formula: Formula, added: tuple[AddedAction, ...], allowed: Set[str]
    ) -> None:
        others = compromises.occurrences(f for f in compromises.forms if not f.rules & allowed)
        goal = ask.search(label, formula, *map(negation, others.values()), added_actions=added)
        await ask.session.planned(ask.system, goal, POLICY.effort_for_an_attack)

    own = {rule.name.text for rule in ask.system.rules}
    used = [*dict.fromkeys(move.rule for move in attack.moves if move.rule in own)]
    leaking = [rule for rule in used if any(rule in form.rules for form in compromises.forms)]
    for rule in (each for each in used if each not in leaking):
        step, marker = ask.step_of(rule, time := Variable("i", TIME))
        await seek(f"{rule}_fires", exists([time], step), (marker,), set())
    for rule in leaking if leaking[1:] else ():
        core = some([violation.core])
        await seek(f"without_{rule}", core, violation.added_actions, set(leaking) - {rule})
