"""One lemma from start to end: its searches, its vacuity, and its entries in the report."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from msrpp.checker.replay import algebra_of
from msrpp.commands.blame.cause_search import Attack, CauseSearch
from msrpp.commands.blame.circumstances import Circumstance, Circumstances
from msrpp.commands.blame.compromises import Form
from msrpp.commands.blame.exceptions import ExceptionReview, compared, too_wide
from msrpp.commands.blame.harmless import harmless
from msrpp.commands.blame.places import Places
from msrpp.commands.blame.results import CausePart, FoundCause, Harmless, LemmaCauses
from msrpp.commands.blame.roles import by_guarded_rule, by_rule
from msrpp.commands.blame.violations import Splitter, Violation
from msrpp.engine.asker import Asker
from msrpp.engine.questions import Answer
from msrpp.execution.tasks import each_of
from msrpp.logic.binding import Alternative, some
from msrpp.logic.flow import Flow
from msrpp.logic.kinds import Status
from msrpp.logic.naming import NameSupply
from msrpp.logic.printing import show, show_fact, show_lemma
from msrpp.logic.values import replaced
from msrpp.logic.walk import action_names, free_variables, is_attackers, signed
from msrpp.report.steps import Highlights, Steps, shown
from msrpp.search.naming import human_names, renamed
from msrpp.syntax.items import Lemma
from msrpp.syntax.nodes import TIME, Action, Formula, Variable

_SECONDS_FOR_A_WARNING = 10.0
_UNNAMED = "the claiming rule may know what stands as `other` or `_` here, but that is undecided"


class Examined(NamedTuple):
    entries: list[LemmaCauses]
    searches: list[CauseSearch]  # One for each entry.
    violations: list[Violation]  # As the lemma has them, with no added action.
    owners: list[int]  # For each search, the position of its violation.


class Examiner:
    """For the lemmas of one theory. `considered` are the user's own circumstances."""

    def __init__(self, places: Places, flow: Flow, considered: Sequence[Formula]) -> None:
        self._places, self._compromises, self._considered = places, places.compromises, considered
        self.splitter = Splitter(places.compromises, flow, considered)

    def considered_for(self, violation: Violation) -> list[Formula]:
        """Those that speak only of this violation's roles."""
        return [
            f for f in self._considered if set(free_variables(f)) <= set(violation.core.variables)
        ]

    async def examine(
        self, lemma: Lemma, violations: list[Violation], ask: Asker, *, needs_names: bool
    ) -> Examined:
        """With `needs_names`, an answer is partial until all parties that can be named are."""
        is_whole = len(violations) == 1
        askers = [ask if is_whole else ask.for_part(f"part{n + 1}") for n in range(len(violations))]
        parts = await each_of(
            self._searches(v, a, is_whole, needs_names)
            for v, a in zip(violations, askers, strict=True)
        )
        searches = [search for part in parts for search in part]
        comparison = await compared(ask, searches)
        entries: list[LemmaCauses] = []
        for number, part in enumerate(parts, 1):
            occurs = await self._premises_occur(part)
            is_vacuous = all(each.is_falsified for each in occurs)
            is_alive = _is_alive(part, occurs)
            for search, premise in zip(part, occurs, strict=True):
                entry = self._entry(lemma, search, comparison)
                entry = await self._without_attacks(entry, search, premise, is_vacuous, is_alive)
                questions = search.ask.questions + (
                    ask.questions if search.ask is not ask and not entries else 0
                )
                entries.append(
                    replace(entry, part=None if is_whole else number, questions=questions)
                )
        if any(each.outcome == "vacuous" for each in entries):  # Then it needs no exception at all.
            entries = [replace(each, unneeded=()) for each in entries]
        return Examined(
            entries, searches, violations, [at for at, p in enumerate(parts) for _ in p]
        )

    async def _searches(
        self, violation: Violation, ask: Asker, is_whole: bool, needs_names: bool
    ) -> list[CauseSearch]:
        """One for each claiming rule, if the roles must come from there; else just one."""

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
        step = (
            added_step
            if isinstance(added_step, Action)
            else claim
            if claim in violation.actions
            else next(iter(violation.actions), None)
        )
        if not places or step is None or any(each.open for each in first):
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

    async def _premises_occur(self, part: Sequence[CauseSearch]) -> list[Answer]:
        """Once one rule makes the claim, the others matter only for a remark."""

        async def occurs(search: CauseSearch, seconds: float) -> Answer:
            violation = search.violation
            if search.causes or search.open or violation.premise is None:
                return Answer(Status.IMPLIED)
            formula = some([violation.premise])
            return await search.ask.for_trace("premise", formula, violation.added_actions, seconds)

        if len(part) > 1:
            answers = await each_of(occurs(each, _SECONDS_FOR_A_WARNING) for each in part)
            if _is_alive(part, answers):
                return answers
        return await each_of(occurs(each, math.inf) for each in part)

    async def _without_attacks(
        self,
        entry: LemmaCauses,
        search: CauseSearch,
        premise: Answer,
        is_vacuous: bool,
        is_alive: bool,
    ) -> LemmaCauses:
        if search.causes or search.open:
            return entry
        given = show(some([search.violation.premise])) if search.violation.premise else ""
        if is_vacuous:
            advice = "Look for a rule that can never fire, or a restriction that forbids it."
            return replace(
                entry,
                outcome="vacuous",
                explanation=f"no trace has {given}",
                advice=advice,
                tightest=None,
            )
        if premise.is_falsified:
            return replace(entry, remarks=(f"the rule {entry.rule} never makes this claim",))
        if not premise.holds and is_alive:
            remark = f"whether the rule {entry.rule} ever makes this claim is undecided"
            return replace(entry, remarks=(remark,))
        if not premise.holds:
            why = (
                "it has no attack, but it may be vacuous: "
                f"whether some trace has {given} is undecided ({premise.reason})"
            )
            return replace(
                entry, outcome="partial", explanation=why, advice="\n".join(premise.advice)
            )
        forms, names = self._compromises.forms, NameSupply(search.ask.system.signature)
        time = names.variable("r", TIME)
        actions = [
            Action(each.filled([names.variable("x") for _ in each.places]), time) for each in forms
        ]
        formulas = [some([Alternative(tuple(free_variables(each)), (each,))]) for each in actions]
        answers = await each_of(
            search.ask.for_trace(f"occurs_{at}", f, (), _SECONDS_FOR_A_WARNING)
            for at, f in enumerate(formulas)
        )
        never = (
            show_fact(a.fact)
            for a, answer in zip(actions, answers, strict=True)
            if answer.is_falsified
        )
        return replace(
            entry, remarks=tuple(f"the compromise {each} can never occur" for each in never)
        )

    def _entry(self, lemma: Lemma, search: CauseSearch, comparison: ExceptionReview) -> LemmaCauses:
        violation, claim, truth = search.violation, search.circumstances.claim, comparison.truth
        unexcused = [attack for owner, attack in comparison.unexcused if owner is search]
        shown_false = {
            c
            for c, a in search.causes.items()
            if any((u.trace, u.values) == (a.trace, a.values) for u in unexcused)
        }
        missing = shown_false or {c for c in search.causes for a in unexcused[:1] if c <= a.profile}
        causes = tuple(
            FoundCause(
                parts=tuple(map(_part, search.parts[cause])),
                attack=self._steps(search, attack),
                is_excused=False if cause in shown_false else None,
            )
            for cause, attack in search.causes.items()
        )
        tightest = show_lemma(
            lemma.name.text, (a.span.text for a in lemma.attributes), False, search.tightest
        )
        is_authors = search.is_as_written
        doubt = search.open or (None if truth.is_decided else truth)
        return LemmaCauses(
            lemma=lemma.name.text,
            place=lemma.name.span.place,
            outcome="partial" if search.open else "exact",
            rule=violation.rule or None,
            violation=show(some([violation.core])),
            claim=show(claim) if claim else None,
            as_written=truth.holds if truth.is_decided else None,
            causes=causes,
            harmless=tuple(
                Harmless(text=t, only_after=late)
                for t, late in (harmless(search) if causes and not search.open else ())
            ),
            unneeded=comparison.unneeded,
            too_wide=too_wide(search) if comparison.is_true_and_exact else (),
            too_narrow=comparison.too_narrow,
            missing=tuple(show(search.formula_of(c)) for c in search.causes if c in missing and c),
            counterexample=self._steps(search, unexcused[0])
            if unexcused and not shown_false
            else None,
            other_exceptions=tuple(dict.fromkeys(_excusing_actions(violation))),
            tightest=None
            if search.open
            else lemma.span.text.strip().replace("\r\n", "\n")
            if is_authors
            else tightest,
            needs_action=bool(violation.added_actions) and not is_authors,
            action=next(
                (show_fact(each.action) for each in violation.added_actions if not is_authors), None
            ),
            remarks=search.remarks,
            proved_as=search.proved_as,
            explanation=doubt.reason if doubt else "",
            advice="\n".join(doubt.advice) if doubt else "",
        )

    def _steps(self, search: CauseSearch, attack: Attack) -> Steps | None:
        if attack.trace is None:
            return None
        circumstances, violation, values = search.circumstances, search.violation, attack.values
        roles = {role.name: values[role.sort + role.name] for role in violation.roles if values}
        names = human_names(attack.trace, search.ask.system, roles)
        times = [int(str(value)[1:]) for name, value in values.items() if name[0] == TIME]
        claim = circumstances.claim and values.get(TIME + circumstances.claim.time.name)
        reading = Highlights(
            circumstances.held_in,
            max(times, default=None),
            int(str(claim)[1:]) if claim else None,
            {
                role: algebra_of(search.ask.system.signature).normal(replaced(v, names))
                for role, v in roles.items()
            },
        )
        told = {*action_names([search.tightest]), *self._compromises.names}
        return shown(
            renamed(attack.trace, search.ask.system, names), search.ask.system, told, reading
        )


