"""This module proposes invariants of rules that check several signatures.

Such a rule multiplies the cases of every proof. An invariant settles each signature by itself.
All but what `checker/quorums.py` counts are guesses, which the prover must verify before any use.
"""

from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import combinations
from typing import NamedTuple

from msrpp.checker.quorums import QuorumOverlap, once_in, overlaps
from msrpp.logic.binding import NameSupply, canonical
from msrpp.logic.combinators import TRUE, all_of, any_of, equal, exists, for_all, happens, negation
from msrpp.logic.guardedness import formula_errors
from msrpp.logic.system import Goal, Purpose, System
from msrpp.logic.terms import (
    arguments_of,
    components,
    fact_with,
    substitute,
    variables_in,
    with_arguments,
)
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import action_names, actions_in, signed, terms_of
from msrpp.passes.checks import only_checks_a_step, solve_equalities
from msrpp.passes.reduction import is_reducible
from msrpp.passes.rule_set import terms_in
from msrpp.passes.signatures import FEWEST_CHECKS, Keyed, keyed_terms
from msrpp.policy import POLICY
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import TIME, Action, Constant, Fact, Formula, Term, Variable
from msrpp.syntax.signature import Signature

_MEANINGS = {
    "signed": "What passes a check was signed by its party, unless that is corrupted.",
    "once": "What can happen only once has one set of arguments.",
    "beside": "Each check of a step comes with the step's own action.",
    "quorums": "Any two quorums have members in common.",
    "consistent": "A party that passes two checks for conflicting messages is corrupted.",
}


class Invariant(NamedTuple):
    goal: Goal
    premises: tuple[str, ...] = ()  # The invariants that it sums up.
    trigger: str = ""  # If a goal does not ask for this action, the invariant only adds cases.
    tightness: Formula = TRUE  # It holds where no more keys leak than two quorums must share.


class _Signing(NamedTuple):
    """This is an action of a rule that makes a checked term. If it has none, the name is empty."""

    said: Fact  # In the terms of the check.
    written: Fact
    rule: Rule


def invariants_of(system: System) -> list[Invariant]:
    """Return `[reuse]` lemmas on who signed what passes a check, and on what happens only once."""
    if system.runs > 1 or not is_reducible(system, []):
        return []
    signature, names = system.signature, NameSupply(system.signature, system.words)
    once = {fact.name for formula in system.demands if (fact := once_in(formula))}
    checks = action_names(each for each in system.demands if only_checks_a_step(each))
    found: dict[Formula, Invariant] = {}

    def propose(kind: str, formula: Formula, *premises: str) -> str:
        key = canonical(formula, signature)
        if key not in found:
            goal = Goal(
                names.name(f"msrpp_{kind}"),
                formula,
                attributes=("reuse",),
                purpose=Purpose.HELPER,
                meaning=_MEANINGS[kind],
                has_few_parties=False,
                is_invariant=True,
            )
            found[key] = Invariant(goal, premises)
        return found[key].goal.name

    technical = {*checks, *once, *system.internal}
    checked = list(_checked_actions(system, technical))
    for action, party, signings in checked:
        origin = []
        if is_recorded := all(each.written.name for each in signings):
            facts = [each.said for each in signings]
            origin = [propose("signed", _origin(action, party, facts, system))]
        for signing in signings:
            for places in _determining_places(signing, once):
                agreement = _agreement(signing.written, places, signature)
                unique = [propose("once", agreement)] if is_recorded else []
                key = set(variables_in(signing.said.arguments[at] for at in places))
                if not signings[1:] and (both := _consistency(action, party, signing, key, system)):
                    propose("consistent", both, *origin, *unique)
    proposed = list(found.values())[: POLICY.most_invariants]
    names_checked = dict.fromkeys(action.name for action, _, _ in checked)
    last: list[tuple[str, Formula, Formula]]
    last = [("beside", f, TRUE) for n in names_checked for f in _companions(n, technical, system)]
    last += (("quorums", o.formula, _tightest(o, system)) for o in overlaps(system))
    for kind, formula, tightness in last:  # So that no other assumes them.
        if (said := canonical(formula, signature)) not in found:
            propose(kind, formula)
            trigger = actions_in(formula)[0].fact.name
            proposed.append(found[said]._replace(trigger=trigger, tightness=tightness))
    return [each for each in proposed if not any(formula_errors(each.goal.formula, signature))]


