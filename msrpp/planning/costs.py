"""How many steps it takes, roughly, until a rule can fire.

A plan tries cheap rules first. A rule on a loop costs more than the one that enters the loop, so
the search heads for a start and does not go round and round.
"""

import math
from collections.abc import Sequence, Set

from msrpp.planning.templates import Template
from msrpp.planning.unknowns import Trail, instance

_SPARED = 1000


def costs_of(templates: Sequence[Template], spared: Set[str]) -> dict[str, float]:
    """By a rule's name. A premise costs what its cheapest producer does, and a message a step.

    A rule with one of the `spared` actions costs more than most ways round it.
    """
    made = [(each.name, fact) for each in templates for fact in each.produced]
    feeders = {
        template.name: [
            {
                name
                for name, fact in made
                if fact[0] == needed[0] and Trail().unify(instance(fact, {}), instance(needed, {}))
            }
            for needed in template.needed
        ]
        for template in templates
    }
    costs = dict.fromkeys(feeders, math.inf)
    while True:
        cheaper = {
            each.name: 1
            + len(each.received)
            + _SPARED * any(action[0].lstrip("!") in spared for action in each.actions)
            + sum(min(map(costs.__getitem__, f), default=math.inf) for f in feeders[each.name])
            for each in templates
        }
        if cheaper == costs:
            return costs
        costs = cheaper