def _is_alive(part: Sequence[CauseSearch], premises: Sequence[Answer]) -> bool:
    """Whether some trace is known to have the premise, by any of the claiming rules."""
    has_trace = any(each.status is Status.VERIFIED for each in premises)
    return has_trace or any(each.causes for each in part)


def _part(circumstance: Circumstance) -> CausePart:
    kind, formula = circumstance.kind, show(circumstance.formula)
    return CausePart(
        kind=kind,
        text=circumstance.text,
        before=circumstance.before,
        formula=formula,
        is_guarded=circumstance.is_guarded,
    )


def _exact_of(first: list[CauseSearch], finer: list[CauseSearch]) -> list[CauseSearch]:
    """Both are about the same attacks. An exact answer with fewer names beats a partial one."""
    doubt = next((each.open for each in finer if each.open), None)
    if doubt is None:
        return finer
    for search in filter(_unnamed_in, first):
        search.remarks = (f"{_UNNAMED} ({doubt.reason})",)
    return first


def _unnamed_in(search: CauseSearch) -> list[tuple[Form, Variable]]:
    parts = (part for cause in search.causes for part in search.parts[cause])
    return [(p.form, place) for p in parts if p.form for place in _unnamed_places(search, p)]


def _unnamed_places(search: CauseSearch, part: Circumstance) -> list[Variable]:
    """Where the part says `other`; or `_`, if it then names nobody at all."""
    assert part.form
    open_ = [place for place, term in zip(part.form.places, part.filling, strict=True) if not term]
    parties, fillers = search.circumstances.parties, search.circumstances.fillers
    return [
        p
        for p in open_
        if not any(part.filling) or any(t in parties for t in fillers[part.form, p])
    ]


def _excusing_actions(violation: Violation) -> Iterator[str]:
    """The actions that help to make the lemma true, and stay in the violation."""
    for formula, positive in signed(some([violation.core])):
        if isinstance(formula, Action) and not positive and not is_attackers(formula):
            yield formula.fact.name
