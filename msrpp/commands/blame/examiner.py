"""This module examines one lemma: its causes, its vacuity, and its entries in the report."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from msrpp.checker.evidence import Derivation, Evidence, derived
from msrpp.checker.run import algebra_of
from msrpp.commands.blame.cause_search import Attack, CauseSearch
from msrpp.commands.blame.circumstances import Circumstance, Circumstances
from msrpp.commands.blame.compromises import Form
from msrpp.commands.blame.folding import Folded, described, folded, unfolded
from msrpp.commands.blame.places import Places
from msrpp.commands.blame.premises import (
    oddities,
    on_the_premise,
    on_the_rule,
    premises_occur,
    unemitted_in,
    vacuity_of,
)
from msrpp.commands.blame.remarks import ExceptionReview, harmless, reviewed, too_wide
from msrpp.commands.blame.results import Cause, LemmaCauses, Says, Statement, stated
from msrpp.commands.blame.roles import by_guarded_rule, by_rule
from msrpp.commands.blame.violations import Splitter, Violation
from msrpp.engine.asker import Asker
from msrpp.engine.questions import Answer
from msrpp.execution.tasks import each_of, together
from msrpp.logic.binding import some
from msrpp.logic.flow import Flow
from msrpp.logic.printing import show, show_fact, show_lemma
from msrpp.logic.values import replaced
from msrpp.logic.walk import action_names, free_variables, is_attackers, signed
from msrpp.policy import POLICY
from msrpp.report.steps import Highlights, Steps, shown
from msrpp.search.display import human_names
from msrpp.syntax.items import Lemma
from msrpp.syntax.nodes import TIME, Action, Formula, Variable

_UNNAMED = "the claiming rule may know what stands as `other` or `_` here, but that is undecided"


class Examined(NamedTuple):
    entries: list[LemmaCauses]
    searches: list[CauseSearch]  # One for each entry.
    violations: list[Violation]  # As the lemma has them, with no added action.
    owners: list[int]  # For each search, the position of its violation.
    vacuity: Evidence | None = None  # That some part of the lemma is vacuous.


class Examiner:
    """An examiner takes the lemmas of one theory. `considered` are the user's own circumstances."""

    def __init__(self, places: Places, flow: Flow, considered: Sequence[Formula]) -> None:
        self._places, self._compromises, self._considered = places, places.compromises, considered
        self.splitter = Splitter(places.compromises, flow, considered)

    def considered_for(self, violation: Violation) -> list[Formula]:
        """Return the user's circumstances that speak only of this violation's roles."""
        return [
            f for f in self._considered if set(free_variables(f)) <= set(violation.core.variables)
        ]

    async def examine(
        self,
        lemma: Lemma,
        violations: list[Violation],
        ask: Asker,
        *,
        needs_names: bool,
        folds: bool,
    ) -> Examined:
        """Examine a lemma. With `needs_names`, it is partial until all parties are named.

        Without `folds`, each entry lists the causes of its search one by one.
        """
        is_whole = len(violations) == 1
        askers = [ask if is_whole else ask.for_part(f"part{n + 1}") for n in range(len(violations))]
        pairs = zip(violations, askers, strict=True)
        parts = await each_of(self._searches(*each, is_whole, needs_names) for each in pairs)
        searches = [search for part in parts for search in part]
        review = await reviewed(ask, searches)
        premises = await each_of(map(premises_occur, violations, parts))
        if vacuity := next(filter(None, map(vacuity_of, premises)), None):
            # A vacuous lemma needs no exception at all.
            review = review._replace(
                statements=[s for s in review.statements if s.kind is not Says.UNNEEDED]
            )
        entries = await each_of(
            self._entry(
                lemma,
                search,
                review,
                premise,
                occurs,
                None if is_whole else number,
                (folded if folds else unfolded)(search),
            )
            for number, (part, occurs) in enumerate(zip(parts, premises, strict=True), 1)
            for search, premise in zip(part, occurs, strict=False)
        )
        if entries and searches[0].ask is not ask:
            entries[0] = replace(entries[0], questions=entries[0].questions + ask.questions)
        return Examined(
            entries, searches, violations, [at for at, p in enumerate(parts) for _ in p], vacuity
        )

    async def _searches(
        self, violation: Violation, ask: Asker, is_whole: bool, needs_names: bool
    ) -> list[CauseSearch]:
        """Return a search for each claiming rule if the roles come from there, else just one."""

        async def searched(each: Violation, is_only: bool, rounds: int = 0) -> CauseSearch:
            circumstances = Circumstances(each, self._places, self.considered_for(each))
            own = ask if is_only else ask.for_part(each.rule)
            search = CauseSearch(own, circumstances, is_whole=is_whole and is_only, rounds=rounds)
            await search.run()
            await search.hide_what_is_forced()
            return search

        guarded = by_guarded_rule(violation, self._compromises, ask.system)
        first = await each_of(searched(each, len(guarded) == 1) for each in guarded)
        places = [place for each in first for place in _unnamed_in(each)]
        claim = first[0].circumstances.claim
        added_step = (
            first[0].violation.core.conjuncts[-1] if first[0].violation.added_actions else None
        )
        own = claim if claim in violation.actions else next(iter(violation.actions), None)
        step = added_step if isinstance(added_step, Action) else own
        if not places or step is None or not all(each.is_exact for each in first):
            return first
        wider = by_rule(
            violation, step.time, ask.system, lambda rule: self._places.variables_for(rule, places)
        )
        if sum(len(v.roles) - len(violation.roles) for v in wider) == sum(
            len(v.roles) - len(violation.roles) for v in guarded
        ):
            return first
        rounds = max(each.rounds for each in first)
        finer = await each_of(searched(each, len(wider) == 1, rounds) for each in wider)
        if needs_names:
            return finer
        if step is added_step and [v.rule for v in guarded] == [v.rule for v in wider]:
            pairs = zip(first, finer, strict=True)
            return [search for one, other in pairs for search in _exact_of([one], [other])]
        return _exact_of(first, finer)

    async def _entry(
        self,
        lemma: Lemma,
        search: CauseSearch,
        review: ExceptionReview,
        premise: Answer,
        premises: Sequence[Answer],
        part: int | None,
        causes: Sequence[Folded],
    ) -> LemmaCauses:
        """Return the entry for one search. `premises` are those of its part of the lemma."""
        violation, claim = search.violation, search.circumstances.claim
        unexcused = [each for each in review.unexcused if each.search is search]
        shown_false = {
            cause: each.evidence
            for cause, attack in search.causes.items()
            for each in unexcused
            if (each.attack.trace, each.attack.values) == (attack.trace, attack.values)
        }
        missing = shown_false or {
            cause: each.evidence
            for each in unexcused[:1]
            for cause in search.causes
            if cause <= each.attack.profile
        }
        statements = [*stated(Says.EXACT, search.exactness.evidence), *review.statements]
        for cause in causes:
            # An exception with no compromise in it would only switch the property off.
            if any(each.kind == "compromise" for each in cause.parts):
                evidence = next((missing[each] for each in cause.members if each in missing), None)
                statements += stated(Says.MISSING, evidence, show(search.joined(cause.parts)))
        doubt = search.exactness if not search.is_exact else review.truth
        remarks = list(search.remarks)
        if search.is_exact and search.causes:
            for found in await each_of(
                [harmless(search), too_wide(search, review.truth), oddities(search)]
            ):
                statements += found
        elif search.is_exact:
            statements += await self._without_attacks(search, premise, premises)
            doubt = on_the_premise(search, premises, doubt)
            remarks = on_the_rule(search, premise, premises)
        examples = [
            min(each.members, key=lambda cause: cause not in shown_false) for each in causes
        ]
        descriptions = await each_of(
            described(search, cause, search.causes[example], causes)
            for cause, example in zip(causes, examples, strict=True)
        )
        statements += (each for _, proofs in descriptions for each in proofs)
        is_authors = search.is_as_written
        attributes = (each.span.text for each in lemma.attributes)
        tightest = show_lemma(
            lemma.name.text,
            attributes,
            False,
            violation.lemma_with(search.joined(each.parts) for each in causes),
        )
        if is_authors:
            tightest = lemma.span.text.strip().replace("\r\n", "\n")
        added = [] if is_authors else [show_fact(each.action) for each in violation.added_actions]
        return LemmaCauses(
            lemma=lemma.name.text,
            place=lemma.name.span.place,
            statements=tuple(statements),
            part=part,
            rule=violation.rule or None,
            violation=show(some([violation.core])),
            claim=show(claim) if claim else None,
            causes=tuple(
                Cause(
                    parts=parts,
                    attack=self._steps(search, search.causes[cause]),
                    is_excused=False if cause in shown_false else None,
                    shown_by=search.shown_by(search.causes[cause]),
                )
                for cause, (parts, _) in zip(examples, descriptions, strict=True)
            ),
            counterexample=self._steps(search, unexcused[0].attack)
            if unexcused and not shown_false
            else None,
            other_exceptions=tuple(dict.fromkeys(_excusing_actions(violation))),
            tightest=tightest if search.is_exact and not vacuity_of(premises) else None,
            needs_action=bool(added),
            action=next(iter(added), None),
            remarks=(*remarks, *_warnings_in(statements)),
            questions=search.ask.questions,
            explanation="" if doubt.is_decided else doubt.reason,
            advice="\n".join(doubt.advice),
        )

    async def _without_attacks(
        self, search: CauseSearch, premise: Answer, premises: Sequence[Answer]
    ) -> list[Statement]:
        """Return whether nobody can break the lemma or it is vacuous, and what can never happen."""
        if vacuity := vacuity_of(premises):
            return stated(Says.VACUOUS, vacuity)
        alive = [each.evidence for each in premises if each.holds][:1]
        if search.violation.premise and not alive:
            return []
        ask, proof = search.ask, search.exactness.evidence
        unemitted = unemitted_in(search)
        statements = [each for text in unemitted for each in stated(Says.UNEMITTED, proof, text)]
        statements = statements or stated(
            Says.UNBREAKABLE, derived(Derivation.UNBREAKABLE, proof, *alive)
        )
        if premise.is_falsified:
            never = f"no trace has the premise with the rule {search.violation.rule} as the claim"
            return statements + stated(Says.NEVER, premise.evidence, never)
        forms = self._compromises.occurrences(self._compromises.forms)
        seconds = POLICY.nicety_seconds
        goals = [
            ask.search(f"occurs_{at}", f, seconds=seconds) for at, f in enumerate(forms.values())
        ]
        answers, odd = await together(ask.answers(goals), oddities(search))
        for form, answer in zip(forms, answers, strict=True):
            if answer.is_falsified:
                never = f"the compromise {form} can never occur"
                statements += stated(Says.NEVER, answer.evidence, never)
        return statements + (odd if premise.holds else [])

    def _steps(self, search: CauseSearch, attack: Attack) -> Steps | None:
        if attack.trace is None:
            return None
        circumstances, violation, values = search.circumstances, search.violation, attack.values
        roles = {role.name: values[role.sort + role.name] for role in violation.roles if values}
        names = human_names(attack.trace, roles)
        times = [int(str(value)[1:]) for name, value in values.items() if name[0] == TIME]
        claim = circumstances.claim and values.get(TIME + circumstances.claim.time.name)
        normal = algebra_of(search.ask.system.signature).normal
        roles = {role: normal(replaced(value, names)) for role, value in roles.items()}
        claim_at = int(str(claim)[1:]) if claim else None
        reading = Highlights(circumstances.held_in, max(times, default=None), claim_at, roles)
        told = {*action_names([search.tightest]), *self._compromises.names}
        return shown(attack.trace.renamed(names), told, reading)


