"""This module shows, by counting, that any two quorums of a rule have members in common.

If a step takes q different parties out of at most n, any two such steps share 2q - n of them. A
prover would go through every pair of quorums. Each test here says yes only where it is sure.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from msrpp.logic.binding import NameSupply, canonical
from msrpp.logic.combinators import all_of, before, equal, exists, for_all, negation
from msrpp.logic.fact_graph import FactGraph, key_of
from msrpp.logic.system import System
from msrpp.logic.terms import arguments_of, fact_with, substitute, variables_in
from msrpp.logic.walk import is_equation, operands, terms_of
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import (
    MESSAGE,
    TIME,
    Action,
    Connective,
    Fact,
    Formula,
    Not,
    Quantified,
    Term,
    Variable,
)
from msrpp.syntax.signature import Signature


class QuorumOverlap(NamedTuple):
    """An overlap says that any two such `steps` have these different members in common."""

    variables: tuple[Variable, ...]
    steps: Formula
    members: Mapping[Variable, Formula]  # Each with its actions in the two steps.
    others: Mapping[Variable, Formula]  # If they share no more, those who fill them up.

    @property
    def formula(self) -> Formula:
        distinct = (negation(equal(*pair)) for pair in combinations(self.members, 2))
        shared = exists(list(self.members), *self.members.values(), *distinct)
        return for_all(self.variables, self.steps, shared)


def overlaps(system: System) -> list[QuorumOverlap]:
    """Return what the quorums of each rule share, in every trace."""
    graph, found = FactGraph(system.rules, system.signature), []
    for at, rule in enumerate(system.rules):
        names = [each.name for each in rule.actions]
        emitted_elsewhere = {f.name for r in system.rules if r is not rule for f in r.actions}
        plain = [
            f
            for f in rule.actions
            if not f.persistent and all(isinstance(t, Variable) for t in f.arguments)
        ]
        anchors = [f for f in plain if names.count(f.name) == 1 and f.name not in emitted_elsewhere]
        for name in dict.fromkeys(each for each in names if names.count(each) > 1):
            votes = [each for each in plain if each.name == name]
            if (place := _varying_place(votes)) is None:
                continue
            parties = [each.arguments[place] for each in votes]
            if not _are_distinct(parties, rule, system):
                continue
            for size, shared in _pools(parties, at, graph, system):
                given = {*shared, *votes[0].arguments} - set(parties)
                anchor = next((each for each in anchors if given <= set(each.arguments)), None)
                if anchor and (common := 2 * len(parties) - size) > 0:
                    sizes = common, len(parties) - common
                    found.append(_overlap(anchor, votes[0], place, shared, sizes, system))
    return found


def _varying_place(votes: Sequence[Fact]) -> int | None:
    """Return the one place in which these actions differ, if each has its own value there."""
    if len({len(each.arguments) for each in votes}) != 1:
        return None
    columns = [set(each) for each in zip(*(vote.arguments for vote in votes), strict=True)]
    varying = [at for at, column in enumerate(columns) if len(column) > 1]
    if len(varying) != 1 or len(parties := columns[varying[0]]) != len(votes):
        return None
    return varying[0] if sum(not parties.isdisjoint(each) for each in columns) == 1 else None


def _are_distinct(parties: Sequence[Term], rule: Rule, system: System) -> bool:
    """Return whether the restrictions let the rule fire only with all these parties different."""
    apart: set[frozenset[Term]] = set()
    for restriction in (part for each in system.demands for part in operands(each, "&")):
        for action, one, other in _inequalities(restriction):
            facts = (each for each in rule.actions if key_of(each) == key_of(action))
            apart |= {frozenset([each.arguments[one], each.arguments[other]]) for each in facts}
    return all(frozenset(pair) in apart for pair in combinations(parties, 2))


def _inequalities(restriction: Formula) -> Iterator[tuple[Fact, int, int]]:
    """Yield the action of a restriction like `Neq(x, x) ==> F`, and two places that must differ."""
    match canonical(restriction, Signature()):
        case Not(Quantified("Ex", _, Action(fact))) if _has_plain_variables(fact):
            pairs = combinations(range(len(fact.arguments)), 2)
            same = [(a, b) for a, b in pairs if fact.arguments[a] == fact.arguments[b]]
            yield from [(fact, *same[0])] if len(same) == 1 else []
        case Quantified("All", _, Connective("==>", (Action(fact), then))):
            if _has_plain_variables(fact) and len(set(fact.arguments)) == len(fact.arguments):
                denied = (each.operand for each in operands(then, "&") if isinstance(each, Not))
                for one, other in map(terms_of, filter(is_equation, denied)):
                    if {one, other} <= set(fact.arguments):
                        yield fact, fact.arguments.index(one), fact.arguments.index(other)


def _has_plain_variables(fact: Fact) -> bool:
    return all(isinstance(each, Variable) and each.sort == MESSAGE for each in fact.arguments)


def once_in(restriction: Formula) -> Fact | None:
    """Return the action, if the restriction says just that it occurs once for any arguments."""
    match canonical(restriction, Signature()):
        case Quantified(
            "All",
            _,
            Connective("==>", (Connective("&", (Action(fact, i), Action(again, j))), then)),
        ):
            is_general = _has_plain_variables(fact) and len(set(fact.arguments)) == len(
                fact.arguments
            )
            if (
                is_general
                and fact == again
                and i != j
                and is_equation(then)
                and set(terms_of(then)) == {i, j}
            ):
                return fact
    return None


def _pools(
    parties: Sequence[Term], at: int, graph: FactGraph, system: System
) -> Iterator[tuple[int, tuple[Term, ...]]]:
    """Yield how many values the parties can have at most, in all steps that share some terms."""
    constants = [graph.constants_for(at, each) for each in parties]
    if None not in constants:
        yield len({each for found in constants for each in found or ()}), ()
        return
    premises = [each for each in graph.rules[at].premises if is_state(each)]
    for fact in (each for each in premises if parties[0] in each.arguments):
        place = fact.arguments.index(parties[0])
        group = (*fact.arguments[:place], *fact.arguments[place + 1 :])
        like = (fact_with(fact, (*group[:place], party, *group[place:])) for party in parties)
        producers = graph.producers[key_of(fact)]
        is_listed = all(each in premises for each in like) and set(group).isdisjoint(parties)
        if is_listed and len({rule for rule, _ in producers}) == 1:
            groups = {(*f.arguments[:place], *f.arguments[place + 1 :]) for _, f in producers}
            if len(groups) == 1 and _fires_once_for(
                groups.pop(), graph.rules[producers[0][0]], system
            ):
                yield len(producers), group


def _fires_once_for(terms: Sequence[Term], rule: Rule, system: System) -> bool:
    """Return whether no two steps of the rule give these terms the same values."""
    drawn = arguments_of(each for each in rule.premises if each.name == "Fr")
    once = {key_of(fact) for each in system.demands if (fact := once_in(each))}
    limited = (variables_in(each.arguments) for each in rule.actions if key_of(each) in once)
    return not set(drawn).isdisjoint(terms) or any(set(each) <= set(terms) for each in limited)


def _overlap(
    anchor: Fact,
    vote: Fact,
    place: int,
    shared: Sequence[Term],
    sizes: tuple[int, int],
    system: System,
) -> QuorumOverlap:
    names, own = NameSupply(system.signature), variables_in(anchor.arguments)
    first = {each: names.variable(each.name) for each in own}
    second = {each: x if each in shared else names.variable(x.name) for each, x in first.items()}
    i, j = names.variable("i", TIME), names.variable("j", TIME)
    (party,) = variables_in([vote.arguments[place]])

    def in_each(fact: Fact, member: Mapping[Variable, Term]) -> list[Action]:
        facts = (
            fact_with(fact, (substitute(t, {**v, **member}) for t in fact.arguments))
            for v in (first, second)
        )
        return list(map(Action, facts, (i, j)))

    members = [names.variable("member") for _ in range(sizes[0])]
    others = [names.variable("other") for _ in range(2 * sizes[1])]
    return QuorumOverlap(
        (*dict.fromkeys([*first.values(), *second.values()]), i, j),
        # In order, since the prover would otherwise add members for each of four pairs of steps.
        all_of(*in_each(anchor, {}), before(i, j)),
        {each: all_of(*in_each(vote, {party: each})) for each in members},
        {each: in_each(vote, {party: each})[at % 2] for at, each in enumerate(others)},
    )
