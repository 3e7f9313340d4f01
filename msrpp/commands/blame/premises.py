"""This module checks a lemma's premise: that it occurs at all, and as its author would expect."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, product
from typing import Literal, NamedTuple

from msrpp.checker.evidence import Derivation, Evidence, derived
from msrpp.commands.blame.cause_search import CauseSearch
from msrpp.commands.blame.compromises import Compromises
from msrpp.commands.blame.results import Says, Statement, stated
from msrpp.commands.blame.violations import Violation, positive_part
from msrpp.engine.asker import Asker
from msrpp.engine.questions import Answer, undecided
from msrpp.execution.tasks import each_of
from msrpp.logic.binding import Alternative, some
from msrpp.logic.combinators import all_of, equal, negation
from msrpp.logic.fact_graph import key_of
from msrpp.logic.printing import show, show_fact, show_term
from msrpp.logic.system import Goal
from msrpp.logic.terms import aligned
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import (
    free_variables,
    is_attackers,
    is_equation,
    signed,
    subformulas,
    terms_of,
)
from msrpp.policy import POLICY
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import PUBLIC, TIME, Action, Comparison, Formula, Variable


async def premises_occur(whole: Violation, part: Sequence[CauseSearch]) -> list[Answer]:
    """Return for each claiming rule whether a trace has the premise. One that does is enough.

    If none does, a last answer is for all rules, since one that cannot violate has no search.
    """

    async def occurs(search: CauseSearch, seconds: float) -> Answer:
        violation, ask = search.violation, search.ask
        for attack in search.causes.values():
            return Answer(derived(Derivation.PREMISE_IN_ATTACK, search.shown_by(attack)))
        if not search.is_exact or violation.premise is None:
            return undecided("it was not asked")
        formula, added = some([violation.premise]), violation.added_actions
        return await ask.answer(
            ask.search("premise", formula, added_actions=added, seconds=seconds)
        )

    if len(part) > 1:
        answers = await each_of(occurs(each, POLICY.nicety_seconds) for each in part)
        if any(each.holds for each in answers):
            return answers
    answers = await each_of(occurs(each, math.inf) for each in part)
    if whole.premise and whole.premise != part[0].violation.premise and vacuity_of(answers):
        ask = part[0].ask
        answers.append(await ask.answer(ask.search("any_premise", some([whole.premise]))))
    return answers


def vacuity_of(premises: Sequence[Answer]) -> Evidence | None:
    """Return the evidence that no claiming rule gives a trace with the premise, if any."""
    proofs = (each.evidence if each.is_falsified else None for each in premises)
    return derived(Derivation.VACUOUS, *proofs)


def on_the_premise(search: CauseSearch, premises: Sequence[Answer], truth: Answer) -> Answer:
    """Return why a lemma without attacks is vacuous or may be, and else the answer to its truth."""
    if not search.violation.premise or any(each.holds for each in premises):
        return truth
    given = show(some([search.violation.premise]))
    if vacuity_of(premises):
        advice = "Look for a rule that can never fire, or a restriction that forbids it."
        return Answer(reason=f"no trace has {given}", advice=(advice,))
    why = f"it has no attack, but it may be vacuous: whether some trace has {given} is undecided"
    open_ = next(each for each in premises if not each.is_decided)
    return open_._replace(reason=f"{why} ({open_.reason})")


def on_the_rule(search: CauseSearch, premise: Answer, premises: Sequence[Answer]) -> list[str]:
    """Return a remark if another rule makes the claim, and whether this one does is open."""
    is_open = (
        search.violation.premise and not premise.is_decided and any(each.holds for each in premises)
    )
    remark = f"whether the premise can hold with {search.violation.rule} as the claim is undecided"
    return [remark] if is_open else []


async def oddities(search: CauseSearch) -> list[Statement]:
    """Return what a premise that occurs never does without: a compromise, or a coincidence."""
    circumstances = search.circumstances
    about = search.violation, circumstances.compromises, circumstances.parties
    found = await odd_ways(search.ask, *about, POLICY.nicety_seconds)
    return [
        each for text, answer in found for each in stated(Says.ODD_PREMISE, answer.evidence, text)
    ]


async def odd_ways(
    ask: Asker,
    violation: Violation,
    compromises: Compromises,
    parties: Collection[Variable],
    seconds: float,
    *,
    may_be_vacuous: bool = False,
) -> list[tuple[str, Answer]]:
    """Return a remark and its proof for each wish that no trace with the premise grants."""
    premise = violation.premise and positive_part(violation.premise, compromises)
    if premise is None:
        return []

    def search(label: str, *formulas: Formula) -> Goal:
        return ask.search(
            label,
            some([premise], *formulas),
            added_actions=violation.added_actions,
            seconds=seconds,
        )

    wishes = list(wishes_for(violation, premise, compromises, parties))
    ordinary = search("ordinary", *(each.formula for each in wishes))
    if may_be_vacuous:
        await ask.session.planned(ask.system, ordinary, POLICY.effort_for_a_surprise)
    if not ((wishes or may_be_vacuous) and (await ask.answer(ordinary)).is_falsified):
        return []
    if may_be_vacuous and not (occurs := await ask.answer(search("premise"))).holds:
        return [
            (f"no trace has the premise {show(all_of(*premise.conjuncts))}", occurs)
        ] * occurs.is_falsified
    answers = await ask.answers(
        [search(f"ordinary_{at}", w.formula) for at, w in enumerate(wishes)]
    )
    pairs = zip(wishes, answers, strict=True)
    return [(_in_words(wish, violation, premise), a) for wish, a in pairs if a.is_falsified]


def public_roles(violation: Violation, rules: Sequence[Rule]) -> set[Variable]:
    """Return the roles that are a whole argument of an action, where some rule has a `$` name."""
    return {
        role
        for action, rule in product(violation.actions, rules)
        for fact in rule.actions
        if key_of(fact) == key_of(action.fact)
        for term, role in zip(fact.arguments, action.fact.arguments, strict=True)
        if isinstance(term, Variable) and term.sort == PUBLIC and isinstance(role, Variable)
    }


class Wish(NamedTuple):
    """A wish says what an ordinary run is like: it has no compromise, or two things differ."""

    kind: Literal["compromise", "party", "step"]
    formula: Formula
    pair: str = ""  # The two that differ, in words.


def wishes_for(
    violation: Violation,
    premise: Alternative,
    compromises: Compromises,
    parties: Collection[Variable],
) -> Iterator[Wish]:
    """Yield the wishes for a run with the premise, but for what the violation itself speaks of."""
    core = violation.core
    if compromises.avoidable and not compromises.asked_for_by(some([core])):
        honest = (
            negation(each)
            for each in compromises.occurrences(compromises.avoidable, core.variables).values()
        )
        yield Wish("compromise", all_of(*honest))
    compared = [set(terms_of(f)) for f in subformulas(some([core])) if isinstance(f, Comparison)]
    denies = any(is_equation(f) and not is_wanted for f, is_wanted in signed(some([core])))
    for one, other in combinations((f for f in premise.conjuncts if isinstance(f, Action)), 2):
        # To read an action twice, for one value, says that it is unique. The two may well be one.
        shared = {*free_variables(one)} & {*free_variables(other)}
        if (
            key_of(one.fact) == key_of(other.fact)
            and shared
            and (denies or shared.difference(parties))
        ):
            pairs = [{a, b} for a, b in aligned(terms_of(one), terms_of(other)) if a != b]
            # With roles swapped, as in Key(A, B) and Key(B, A), it speaks of two ends instead.
            compared += pairs if all(map(shared.isdisjoint, pairs)) else []
    for first, second in combinations(premise.variables, 2):
        is_party = first in parties and second in parties
        if (is_party or first.sort == second.sort == TIME) and {first, second} not in compared:
            pair = f"{show_term(first)} and {show_term(second)}"
            yield Wish("party" if is_party else "step", negation(equal(first, second)), pair)


def _in_words(wish: Wish, violation: Violation, premise: Alternative) -> str:
    """Return the remark that no trace with the premise grants the wish."""
    given = show(all_of(*(f for f in premise.conjuncts if f not in violation.added_steps)))
    given += f" with the rule {violation.rule} as the claim" if violation.rule else ""
    if wish.kind == "compromise":
        return f"the premise {given} occurs only with a compromise"
    return f"in {given}, {wish.pair} are always the same {wish.kind}"


def unemitted_in(search: CauseSearch) -> list[str]:
    """Return the actions that an attack needs, or that would excuse one, and no rule emits."""
    system, violation = search.ask.system, search.violation
    fits, emitted = (
        Unifier(system.signature).may_match,
        [f for r in system.rules for f in r.actions],
    )
    needed = [f for f, sign in signed(some([violation.core])) if sign and isinstance(f, Action)]
    needed += search.circumstances.compromises.asked_for_by(some(violation.ways))
    read = (a.fact for a in needed if not (is_attackers(a) or a in violation.added_steps))
    return list(dict.fromkeys(show_fact(f) for f in read if not any(fits(f, e) for e in emitted)))