def _companions(name: str, technical: Set[str], system: System) -> Iterator[Formula]:
    """Yield that an action comes with another that it determines, if one rule alone has it."""
    rules = [each for each in system.rules if any(f.name == name for f in each.actions)]
    for rule in rules if len(rules) == 1 else ():
        action = next(each for each in rule.actions if each.name == name)
        names = NameSupply(system.signature)
        plain = {
            t: names.variable(t.name if isinstance(t, Variable) else "x") for t in action.arguments
        }
        for other in (
            f for f in rule.actions if f.name not in {name, *technical} and not f.persistent
        ):
            if plain.keys() > set(other.arguments):
                time = names.variable("i", TIME)
                first, second = (
                    Action(fact_with(f, map(plain.__getitem__, f.arguments)), time)
                    for f in (action, other)
                )
                yield for_all([*plain.values(), time], first, second)


def _tightest(overlap: QuorumOverlap, system: System) -> Formula:
    """Return that two quorums share as few members as they can, and that just their keys leak."""
    if not _leaks(system):
        return TRUE
    voters = {**overlap.members, **overlap.others}
    names = NameSupply.beside(system.signature, [*overlap.variables, *voters])
    party = names.variable("party")
    *leaks, further = (
        Action(_leaks_of(each, names, system)[0], names.variable("r", TIME))
        for each in (*overlap.members, party)
    )
    is_shared = any_of(*(equal(party, each) for each in overlap.members))
    only = for_all(variables_in(terms_of(further)), further, is_shared)
    apart = (negation(equal(*pair)) for pair in combinations(voters, 2))
    bound = variables_in([*overlap.variables, *voters, *(t for f in leaks for t in terms_of(f))])
    return exists(bound, overlap.steps, *voters.values(), *leaks, *apart, only)


def asked_for(sought: Formula) -> set[str]:
    """Return the actions whose presence can help a trace to satisfy the formula."""
    return {f.fact.name for f, is_wanted in signed(sought) if is_wanted and isinstance(f, Action)}


def selections(proved: Sequence[Invariant], sought: Formula) -> list[tuple[str, ...]]:
    """Return which invariants to assume in a search for such a trace, the best choice first."""
    asked = asked_for(sought)
    summed_up = {name for each in proved for name in each.premises}
    summaries = [each for each in proved if each.goal.name not in summed_up]
    triggered = [each for each in summaries if not each.trigger or each.trigger in asked]
    names = (tuple(each.goal.name for each in some) for some in (triggered, summaries, proved))
    return list(filter(None, dict.fromkeys(names)))


def _checked_actions(
    system: System, technical: Set[str]
) -> Iterator[tuple[Fact, Term, list[_Signing]]]:
    """Yield each action that follows one of several checks, with its party and who could sign."""
    if not any(sum(map(is_state, rule.premises)) >= FEWEST_CHECKS for rule in system.rules):
        return
    rules = solve_equalities(system, frozenset(action_names(system.demands)))[0].rules
    issued = [each for rule in rules for each in keyed_terms(rule, rule.conclusions)]
    for rule in rules:
        checks = list(dict.fromkeys(keyed_terms(rule, rule.premises)))
        for check in checks if len({each.party for each in checks}) >= FEWEST_CHECKS else ():
            if signings := list(_signings(check, issued, technical, system.signature)):
                yield from ((each, check.party, signings) for each in _about(check, technical))


def _about(keyed: Keyed, technical: Set[str]) -> list[Fact]:
    """Return the actions of the rule that speak of the party or, for a constant, of the message."""
    subjects = set(variables_in([keyed.party]) or variables_in([keyed.term]))
    actions = (f for f in keyed.rule.actions if f.name not in technical and not f.persistent)
    return [each for each in actions if subjects & set(variables_in(each.arguments))]


def _signings(
    check: Keyed, issued: Sequence[Keyed], technical: Set[str], signature: Signature
) -> Iterator[_Signing]:
    """Yield an action of each rule that makes the checked term."""
    unifier = Unifier(signature)
    for each in issued:
        own = variables_in(terms_in(each.rule))
        names = NameSupply.beside(signature, terms_in(check.rule))
        apart = {v: names.variable(v.name) for v in own}  # Without sorts, which a lemma lacks.
        theirs = [substitute(term, apart) for term in (each.term, each.party)]
        values = unifier.unify(theirs, [check.term, check.party])
        shared = set(variables_in([each.term]))
        unrecorded = Fact("", (each.party, *variables_in(each.term.arguments[:-1])))
        actions = _about(each, technical) or [unrecorded]
        if values is not None:
            best = max(actions, key=lambda f: len(shared & set(variables_in(f.arguments))))
            known = {values[v]: v for v in variables_in([check.term]) if v in values}
            terms = (
                _named(substitute(substitute(t, apart), values), known) for t in best.arguments
            )
            yield _Signing(fact_with(best, terms), best, each.rule)


