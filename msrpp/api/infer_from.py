"""`infer --from`: who can break a lemma that the theory already has."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import NamedTuple

from msrpp.accountability.corruption import HOW_TO_WRITE
from msrpp.accountability.resolution import given_corruption
from msrpp.api.provers import Equipment
from msrpp.api.verify import diagnostics_of, inquiry_into, report_on, session_for, with_rules
from msrpp.causes.causes import CauseSearch, Use
from msrpp.causes.declaring import HEADING, Blaming, cases_of, declaration, with_coincidences
from msrpp.causes.reveals import Reveals, exceptions_in
from msrpp.causes.violations import Splitter
from msrpp.deciding.inquiry import BLAME_SUFFIX, Inquiry
from msrpp.deciding.results import Blame, Cause, Inference, Obstacle, Report
from msrpp.deciding.steps import steps_of
from msrpp.execution.tasks import each_of
from msrpp.formulas.binding import Alternative, some
from msrpp.formulas.combinators import all_of
from msrpp.formulas.expansion import Expander
from msrpp.formulas.guardedness import formula_errors
from msrpp.formulas.naming import NameSupply
from msrpp.formulas.printing import show, show_lemma, show_term
from msrpp.judges.searches import NoVerdictError, Searches
from msrpp.model.kinds import Outcome
from msrpp.project import Project
from msrpp.proving.session import Session
from msrpp.syntax.items import Lemma
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import (
    Diagnostic,
    MsrppError,
    did_you_mean,
    error,
    in_order,
    listing,
    refuse_errors,
)
from msrpp.text.source import Source

_SIDE_FILE = "<inferred>"


class _Result(NamedTuple):
    blame: Blame
    text: str = ""
    report: Report | None = None
    diagnostics: tuple[Diagnostic, ...] = ()


def chosen_lemmas(theory: Theory, patterns: Sequence[str]) -> list[Lemma]:
    lemmas = {each.name.text: each for each in theory.all(Lemma)}
    for pattern in patterns:
        if pattern in lemmas and lemmas[pattern].exists_trace:
            message = f"`{pattern}` is an exists-trace lemma, which no attacker can break"
            raise MsrppError(error(lemmas[pattern].name.span, message, "choose an all-traces one"))
        if not any(fnmatchcase(name, pattern) for name in lemmas):
            hint = did_you_mean(pattern, lemmas, f"it has {listing(lemmas) if lemmas else 'none'}")
            raise MsrppError(f"no lemma of the theory matches `{pattern}`; {hint}")
    matching = (
        lemma for name, lemma in lemmas.items() if any(fnmatchcase(name, p) for p in patterns)
    )
    return [each for each in matching if not each.exists_trace]


async def blame(
    project: Project, patterns: Sequence[str], corrupted: Sequence[str], equipment: Equipment
) -> Inference:
    """A lemma that only a pattern picks may be left out, or fail, without ending the run."""
    started, theory, session = time.monotonic(), project.theory, session_for(project, equipment)
    lemmas, names = chosen_lemmas(theory, patterns), NameSupply(theory.signature, theory.words)
    reveals = Reveals((await with_rules(project, session, [])).spelled.rules, theory.signature)
    subjects = []
    for lemma in lemmas:
        formula = Expander(theory).formula(lemma.formula)
        actions = list(corrupted) or reveals.patterns_for(formula)
        mentions = {each.fact.name for each in given_corruption(theory, actions)}
        if lemma.name.text in patterns or any(f.name in mentions for f in exceptions_in(formula)):
            if not actions:
                raise _unclear([lemma], reveals, theory)
            name = names.name(lemma.name.text + BLAME_SUFFIX)
            subjects.append(_Subject(project, lemma, name, actions, session))
    if not subjects:
        raise _unclear(lemmas, reveals, theory)

    async def examined(subject: _Subject) -> _Result:
        try:
            return await subject.examine(equipment, started)
        except MsrppError as refusal:
            if len(subjects) == 1 or subject.lemma.name.text in patterns or not refusal.diagnostics:
                raise
            first = next(each for each in refusal.diagnostics if each.severity == "error")
            place = f"{first.file}:{first.line}:{first.column}"
            obstacle = Obstacle(place=place, explanation=first.message, advice=first.hint)
            return _Result(replace(subject.blank, obstacle=obstacle))

    results = await each_of(map(examined, subjects))
    texts = [each.text for each in results if each.text]
    found = (each for result in results for each in result.diagnostics if each.file != _SIDE_FILE)
    return Inference(
        outcome=Outcome.worst(each.blame.outcome for each in results),
        text="\n".join([HEADING, *texts]) if texts else None,
        report=_merged([each.report for each in results if each.report], session),
        diagnostics=tuple(in_order(found)),
        proofs=session.proofs_attempted,
        blames=tuple(each.blame for each in results),
        corrupted=tuple(dict.fromkeys(each for subject in subjects for each in subject.actions)),
    )


def _unclear(lemmas: Sequence[Lemma], reveals: Reveals, theory: Theory) -> MsrppError:
    facts = (f for each in lemmas for f in exceptions_in(Expander(theory).formula(each.formula)))
    candidates = list(dict.fromkeys([*reveals.names, *(each.name for each in facts)]))
    subject = f"`{lemmas[0].name.text}`" if len(lemmas) == 1 else "these lemmas"
    message = f"it is unclear which action is the corruption that excuses {subject}"
    hint = f"the candidates are {listing(candidates)}; " if candidates else ""
    place = lemmas[0].name.span if lemmas else theory.name
    return MsrppError(error(place, message, f"{hint}with --corrupted, {HOW_TO_WRITE}"))


def _merged(reports: Sequence[Report], session: Session) -> Report | None:
    if not reports:
        return None
    return replace(
        reports[0],
        outcome=Outcome.worst(each.outcome for each in reports),
        lemmas=tuple(lemma for each in reports for lemma in each.lemmas),
        helpers=tuple({h.name: h for each in reports for h in each.helpers}.values()),
        proofs=session.proofs_attempted,
        seconds=max(each.seconds for each in reports),
    )


class _Subject:
    """One lemma. `name` is that of its verdict function, and of the lemma that accounts for it."""

    def __init__(
        self, project: Project, lemma: Lemma, name: str, actions: Sequence[str], session: Session
    ) -> None:
        self._project, self._name, self._session = project, name, session
        self.lemma, self.actions, theory = lemma, actions, project.theory
        self._splitter = Splitter(given_corruption(theory, actions), theory.signature)
        place = lemma.name.span.place
        self.blank = Blame(lemma=lemma.name.text, place=place, outcome=Outcome.UNDECIDED)

    async def examine(self, equipment: Equipment, started: float) -> _Result:
        theory = self._project.theory
        formula = Expander(theory).formula(self.lemma.formula)
        refuse_errors(list(formula_errors(formula, theory.signature)))
        violations = self._splitter.violations(formula)
        goal = all_of(*(each.lemma_with(()) for each in violations))

        def declared(cases: Sequence[Blaming]) -> str:
            return declaration(self._name, theory, self.lemma, self.actions, goal, cases)

        inquiry = await self._inquiry(declared(()))
        claim = next(each for each in inquiry.project.claims if each.name == self._name)
        ask = Searches(inquiry, claim._replace(span=self.lemma.name.span))
        whole = formula if len(violations) == 1 else None
        searches = [CauseSearch(ask, self._splitter, each, whole) for each in violations]
        await each_of(each.run() for each in searches)
        cases = [case for each in searches for case in cases_of(each, theory.signature)]
        found = replace(self.blank, causes=tuple(self._causes(ask, searches)))
        failures = [each.failure for each in searches if each.failure]
        try:
            if failures:
                raise min(failures, key=lambda each: each.outcome is Outcome.UNDECIDED)
            found = self._with_exceptions(found, searches)
            text = declared(await with_coincidences(ask, cases))
        except NoVerdictError as failure:
            found = replace(found, outcome=failure.outcome, obstacle=failure.obstacle)
            is_partial = failure.outcome is Outcome.UNDECIDED and cases
            text = f"// Partial: there may be more causes.\n{declared(cases)}" if is_partial else ""
            return _Result(found, text, None, diagnostics_of(inquiry))
        inquiry = await self._inquiry(text)
        inquiry.known_traces += [cause.attack for each in searches for cause in each.causes]
        report = await report_on(inquiry, equipment, [self._name], started)
        return _Result(replace(found, outcome=report.outcome), text, report, report.diagnostics)

    async def _inquiry(self, side_file: str) -> Inquiry:
        """What is wrong with the side file is told of the lemma that it comes from."""
        theory = self._project.theory
        spec = Source(_SIDE_FILE, side_file, folder=theory.source.folder)
        try:
            project = self._project.with_sources(theory.source, spec)
            refuse_errors(project.diagnostics())
            return await inquiry_into(project, self._session, self.lemma.name.text)
        except MsrppError as refusal:
            errors = [each for each in refusal.diagnostics if each.severity == "error"]
            moved = (
                error(self.lemma.name.span, each.message, each.hint)
                if each.file == _SIDE_FILE
                else each
                for each in errors
            )
            raise (MsrppError(*dict.fromkeys(moved)) if errors else refusal) from None

    @staticmethod
    def _causes(ask: Searches, searches: Sequence[CauseSearch]) -> Iterator[Cause]:
        for search in searches:
            for cause in search.causes:
                yield Cause(
                    parties=tuple(map(show_term, search.suspects.parties_of(cause.excuse))),
                    exception=_shown(cause.excuse),
                    attack=steps_of(cause.attack, ask.inquiry.system, ask.claim),
                    only_if=" and ".join(
                        f"{show_term(each.left)} = {show_term(each.right)}"
                        for each in search.suspects.coincidences_in(cause.excuse)
                    ),
                )

    def _with_exceptions(self, found: Blame, searches: Sequence[CauseSearch]) -> Blame:
        lemma, uses = self.lemma, defaultdict[Alternative, set[Use]](set)
        for search in searches:
            for excuse in search.violation.excuses:
                uses[excuse].add(search.use_of(excuse))

        def listed(use: Use) -> tuple[str, ...]:
            return tuple(_shown(e) for e, each in uses.items() if Use.overall(each) is use)

        missing = (c.excuse for each in searches for c in each.causes if not c.is_allowed)
        tightest = lemma.span.text.strip()
        if not all(each.is_as_written for each in searches):
            parts = (each.violation.lemma_with(c.excuse for c in each.causes) for each in searches)
            attributes = (each.span.text for each in lemma.attributes)
            tightest = show_lemma(lemma.name.text, attributes, False, all_of(*parts))
        return replace(
            found,
            unneeded=listed(Use.UNNEEDED),
            too_wide=listed(Use.TOO_WIDE),
            too_narrow=listed(Use.TOO_NARROW),
            missing=tuple(map(_shown, missing)),
            tightest=tightest,
        )


def _shown(excuse: Alternative) -> str:
    return show(some([excuse]))
