"""This module checks that the premise of an all-traces lemma occurs, and in an ordinary run."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

from msrpp.checker.evidence import Derivation, derived
from msrpp.checker.laws import Laws
from msrpp.commands.blame.circumstances import Circumstances
from msrpp.commands.blame.places import Places
from msrpp.commands.blame.premises import Wish, wishes_for
from msrpp.commands.blame.roles import claim_of
from msrpp.commands.blame.violations import Splitter, Violation, positive_part
from msrpp.commands.sanity.results import Flaw, SanityFinding
from msrpp.commands.sanity.tracer import Tracer
from msrpp.engine.questions import Answer, undecided
from msrpp.execution.tasks import each_of
from msrpp.logic.binding import Alternative, TooManyAlternativesError, canonical, some
from msrpp.logic.combinators import all_of
from msrpp.logic.fact_graph import key_of
from msrpp.logic.printing import show
from msrpp.logic.system import Goal
from msrpp.logic.terms import aligned, arguments_of, subterms
from msrpp.logic.unification import Unifier
from msrpp.logic.values import pattern_of
from msrpp.logic.walk import is_equation, terms_of
from msrpp.search.planner.unifying import Trail
from msrpp.search.planner.unknowns import Open, Scope, Unknown, instance
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import PUBLIC, Action, Fact, Formula, Term, Variable
from msrpp.syntax.signature import Signature
from msrpp.text.diagnostics import MsrppError, error
from msrpp.text.source import Span


@dataclass
class Tally:
    """A tally collects what the questions about one lemma come to."""

    findings: list[SanityFinding] = field(default_factory=list)
    open_: list[tuple[str, Answer]] = field(default_factory=list)  # Each with what was asked.
    witnesses: list[Answer] = field(default_factory=list)

    def note(
        self, answer: Answer, asked: str, kind: Flaw, text: str, rule: str | None = None
    ) -> None:
        """Take in the answer to a search for a trace. If there is none, that is a finding."""
        if answer.is_falsified:
            self.findings.append(
                SanityFinding(kind=kind, text=text, rule=rule, shown_by=answer.evidence)
            )
        elif not answer.is_decided:
            self.open_.append((asked, answer))

    def extend(self, other: "Tally") -> None:
        self.findings += other.findings
        self.open_ += other.open_
        self.witnesses += other.witnesses


class PremiseCheck:
    """This checks the premise of one violation, with each rule that can make the claim."""

    def __init__(
        self, tracer: Tracer, places: Places, violation: Violation, premise: Alternative
    ) -> None:
        self._tracer, self._places, self._violation, self._premise = (
            tracer,
            places,
            violation,
            premise,
        )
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

    async def tally(
        self, fires: Callable[[str], Awaitable[Answer]], ignores: Callable[[str], bool]
    ) -> Tally:
        """Return what comes of the checks. `fires` says whether a rule can fire at all."""
        signature = self._tracer.ask.system.signature
        rules = [
            each
            for each in self.possible
            if not ignores(each.name.text)
            and _can_emit(each, self._premise, self._claims, signature)
        ]
        found = await each_of(self._in_rule(each, fires) for each in rules)
        whole = Tally()
        for each in filter(None, found):
            whole.extend(each)
        if not (whole.witnesses or whole.open_):
            whole, occurs = Tally(), await self._with_any_rule(fires)
            text = f"vacuous: no trace has its premise {self._words}"
            whole.note(occurs, f"whether its premise {self._words} occurs", Flaw.VACUOUS, text)
            whole.witnesses += [occurs] * occurs.holds
        return whole

    async def _with_any_rule(self, fires: Callable[[str], Awaitable[Answer]]) -> Answer:
        answers = [await fires(each.name.text) for each in self.possible]
        if answers and all(each.is_falsified for each in answers):
            return Answer(derived(Derivation.NO_CLAIM, *(each.evidence for each in answers)))
        return await self._tracer.answer(self._tracer.ask.search("premise", some([self._premise])))

    async def _in_rule(self, rule: Rule, fires: Callable[[str], Awaitable[Answer]]) -> Tally | None:
        """Return the tally with this rule as the claim, or None if it never fires."""
        tracer, name, tally = self._tracer, rule.name.text, Tally()
        step, marker = tracer.step_of(name, self._time)
        is_only = len(self.possible) == 1
        subject = f"its premise {self._words}" + ("" if is_only else f" in the rule {name}")

        def goal(label: str, *formulas: Formula) -> Goal:
            formula = some([self._premise], *[step] * (not is_only), *formulas)
            return tracer.ask.search(
                f"{name}_{label}", formula, added_actions=(marker,) * (not is_only)
            )

        if not (is_live := await fires(name)).holds:
            tally.open_.append((f"whether {subject} occurs", undecided(f"{name} is undecided")))
            return None if is_live.is_falsified else tally
        wishes = self._wishes(rule)
        ordinary = await tracer.planned(goal("ordinary", *(each.formula for each in wishes)))
        if ordinary.holds:
            return Tally(witnesses=[ordinary])
        occurs = await tracer.answer(goal("premise"))
        tally.note(
            occurs,
            f"whether {subject} occurs",
            Flaw.VACUOUS,
            f"vacuous in part: {subject} never occurs",
            name,
        )
        if occurs.holds:
            answers = await tracer.answers(
                [goal(f"wish_{at}", w.formula) for at, w in enumerate(wishes)]
            )
            tally.witnesses.append(next((each for each in answers if each.holds), occurs))
            for wish, answer in zip(wishes, answers, strict=True):
                tally.note(answer, *_words_for(wish, subject), name)
        return tally

    def _wishes(self, rule: Rule) -> list[Wish]:
        compromises = self._places.compromises
        wishes = wishes_for(self._violation, self._premise, compromises, self._parties)
        is_compromise = any(rule.name.text in form.rules for form in compromises.forms)
        return [each for each in wishes if not (is_compromise and each.kind == "compromise")]

    @cached_property
    def _parties(self) -> set[Variable]:
        """Return the roles that can stand in a compromise, or that a rule gives a public name."""
        rules, actions = self._tracer.ask.system.rules, self._violation.actions
        pairs = (
            pair
            for action, rule in product(actions, rules)
            for fact in rule.actions
            if key_of(fact) == key_of(action.fact)
            for pair in aligned(fact.arguments, action.fact.arguments)
        )
        named = {
            role
            for term, role in pairs
            if isinstance(role, Variable) and isinstance(term, Variable) and term.sort == PUBLIC
        }
        return named.union(Circumstances(self._violation, self._places, ()).parties)


def premise_checks(
    tracer: Tracer, places: Places, lemma: Formula, span: Span
) -> list[PremiseCheck]:
    """Return a check for each distinct premise. A lemma that says "this never happens" has none."""
    compromises, system = places.compromises, tracer.ask.system
    try:
        violations = Splitter(compromises, places.provenance.flow, ()).violations(lemma)
    except TooManyAlternativesError:
        message = "this lemma can fail in too many ways to check the premise of each"
        raise MsrppError(error(span, message, "split it into several, or --ignore it")) from None
    checks: dict[Formula, PremiseCheck] = {}
    for violation in violations:
        premise = violation.premise and positive_part(violation.premise, compromises)
        if premise and (key := canonical(some([premise]), system.signature)) not in checks:
            own = (
                replace(tracer, ask=tracer.ask.for_part(f"part{len(checks) + 1}"))
                if checks
                else tracer
            )
            checks[key] = PremiseCheck(own, places, violation, premise)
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
    """Return whether one step of the rule may have all the claims, with the premise's equations."""
    unifier, trail = Unifier(signature), Trail(Laws(signature))

    def opened(terms: Iterable[Term], scope: Scope) -> Open:
        rigid = (t if all(map(unifier.is_rigid, subterms([t]))) else None for t in terms)
        return ("", *(instance(pattern_of(t, {}), scope) if t else Unknown("", "") for t in rigid))

    sides = [terms_of(each) for each in premise.conjuncts if is_equation(each)]
    for chosen in product(*([f for f in rule.actions if unifier.may_match(c, f)] for c in claims)):
        roles: Scope = {}
        stated = opened([*arguments_of(claims), *(each[0] for each in sides)], roles)
        emitted = opened(arguments_of(chosen), {}) + opened((each[1] for each in sides), roles)[1:]
        if trail.could_unify(stated, emitted):
            return True
    return False