def _warnings_in(statements: Iterable[Statement]) -> Iterator[str]:
    for each in statements:
        if each.kind in (Says.NEVER, Says.ODD_PREMISE):
            yield each.text
        elif each.kind is Says.UNEMITTED:
            yield f"no rule emits {each.text}, so the lemma may be true for that reason alone"


def _exact_of(first: list[CauseSearch], finer: list[CauseSearch]) -> list[CauseSearch]:
    """Choose between searches for the same attacks: exact with fewer names beats partial."""
    doubt = next((each.exactness for each in finer if not each.is_exact), None)
    if doubt is None:
        return finer
    for search in filter(_unnamed_in, first):
        search.remarks = (f"{_UNNAMED} ({doubt.reason})",)
    return first


def _unnamed_in(search: CauseSearch) -> list[tuple[Form, Variable]]:
    parts = (part for cause in search.causes for part in search.parts[cause])
    return [(p.form, place) for p in parts if p.form for place in _unnamed_places(search, p)]


def _unnamed_places(search: CauseSearch, part: Circumstance) -> list[Variable]:
    """Return the places where the circumstance says `other`; or `_`, if it names nobody at all."""
    assert part.form
    open_ = [place for place, term in zip(part.form.places, part.filling, strict=True) if not term]
    parties, fillers = search.circumstances.parties, search.circumstances.fillers
    is_unnamed = not any(part.filling)
    return [p for p in open_ if is_unnamed or any(t in parties for t in fillers[part.form, p])]


def _excusing_actions(violation: Violation) -> Iterator[str]:
    """Yield the actions that help to make the lemma true, and stay in the violation."""
    for formula, positive in signed(some([violation.core])):
        if isinstance(formula, Action) and not positive and not is_attackers(formula):
            yield formula.fact.name
