"""This module looks for honest runs of the rules that an attack uses, for the planner to build on.

The planner tends to get through a long set-up by forging its messages, with a compromise that the
attack has no other use for. Given an honest run of that set-up, it finds the attack without.
"""

from msrpp.checker.evidence import Trace
from msrpp.commands.blame.compromises import Compromises
from msrpp.engine.asker import Asker
from msrpp.logic.combinators import exists, negation
from msrpp.policy import POLICY
from msrpp.syntax.nodes import TIME, Variable


async def rehearse(ask: Asker, attack: Trace, compromises: Compromises) -> None:
    """Try to add to the pool a trace with no compromise for each of the attack's rules."""
    if len(ask.system.rules) < POLICY.fewest_rules_to_plan_first:
        return
    honesty = [*map(negation, compromises.occurrences(compromises.forms).values())]
    dishonest = {rule for form in compromises.forms for rule in form.rules}
    own = {rule.name.text for rule in ask.system.rules} - dishonest
    for rule in dict.fromkeys(move.rule for move in attack.moves if move.rule in own):
        step, marker = ask.step_of(rule, time := Variable("i", TIME))
        goal = ask.search(f"{rule}_fires", exists([time], step), *honesty, added_actions=(marker,))
        await ask.session.planned(ask.system, goal, POLICY.effort_for_an_attack)
