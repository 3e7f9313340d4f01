"""This module checks that the premise of an all-traces lemma occurs, and in an ordinary run."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property
from itertools import product
from typing import TypeAlias

from msrpp.checker.evidence import Derivation, derived
from msrpp.checker.laws import Laws
from msrpp.commands.blame.circumstances import Circumstances
from msrpp.commands.blame.places import Places
from msrpp.commands.blame.premises import Wish, public_roles, wishes_for
from msrpp.commands.blame.roles import claim_of
from msrpp.commands.blame.violations import Splitter, Violation, positive_part
from msrpp.commands.sanity.results import Flaw, Tally
from msrpp.commands.sanity.tracer import Tracer
from msrpp.engine.questions import Answer, undecided
from msrpp.execution.tasks import Task, each_of, first_of
from msrpp.logic.binding import Alternative, TooManyAlternativesError, canonical, some
from msrpp.logic.combinators import all_of
from msrpp.logic.printing import show
from msrpp.logic.system import Goal
from msrpp.logic.terms import arguments_of, subterms, variables_in
from msrpp.logic.unification import Unifier
from msrpp.logic.values import pattern_of
from msrpp.logic.walk import is_equation, terms_of
from msrpp.policy import POLICY
from msrpp.search.planner.unifying import Trail
from msrpp.search.planner.unknowns import Open, Scope, Unknown, instance
from msrpp.syntax.items import Lemma, Rule
from msrpp.syntax.nodes import TIME, Action, Fact, Formula, Not, Term, Variable
from msrpp.syntax.signature import Signature
from msrpp.text.diagnostics import MsrppError, error

Fires: TypeAlias = Callable[[str], Task[Answer]]  # Whether the rule of that name can fire.


class Use(Enum):
    """The use of a lemma says how much is asked of its premise."""

    HELPER = auto()
    PROPERTY = auto()
    ACCOUNTED_FOR = auto()  # Its verdicts stand for the exceptions.


class PremiseCheck:
    """This checks the premise of one violation, with each rule that can make the claim.

    Where a premise has further steps, they often choose among those rules on purpose. A helper
    often covers cases that cannot arise, and a judge has rules for misdeeds. Then one rule will do.
    """

    def __init__(
        self, tracer: Tracer, places: Places, violation: Violation, premise: Alternative, use: Use
    ) -> None:
        self._tracer, self._places, self._violation, self._premise = (
            tracer,
            places,
            violation,
            premise,
        )
        self._use = use
        self._words = f"`{show(all_of(*premise.conjuncts))}`"
        actions = [each for each in premise.conjuncts if isinstance(each, Action)]
        claim = claim_of(violation, places.compromises)
        self._time = claim.time if claim and claim.time in premise.variables else actions[0].time
        self._claims = [each.fact for each in actions if each.time == self._time]
        system = tracer.ask.system
        fits = Unifier(system.signature).may_match
        # No other rule can make the claim.
        self.possible = [
            r for r in system.rules if all(any(fits(c, a) for a in r.actions) for c in self._claims)
        ]

    async def tally(self, fires: Fires, is_spared: Callable[[str], bool]) -> Tally:
        """Return what comes of the checks. A spared rule is not checked by itself."""
        signature = self._tracer.ask.system.signature
        rules = [
            each.name.text
            for each in self.possible
            if not is_spared(each.name.text)
            and _can_emit(each, self._violation.premise or self._premise, self._claims, signature)
        ]
        steps = [each for each in self._premise.variables if each.sort == TIME]
        whole = Tally()
        if len(steps) == 1 and len(self.possible) > 1 and self._use is Use.PROPERTY:
            for each in await each_of(self._with_claim_by([rule], fires, rule) for rule in rules):
                whole.extend(each)
        if whole.witnesses or whole.open_:
            return whole
        return await self._with_claim_by([each.name.text for each in self.possible], fires)

    async def _with_claim_by(
        self, rules: Sequence[str], fires: Fires, only: str | None = None
    ) -> Tally:
        """Return the tally for `only` one rule, or else for all `rules` that can make the claim."""
        tracer, tally = self._tracer, Tally()
        subject = f"its premise {self._words}" + (f" in the rule {only}" if only else "")
        asked = f"whether {subject} occurs"
        vacuous = f"vacuous{' in part' if only else ''}: no trace has {subject}"
        firings = await first_of(map(fires, rules), lambda each: each.holds) if rules else []
        if not any(each.holds for each in firings):
            proofs = [each.evidence for each in firings if each.is_falsified]
            if len(proofs) < len(rules):
                tally.open_.append((asked, undecided("no rule of the claim is known to fire")))
                return tally
            if only:  # That the rule never fires is a finding of its own.
                return tally
            if proofs:
                tally.note(
                    Answer(derived(Derivation.NO_CLAIM, *proofs)), asked, Flaw.VACUOUS, vacuous
                )
                return tally
        wishes = self._wishes(rules)
        everything = self._goal("ordinary", only, *(each.formula for each in wishes))
        if (ordinary := await tracer.planned(everything, tracer.notebook.efforts[0])).holds:
            return Tally(witnesses=[ordinary])
        occurs = await tracer.answer(self._goal("premise", only))
        tally.note(occurs, asked, Flaw.VACUOUS, vacuous, only)
        if occurs.holds:
            goals = [
                self._goal(f"wish_{at}", only, each.formula, is_minor=each.kind != "compromise")
                for at, each in enumerate(wishes)
            ]
            answers = await tracer.answers(goals)
            tally.witnesses.append(next((each for each in answers if each.holds), occurs))
            for wish, answer in zip(wishes, answers, strict=True):
                tally.note(answer, *_words_for(wish, subject), only)
        return tally

    def _goal(
        self, label: str, rule: str | None, *formulas: Formula, is_minor: bool = False
    ) -> Goal:
        """Return the search for a trace with the premise and the formulas, and the rule's claim."""
        claims = [self._tracer.ask.step_of(rule, self._time)] if rule else []
        return self._tracer.ask.search(
            f"{rule}_{label}" if rule else label,
            some([self._premise], *(step for step, _ in claims), *formulas),
            added_actions=tuple(marker for _, marker in claims),
            seconds=POLICY.nicety_seconds if is_minor else math.inf,
        )

    def _wishes(self, rules: Sequence[str]) -> list[Wish]:
        """Return the wishes. A compromise matters only to a lemma with an exception for one."""
        if self._use is Use.HELPER:
            return []
        compromises = self._places.compromises
        wishes = wishes_for(self._violation, self._premise, compromises, self._parties)
        compromising = {rule for form in compromises.forms for rule in form.rules}
        has_exception = self._violation.excuses or self._use is Use.ACCOUNTED_FOR
        is_excused = has_exception and not compromising.issuperset(rules)
        return [each for each in wishes if is_excused or each.kind != "compromise"]

    @cached_property
    def _parties(self) -> set[Variable]:
        """Return the roles that an exception names, and each whole argument that can be a party.

        A role inside a tuple is data as a rule, even if it repeats a party's name.
        """
        violation, compromises = self._violation, self._places.compromises
        named = compromises.asked_for_by(some(violation.ways))
        arguments = set(arguments_of(each.fact for each in violation.actions))
        public = public_roles(violation, self._tracer.ask.system.rules)
        public.update(Circumstances(violation, self._places, ()).parties)
        excused = variables_in(arguments_of(each.fact for each in named))
        return {v for v in violation.roles if v in public and (v in arguments or v in excused)}


