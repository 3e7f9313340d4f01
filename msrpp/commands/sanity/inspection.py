"""This module makes all the checks of one theory, and puts their results together."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

from msrpp.accountability.checks import RuleChecks
from msrpp.checker.evidence import Derivation, Evidence, derived, replay, witness
from msrpp.commands.blame.compromises import Compromises
from msrpp.commands.blame.places import Places
from msrpp.commands.check import added_by_the_prover
from msrpp.commands.sanity.choice import Choice, lemmas_of
from msrpp.commands.sanity.dead_rules import Autopsy, Reason
from msrpp.commands.sanity.intent import meant_for_attacks
from msrpp.commands.sanity.liveness import Liveness
from msrpp.commands.sanity.premises import Fires, PremiseCheck, Use, premise_checks
from msrpp.commands.sanity.results import Checked, Flaw, SanityFinding, Tally
from msrpp.commands.sanity.tracer import Notebook, Tracer
from msrpp.engine.asker import Asker
from msrpp.engine.questions import Answer
from msrpp.engine.session import Session
from msrpp.engine.systems import Shipping, helpers_above, system_of
from msrpp.execution.tasks import Stepper, each_of, together
from msrpp.logic.combinators import TRUE
from msrpp.logic.expansion import Expander
from msrpp.logic.guardedness import formula_errors
from msrpp.logic.system import Goal, Purpose, System
from msrpp.logic.terms import fact_with
from msrpp.logic.walk import action_names, is_derivation, map_atoms
from msrpp.pitfalls.processes import OF_TRANSLATIONS
from msrpp.pitfalls.review import refusals_of
from msrpp.project import Project
from msrpp.syntax.items import Lemma, Name, Restriction, Rule, is_state
from msrpp.syntax.nodes import Action, Atom, Fact, Formula, Variable
from msrpp.text.diagnostics import refuse_errors

_OF_HELPERS = ("reuse", "sources", "typing")


class Inspection:
    """An inspection checks the chosen parts of a project that has rules. It refuses bad input."""

    def __init__(
        self,
        project: Project,
        session: Session,
        notebook: Notebook,
        choice: Choice,
        corrupted: Sequence[str],
    ) -> None:
        theory, spelled = project.theory, project.spelled
        self._project, self._choice, self._shipping = project, choice, Shipping(project)
        choice.refuse_unmatched(project.as_rules)
        self._lemmas = [
            each for each in lemmas_of(theory) if choice.picks(each.name.text, choice.lemmas)
        ]
        self._formulas = {
            each.name.text: Expander(theory).formula(each.formula) for each in self._lemmas
        }
        stated = list(self._formulas.values())
        attributes = [each for lemma in self._lemmas for each in lemma.attributes]
        refuse_errors(
            [
                *spelled.diagnostics,
                *refusals_of(project.as_rules, spelled, stated, attributes, True),
            ]
        )
        refuse_errors(
            [each for formula in stated for each in formula_errors(formula, theory.signature)]
        )
        self.system = system = system_of(project, trusts_prover=session.settings.trust_prover)
        self.compromises = Compromises(project.as_rules, spelled, corrupted, stated)
        model = Goal(
            "sanity",
            TRUE,
            purpose=Purpose.SEARCH,
            serves="sanity",
            has_few_parties=False,
            spared=frozenset(self.compromises.names),
        )
        self._tracer = Tracer(Asker(session, system, system.helpers, model), notebook)
        for trace in notebook.traces:
            session.pool.add(trace)
        self._places = Places(self.compromises, system)
        all_traces = (each for each in theory.all(Lemma) if not each.exists_trace)
        dead, self._attacked = meant_for_attacks(
            (Expander(theory).formula(each.formula) for each in all_traces), self._places
        )
        # A rule that the user names is checked all the same.
        self.dead_on_purpose = sorted(dead) if not choice.rules else []
        self._rule_checks = RuleChecks(project.as_rules, theory, spelled.rules)
        self._rules = [
            each
            for each in {rule.name.text: rule for rule in system.rules}.values()
            if choice.picks(each.name.text, choice.rules)
            and self._is_the_authors(each)
            and each.name.text not in self.dead_on_purpose
        ]

    def _is_the_authors(self, rule: Rule) -> bool:
        """Return whether the user wrote the rule, or one of its events or outputs in a process."""
        if self._project.theory.main_process is None or any(
            rule.name.text == e.name.text for e in self._project.theory.rules
        ):
            return True
        has_event = any(not OF_TRANSLATIONS.search(each.name) for each in rule.actions)
        return has_event or not all(map(is_state, rule.conclusions))

    async def results(self) -> tuple[list[Checked], list[Checked], list[Checked]]:
        """Return the results for the rules, for the lemmas, and for the restrictions."""
        checks = {each.name.text: self._premise_checks(each) for each in self._lemmas}
        claiming = (
            rule.name.text for each in checks.values() for check in each for rule in check.possible
        )
        liveness = Liveness(self._tracer, {*claiming, *(each.name.text for each in self._rules)})
        await liveness.plan(self._tracer.notebook.efforts)
        with closing(proving := Stepper(liveness.prove())):

            async def fires(rule: str) -> Answer:
                await proving.until(lambda: rule in liveness.answers)
                return liveness.answers[rule]

            async def rules() -> list[Checked]:
                await proving.until()
                return await self._of_rules(liveness)

            lemmas = (self._of_lemma(each, checks[each.name.text], fires) for each in self._lemmas)
            of_rules, of_lemmas = await together(rules(), each_of(lemmas))
        return of_rules, of_lemmas, list(self._of_restrictions())

    async def _of_rules(self, liveness: Liveness) -> list[Checked]:
        has_dead = any(liveness.is_dead(each.name.text) for each in self._rules)
        reasons = await Autopsy(self._tracer, liveness, self._project).reasons() if has_dead else {}
        found = []
        chosen = {each.name.text for each in self._rules}
        chosen |= {reasons[each].because_of or each for each in chosen if each in reasons}
        for rule in (each for name, each in liveness.rules.items() if name in chosen):
            name, tally = rule.name.text, Tally()
            answer, (words, root) = liveness.answers[name], reasons.get(name, Reason(""))
            if answer.is_falsified:
                text = f"never fires: {words}".removesuffix(": ")
                tally.findings.append(
                    SanityFinding(
                        kind=Flaw.NEVER_FIRES, text=text, because_of=root, shown_by=answer.evidence
                    )
                )
            tally.open_ += [("whether it can fire", answer)] * (not answer.is_decided)
            tally.witnesses += [answer] * answer.holds
            if not (self._choice.ignores(root or name) or root in self.dead_on_purpose):
                found.append(self._checked(rule.name, tally, "it can fire"))
        return found

    def _tracer_for(self, lemma: Lemma) -> Tracer:
        name, ask = lemma.name.text, self._tracer.ask
        attributes = self._shipping.attributes(lemma.attributes)
        own = tuple(each for each in attributes if each not in _OF_HELPERS)
        ask = ask.like(name=name, serves=name, origin=name, attributes=own)
        helpers = [
            each for each in helpers_above(name, self._project, self.system) if each.name != name
        ]
        return replace(self._tracer, ask=replace(ask, helpers=helpers))

    def _premise_checks(self, lemma: Lemma) -> list[PremiseCheck]:
        if lemma.exists_trace:
            return []
        use = Use.HELPER if lemma.is_helper else Use.PROPERTY
        use = use if lemma in self._project.theory.all(Lemma) else Use.ACCOUNTED_FOR
        return premise_checks(
            self._tracer_for(lemma), self._places, lemma, self._formulas[lemma.name.text], use
        )

    async def _of_lemma(
        self, lemma: Lemma, checks: Sequence[PremiseCheck], fires: Fires
    ) -> Checked:
        formula = self._formulas[lemma.name.text]
        tally = Tally(list(self._unemitted(formula)))
        if lemma.exists_trace:
            tally.extend(await self._of_witness(lemma, formula))
        for each in await each_of(check.tally(fires, self._is_spared) for check in checks):
            tally.extend(each)
        shows = "it has a trace" if lemma.exists_trace else "its premise occurs"
        return self._checked(lemma.name, tally, shows, action_names([formula]))

    async def _of_witness(self, lemma: Lemma, formula: Formula) -> Tally:
        tally, tracer = Tally(), self._tracer_for(lemma)
        if evidence := on_the_empty_trace(self.system, formula):
            text = "the empty trace satisfies it, so it shows nothing"
            return Tally([SanityFinding(kind=Flaw.EMPTY_TRACE, text=text, shown_by=evidence)])
        answer = await tracer.answer(
            tracer.ask.goal(
                "as_written",
                formula=formula,
                exists_trace=True,
                stored_proof=lemma.stored_proof,
                spared=frozenset(),
            )
        )
        tally.note(answer, "whether it has a trace", Flaw.FALSIFIED, "falsified: it has no trace")
        tally.witnesses += [answer] * answer.holds
        return tally

    def _is_spared(self, rule: str) -> bool:
        return self._choice.ignores(rule) or rule in self._attacked or rule in self.dead_on_purpose

    def _of_restrictions(self) -> Iterator[Checked]:
        theory = self._project.theory
        for each in theory.all(Restriction):
            if self._choice.picks(each.name.text, ()):
                # A restriction may well rule out a case that no rule has, so only names count.
                formula = map_atoms(Expander(theory).formula(each.formula), _with_any_arguments)
                tally = Tally(list(self._unemitted(formula)))
                yield self._checked(each.name, tally, "")

    def _unemitted(self, formula: Formula) -> Iterator[SanityFinding]:
        for each in self._rule_checks.warnings(
            [formula], added_by_the_prover(self._project.theory, [formula])
        )[::-1]:
            text = f"{each.message}; {each.hint}"
            yield SanityFinding(
                kind=Flaw.UNEMITTED, text=text, shown_by=derived(Derivation.UNEMITTED)
            )

    def _checked(self, name: Name, tally: Tally, shows: str, told: Collection[str] = ()) -> Checked:
        witness = next(iter(tally.witnesses), Answer())
        return Checked(
            name=name.text,
            place=name.span.place,
            shows=shows if witness.holds else "",
            findings=tuple({each.text: each for each in tally.findings}.values()),
            undecided=_in_words(tally.open_),
            remarks=_in_words(tally.minor),
            advice="\n".join(
                dict.fromkeys(line for _, each in tally.open_ for line in each.advice)
            ),
            trace=self._tracer.steps(witness, {*told, *self.compromises.names}),
            shown_by=witness.evidence,
        )


def _in_words(questions: Iterable[tuple[str, Answer]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(f"{asked} ({answer.reason})" for asked, answer in questions))


def _with_any_arguments(atom: Atom) -> Formula:
    if not isinstance(atom, Action):
        return atom
    return replace(atom, fact=fact_with(atom.fact, [Variable("any")] * len(atom.fact.arguments)))


def on_the_empty_trace(system: System, formula: Formula) -> Evidence | None:
    """Return that the formula is true where nothing happens, not even a deduction, if it is."""

    def unknown(atom: Atom) -> Formula:
        if isinstance(atom, Action) and is_derivation(atom):
            return replace(atom, fact=Fact("K", atom.fact.arguments))
        return atom

    empty = replay(system, (), TRUE).trace
    return witness(empty, map_atoms(formula, unknown)) if empty else None