def _named(term: Term, known: Mapping[Term, Variable]) -> Term:
    """Return the term with a variable for each part that one is known to stand for."""
    if term in known or isinstance(term, Variable | Constant):
        return known.get(term, term)
    return with_arguments(term, (_named(each, known) for each in term.arguments))


def _origin(action: Fact, party: Term, signings: Sequence[Fact], system: System) -> Formula:
    """Return that the action follows one of the signings, unless the party's key has leaked."""
    facts = [action, *signings]
    names = NameSupply(system.signature)
    plain = {v: names.variable(v.name) for v in variables_in(arguments_of(facts))}
    action, *signings = (fact_with(f, (substitute(t, plain) for t in f.arguments)) for f in facts)
    bound, i, j = (
        variables_in(action.arguments),
        names.variable("i", TIME),
        names.variable("j", TIME),
    )
    leaks = _leaks_of(substitute(party, plain), names, system)
    ways = (
        exists([*(v for v in variables_in(each.arguments) if v not in bound), j], Action(each, j))
        for each in dict.fromkeys([*leaks, *signings])
    )
    return for_all([*bound, i], Action(action, i), any_of(*ways))


def _leaks_of(party: Term, names: NameSupply, system: System) -> list[Fact]:
    return [
        Fact(name, tuple(party if n == at else names.variable("x") for n in range(arity)))
        for name, arity, at in _leaks(system)
    ]


def _leaks(system: System) -> list[tuple[str, int, int]]:
    """Return each action that gives a party's key away, with its arity and the party's place."""
    found = []
    for rule in system.rules:
        sent = set(components(arguments_of(f for f in rule.conclusions if f.name == "Out")))
        keys = (f for f in rule.premises if is_state(f) and sent & set(f.arguments[1:]))
        owners = [
            fact.arguments[0] for fact in keys if not any(f.name == "In" for f in rule.premises)
        ]
        for fact in (each for each in rule.actions if not each.persistent):
            places = [at for at, term in enumerate(fact.arguments) if term in owners]
            places += [0] if fact.name in system.shown and len(fact.arguments) == 1 else []
            found += [(fact.name, len(fact.arguments), at) for at in places[:1]]
    return list(dict.fromkeys(found))


def _determining_places(signing: _Signing, once: Set[str]) -> Iterator[list[int]]:
    """Yield the places of the action whose values its rule may have only once, if not all."""
    arguments = signing.written.arguments
    for fact in (each for each in signing.rule.actions if each.name in once):
        key = set(variables_in(fact.arguments))
        places = [at for at, term in enumerate(arguments) if term in key]
        if key <= set(arguments) and len(places) < len(arguments):
            yield places


def _agreement(action: Fact, places: Sequence[int], signature: Signature) -> Formula:
    """Return that two such actions which agree in these places agree in all."""
    names = NameSupply(signature)
    first = [names.variable(t.name if isinstance(t, Variable) else "x") for t in action.arguments]
    second = [x if at in places else names.variable(x.name) for at, x in enumerate(first)]
    i, j = names.variable("i", TIME), names.variable("j", TIME)
    both = all_of(happens(action.name, first, i), happens(action.name, second, j))
    same = (equal(x, y) for x, y in zip(first, second, strict=True) if x != y)
    return for_all([*dict.fromkeys([*first, *second]), i, j], both, all_of(*same))


def _consistency(
    action: Fact, party: Term, signing: _Signing, key: Set[Variable], system: System
) -> Formula | None:
    """Return that two such actions with one key agree on what is signed, or the key has leaked."""
    own, names = variables_in(action.arguments), NameSupply(system.signature)
    signed = [each for each in own if each in signing.said.arguments and each not in key]
    if not (signed and key <= set(own) and set(variables_in([party])) <= key):
        return None
    first = {each: names.variable(each.name) for each in own}
    second = {each: x if each in key else names.variable(x.name) for each, x in first.items()}
    i, j, k = (names.variable(each, TIME) for each in "ijk")
    one, other = (
        fact_with(action, (substitute(t, s) for t in action.arguments)) for s in (first, second)
    )
    bound = list(dict.fromkeys([*first.values(), *second.values()]))
    leaks = (
        exists([*(v for v in variables_in(each.arguments) if v not in bound), k], Action(each, k))
        for each in _leaks_of(substitute(party, first), names, system)
    )
    same = all_of(*(equal(first[each], second[each]) for each in signed))
    return for_all([*bound, i, j], all_of(Action(one, i), Action(other, j)), any_of(same, *leaks))
