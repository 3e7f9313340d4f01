"""This module decides which lemmas a theory gets for the matches whose parties are constants."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple, TypeAlias

from msrpp.accountability.conditions import Condition
from msrpp.accountability.constants import assignments_for, constants_assumption
from msrpp.accountability.matches import Assignment
from msrpp.policy import POLICY
from msrpp.project import Project

# For the assignments of one condition, by number: its lemma, or None if another one covers it.
Settled: TypeAlias = Mapping[int, Condition | None]


class Lemmas(NamedTuple):
    """These are the conditions that an output has, and by claim what it assumes of constants."""

    conditions: list[Condition]
    assumptions: dict[str, list[str]]


def listed_assignments(condition: Condition, most: int) -> list[Assignment]:
    """Return all assignments of a `constants` condition, or none if they are more than `most`."""
    assignments = list(islice(assignments_for(condition), most + 1))
    return assignments if len(assignments) <= most else []


def lemmas_of(project: Project, settled: Mapping[str, Settled]) -> Lemmas:
    """Return the lemmas to write, given what is settled of each `constants` condition."""
    lemmas = Lemmas([], {claim.name: [] for claim in project.claims})
    for condition in project.conditions:
        if condition.formula is None:
            own = settled.get(condition.name, {})
            every = listed_assignments(condition, POLICY.most_assignments_of_constants)
            unsettled = [each for number, each in enumerate(every) if number not in own]
            lemmas.conditions.extend(filter(None, map(own.get, sorted(own))))
            if unsettled or not every:
                assumed = constants_assumption(condition, unsettled)
                lemmas.assumptions[condition.claim.name].append(assumed)
        elif not condition.is_needless:
            lemmas.conditions.append(condition)
    return lemmas


def settled_by_search(project: Project) -> dict[str, Settled]:
    """Return the assignments for which msrpp finds a witness by itself, with no prover."""
    conditions = [each for each in project.conditions if each.formula is None]
    if not conditions or project.as_rules.main_process:
        return {}
    from msrpp.commands.augment.witnesses import Witnesses  # Most theories need none of it.

    search = Witnesses(project)
    return {
        each.name: search.settled(each, listed_assignments(each, POLICY.most_assignments_to_plan))
        for each in conditions
    }
