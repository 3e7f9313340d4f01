"""This module examines a theory's lemmas for their causes, for `blame` and `infer --from`."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import chain

from msrpp.accountability.checks import RuleChecks
from msrpp.commands.blame.compromises import Compromises
from msrpp.commands.blame.examiner import Examined, Examiner
from msrpp.commands.blame.places import Places
from msrpp.commands.blame.results import LemmaCauses
from msrpp.commands.blame.violations import Violation
from msrpp.composition.obstacles import diff_refusal
from msrpp.emit.relocation import missing_oracles, unknown_tactics
from msrpp.engine.asker import Asker
from msrpp.engine.loading import with_rules
from msrpp.engine.session import Session
from msrpp.engine.systems import Shipping, helpers_above, system_of
from msrpp.logic.binding import TooManyAlternativesError, some
from msrpp.logic.expansion import Expander
from msrpp.logic.flow import Flow
from msrpp.logic.guardedness import formula_errors
from msrpp.logic.printing import show
from msrpp.logic.system import Goal, Purpose
from msrpp.logic.walk import action_names
from msrpp.overdue import is_overdue
from msrpp.pitfalls.review import refusals_of
from msrpp.project import Project
from msrpp.syntax.conditionals import how_to_unhide
from msrpp.syntax.items import Lemma
from msrpp.syntax.nodes import Formula
from msrpp.syntax.reader import read_formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import (
    Diagnostic,
    MsrppError,
    did_you_mean,
    error,
    listing,
    refuse_errors,
    warning,
)

_OF_HELPERS = ("reuse", "sources", "typing")


def chosen_lemmas(theory: Theory, patterns: Sequence[str]) -> list[Lemma]:
    """Return the lemmas that the patterns pick, or else each all-traces lemma but the sources."""
    lemmas = {each.name.text: each for each in theory.all(Lemma)}
    for pattern in patterns:
        if pattern in lemmas and lemmas[pattern].exists_trace:
            message = f"`{pattern}` is an exists-trace lemma, which no attacker can break"
            raise MsrppError(error(lemmas[pattern].name.span, message, "choose an all-traces one"))
        if not any(fnmatchcase(name, pattern) for name in lemmas):
            hint = did_you_mean(pattern, lemmas, f"it has {listing(lemmas) if lemmas else 'none'}")
            raise MsrppError(f"no lemma of the theory matches `{pattern}`; {hint}")
    chosen = [
        lemma
        for name, lemma in lemmas.items()
        if not lemma.exists_trace
        and (any(fnmatchcase(name, p) for p in patterns) if patterns else not lemma.is_sources)
    ]
    if not chosen:
        hint = "state a security property as an all-traces lemma"
        raise MsrppError(error(theory.name, "there is no lemma that an attacker could break", hint))
    return chosen


class Study:
    """A study examines some lemmas of one theory, which it reads once. It refuses bad input."""

    def __init__(
        self,
        project: Project,
        lemmas: Sequence[Lemma],
        corrupted: Sequence[str],
        consider: Sequence[str] = (),
    ) -> None:
        self.project, self.lemmas, self._corrupted = project, lemmas, corrupted
        theory = project.theory
        refuse_errors([*project.reading_diagnostics, *diff_refusal(theory), *project.load_errors])
        self._considered = [
            Expander(theory).formula(read_formula(each, "--consider", theory)) for each in consider
        ]
        self.formulas: dict[str, Formula] = {}
        self.refusals: dict[str, list[Diagnostic]] = {}
        for lemma in theory.all(Lemma):
            try:
                formula = self.formulas[lemma.name.text] = Expander(theory).formula(lemma.formula)
                refuse_errors(list(formula_errors(formula, theory.signature)))
            except MsrppError as refusal:
                self.refusals[lemma.name.text] = list(refusal.diagnostics)

    @property
    def _stated(self) -> list[Formula]:
        names = (each.name.text for each in self.lemmas)
        return [self.formulas[each] for each in names if each not in self.refusals]

    async def prepare(self, session: Session) -> None:
        """Translate a process, and take the lemmas apart."""
        theory = self.project.theory
        attributes = [each for lemma in self.lemmas for each in lemma.attributes]
        if session.prover.flags.value("--heuristic") is None:
            refuse_errors([error(*each) for each in missing_oracles(theory, attributes)])
            refuse_errors(list(unknown_tactics(theory, attributes)))
        project = self.project = await with_rules(self.project, session, self._stated)
        spelled, self._session = project.spelled, session
        refusals = refusals_of(project.as_rules, spelled, self._stated, attributes, True)
        refuse_errors([*spelled.diagnostics, *refusals])
        self.system = system_of(project, trusts_prover=session.settings.trust_prover)
        self.compromises = Compromises(
            project.as_rules, spelled, self._corrupted, self.formulas.values()
        )
        self.diagnostics = [*project.reading_diagnostics, *self._never_emitted()]
        checks = RuleChecks(project.as_rules, theory, spelled.rules)
        self.diagnostics += checks.warnings(self._stated, but=self.compromises.names)
        refuse_errors(self.diagnostics)
        self.places = Places(self.compromises, self.system)
        flow = Flow(self.system.rules, self.system.signature)
        self._examiner = Examiner(self.places, flow, self._considered)
        self.violations = {each.name.text: self._violations(each) for each in self.lemmas}
        if all(each.name.text in self.refusals for each in self.lemmas):
            raise MsrppError(*(d for each in self.lemmas for d in self.refusals[each.name.text]))
        violations = list(chain.from_iterable(self.violations.values()))
        used = [formula for each in violations for formula in self._examiner.considered_for(each)]
        for formula in self._considered:
            if formula not in used:
                roles = dict.fromkeys(role.name for each in violations for role in each.roles)
                message = (
                    f"--consider `{show(formula)}` has a free variable that is no role of any lemma"
                )
                raise MsrppError(f"{message}; the roles are {listing(roles) if roles else 'none'}")

    def _violations(self, lemma: Lemma) -> list[Violation]:
        if lemma.name.text not in self.refusals:
            try:
                return self._examiner.splitter.violations(self.formulas[lemma.name.text])
            except TooManyAlternativesError:
                message = "this lemma can fail in too many ways to answer for each"
                self.refusals[lemma.name.text] = [
                    error(lemma.name.span, message, "split it into several")
                ]
        return []

    def _never_emitted(self) -> Iterator[Diagnostic]:
        theory, emitted = self.project.theory, {f.fact.name for f in self.compromises.forms}
        for name in (each for each in self.compromises.names if each not in emitted):
            actions = {f.name for rule in self.system.rules for f in rule.actions}
            hint = how_to_unhide(theory, name) or did_you_mean(
                name, actions - {name}, "check the rules"
            )
            if self._corrupted:
                yield error(theory.name, f"no rule emits `{name}` as --corrupted gives it", hint)
            for lemma in () if self._corrupted else self.lemmas:
                if lemma.name.text in self.formulas and name in action_names(
                    [self.formulas[lemma.name.text]]
                ):
                    message = f"no rule emits `{name}`, so this compromise never happens"
                    yield warning(lemma.name.span, message, hint)
                    break

    @cached_property
    def _shipping(self) -> Shipping:
        return Shipping(self.project)

    async def examine(self, lemma: Lemma, *, needs_names: bool, folds: bool = True) -> Examined:
        name = lemma.name.text
        if name in self.refusals:
            first = next(each for each in self.refusals[name] if each.severity == "error")
            place = f"{first.file}:{first.line}"
            entry = LemmaCauses(
                lemma=name, place=place, explanation=first.message, advice=first.hint
            )
            return Examined([entry], [], [], [])
        if is_overdue():
            violations = [show(some([each.core])) for each in self.violations[name]]
            entries = [
                LemmaCauses(
                    lemma=name,
                    place=lemma.name.span.place,
                    part=number if violations[1:] else None,
                    violation=each,
                    explanation=self._session.halt.reason,
                )
                for number, each in enumerate(violations, 1)
            ]
            return Examined(entries, [], [], [])
        attributes = self._shipping.attributes(lemma.attributes)
        model = Goal(
            name,
            self.formulas[name],
            attributes=tuple(each for each in attributes if each not in _OF_HELPERS),
            purpose=Purpose.SEARCH,
            serves=name,
            has_few_parties=False,
            origin=name,
            stored_proof=lemma.stored_proof,
            spared=frozenset(self.compromises.names),
        )
        ask = Asker(
            self._session, self.system, helpers_above(name, self.project, self.system), model
        )
        return await self._examiner.examine(
            lemma, self.violations[name], ask, needs_names=needs_names, folds=folds
        )