def premise_checks(
    tracer: Tracer, places: Places, lemma: Lemma, formula: Formula, use: Use
) -> list[PremiseCheck]:
    """Return a check for each distinct premise. A lemma that says "this never happens" has none."""
    compromises, system = places.compromises, tracer.ask.system
    try:
        violations = Splitter(compromises, places.provenance.flow, ()).violations(formula)
    except TooManyAlternativesError:
        message = "this lemma can fail in too many ways to check the premise of each"
        raise MsrppError(
            error(lemma.name.span, message, "split it into several, or --ignore it")
        ) from None
    checks: dict[Formula, PremiseCheck] = {}
    for violation in violations:
        premise = violation.premise and positive_part(violation.premise, compromises)
        if premise and (key := canonical(some([premise]), system.signature)) not in checks:
            own = (
                replace(tracer, ask=tracer.ask.for_part(f"part{len(checks) + 1}"))
                if checks
                else tracer
            )
            checks[key] = PremiseCheck(own, places, violation, premise, use)
    return list(checks.values())


def _words_for(wish: Wish, subject: str) -> tuple[str, Flaw, str]:
    """Return the question whether a wish can be granted, and the finding that it cannot."""
    if wish.kind == "compromise":
        asked = f"whether {subject} occurs with no compromise"
        return asked, Flaw.NEEDS_COMPROMISE, f"{subject} occurs only after a compromise"
    kind = Flaw.SAME_PARTY if wish.kind == "party" else Flaw.SAME_STEP
    return (
        f"whether {wish.pair} can differ in {subject}",
        kind,
        f"{wish.pair} are always the {kind} in {subject}",
    )


def _can_emit(
    rule: Rule, premise: Alternative, claims: Sequence[Fact], signature: Signature
) -> bool:
    """Return whether one step of the rule may have all the claims, as the premise compares them."""
    unifier, trail = Unifier(signature), Trail(Laws(signature))

    def opened(terms: Iterable[Term], scope: Scope) -> Open:
        rigid = (t if all(map(unifier.is_rigid, subterms([t]))) else None for t in terms)
        return ("", *(instance(pattern_of(t, {}), scope) if t else Unknown("", "") for t in rigid))

    sides = [terms_of(each) for each in premise.conjuncts if is_equation(each)]
    negated = (each.operand for each in premise.conjuncts if isinstance(each, Not))
    inequalities = list(filter(is_equation, negated))
    for chosen in product(*([f for f in rule.actions if unifier.may_match(c, f)] for c in claims)):
        roles: Scope = {}
        stated = opened([*arguments_of(claims), *(each[0] for each in sides)], roles)
        emitted = opened(arguments_of(chosen), {}) + opened((each[1] for each in sides), roles)[1:]
        denied = ([opened([t], roles) for t in terms_of(each)] for each in inequalities)
        if trail.unify(stated, emitted) and all(trail.blockers(*each) != [] for each in denied):
            return True
        trail.undo(0)
    return False
