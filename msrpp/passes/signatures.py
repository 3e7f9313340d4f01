"""This module finds the signatures that a rule checks, and gives each a step of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from msrpp.logic.binding import NameSupply
from msrpp.logic.flow import sort_of
from msrpp.logic.system import Lift, System
from msrpp.logic.terms import arguments_of, components, subterms, variables_in
from msrpp.logic.walk import action_names, mentions_attacker, subformulas, terms_of
from msrpp.passes.checks import only_checks_a_step, solve_equalities
from msrpp.syntax.items import Name, Rule, is_state
from msrpp.syntax.nodes import PUBLIC, TIME, Application, Fact, Formula, Quantified, Term, Variable

FEWEST_CHECKS = 2


class Keyed(NamedTuple):
    """This is a term of a rule that is made with the key of a party."""

    rule: Rule
    term: Application
    party: Term


def keyed_terms(rule: Rule, facts: Sequence[Fact]) -> Iterator[Keyed]:
    """Yield the messages among these facts that have a key which a premise lists with a party."""
    messages = (f for f in facts if f.name in ("In", "Out"))
    for term in subterms(arguments_of(messages)):
        if isinstance(term, Application) and len(term.arguments) > 1:
            for fact in filter(is_state, rule.premises):
                party, *rest = fact.arguments or [term]
                is_party = sort_of(party) == PUBLIC or (
                    isinstance(party, Variable) and not party.sort
                )
                if is_party and term.arguments[-1] in variables_in(rest):
                    yield Keyed(rule, term, party)


def checks_apart(system: System, observed: frozenset[str]) -> tuple[System, Lift]:
    """Return the system with a step for each action of a rule that only checks signatures.

    Each keeps just the premises on its own party, so that a proof about one signature does not go
    through all the others. Every trace gives one with the same actions, at other timepoints.
    """
    ordered = action_names(each for each in system.demands if not only_checks_a_step(each))
    if any(map(mentions_attacker, system.demands)):
        return system, lambda moves: moves
    solved, names = (
        solve_equalities(system, observed)[0],
        NameSupply(system.signature, system.words),
    )
    rules = []
    for rule in solved.rules:
        checks = list(dict.fromkeys(keyed_terms(rule, rule.premises)))
        actions = [each for each in rule.actions if each.name in observed]
        parts = [_part_of(rule, each, checks, names) for each in actions]
        is_free = not rule.conclusions and ordered.isdisjoint(each.name for each in rule.actions)
        is_split = is_free and len(checks) >= FEWEST_CHECKS and all(parts)
        rules += list(filter(None, parts)) if is_split else [rule]
    return replace(solved, rules=tuple(rules)), lambda _: ()  # A trace of these shows nothing.


def _part_of(rule: Rule, action: Fact, checks: Sequence[Keyed], names: NameSupply) -> Rule | None:
    """Return a rule for just this action, unless it would leave a variable unbound."""
    own = [
        each for each in checks if each.party in action.arguments or not variables_in([each.party])
    ]
    parties, sent = (
        {each.party for each in own},
        set(components(arguments_of(f for f in rule.premises if f.name == "In"))),
    )
    premises = [f for f in rule.premises if f.persistent and parties.intersection(f.arguments[:1])]
    premises += [Fact("In", (each.term,)) for each in own if each.term in sent]
    unbound = set(variables_in(action.arguments)) - set(variables_in(arguments_of(premises)))
    if any(each.sort != PUBLIC for each in unbound):
        return None
    return Rule(Name(names.name(f"{rule.name.text}_part")), tuple(premises), (action,), ())


def is_timeless(formula: Formula) -> bool:
    """Return whether a formula asks only which actions of rules a trace has, and never when."""
    times = [
        t for part in subformulas(formula) for t in variables_in(terms_of(part)) if t.sort == TIME
    ]
    bound = [
        v
        for f in subformulas(formula)
        if isinstance(f, Quantified)
        for v in f.variables
        if v.sort == TIME
    ]
    return len(times) == len(bound) and not mentions_attacker(formula)
