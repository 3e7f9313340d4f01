"""`verify`: from a theory to a report."""

import time
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from msrpp.accountability.conditions import Condition
from msrpp.composition.refusals import diff_refusal
from msrpp.formulas.walk import free_variables
from msrpp.limits import room_to_recurse
from msrpp.outcome.deciding import Decision
from msrpp.outcome.examiner import Examiner
from msrpp.outcome.native import native_names, native_result
from msrpp.outcome.results import LemmaResult, Report, outcome_of
from msrpp.outcome.summarising import helper_results, lemma_result
from msrpp.project import FileName, Input, Project
from msrpp.prover.attempts import Progress
from msrpp.prover.pool import Pool
from msrpp.prover.runner import Runner
from msrpp.prover.settings import Prover
from msrpp.prover.translation import TRANSLATE, translated
from msrpp.prover.wellformedness import tamarins_warnings
from msrpp.report.formats import rendered
from msrpp.syntax.items import AccountsLemma, CaseTest
from msrpp.text.diagnostics import MsrppError, did_you_mean, error, in_order, refuse_errors, warning
from msrpp.text.files import refuse_overwriting, write_atomically


@room_to_recurse()
def verify(
    theory: Input,
    *,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    corrupted: str = "Corrupted",
    as_published: bool = False,
    lemmas: Sequence[str] = (),
    prover: Prover | None = None,
    json: FileName | None = None,
    junit: FileName | None = None,
    html: FileName | None = None,
    progress: Progress | None = None,
) -> Report:
    """Prove the conditions with Tamarin, and write the reports that are asked for.

    `lemmas` are patterns for accountability lemmas or conditions. `progress` is called, from any
    thread, with a lemma's name and with "started" or its answer. Raises `MsrppError`.
    """
    project = Project.read(theory, spec, defines, corrupted, as_published)
    asked = {"json": json, "junit": junit, "html": html}
    paths = {kind: Path(path) for kind, path in asked.items() if path is not None}
    refuse_overwriting(paths.values(), project.inputs)
    verification = Verification(project, [lemmas] if isinstance(lemmas, str) else lemmas)
    with Pool(settings := prover or Prover()) as pool:
        report = verification.report(Runner(settings, pool, progress or (lambda *_: None)))
    write_atomically({path: rendered(kind, report) for kind, path in paths.items()})
    return report


def examiner_for(project: Project, runner: Runner) -> Examiner:
    claims = project.claims
    if project.theory.main_process:
        native = [each.formula for each in project.theory.either(CaseTest, AccountsLemma)]
        closed = [
            each for each in map(project.expander.formula, native) if not free_variables(each)
        ]
        formulas = [*project.claimed_formulas(), *closed]
        theory = translated(
            project.theory, formulas, lambda text: runner.translate(text, TRANSLATE)
        )
        project = project.with_theory(theory)
        if any(claim.compares_runs for claim in project.claims):
            project.diagnostics += project.composition_diagnostics()
        # Only the rules show what a mark can hold, so this is known only now.
        caveats = {each.name: each.caveats for each in project.claims}
        claims[:] = [claim._replace(caveats=caveats[claim.name]) for claim in claims]
    examiner = Examiner(project, runner, claims)
    refuse_errors(project.diagnostics)
    return examiner


class Verification:
    """Refuses bad input when it is made, before any prover starts."""

    def __init__(self, project: Project, patterns: Sequence[str] = ()) -> None:
        self._project, self._started = project, time.monotonic()
        theory, conditions = project.theory, project.conditions()
        project.diagnostics += [*diff_refusal(theory), *project.ignored_restrictions()]
        if any(each.is_two_run for each in conditions):
            project.diagnostics += project.composition_diagnostics()
        refuse_errors(project.diagnostics)
        owners = {each.name: each.claim.name for each in conditions}
        owners |= {
            n: each.name.text for each in theory.native_accountability for n in native_names(each)
        }
        if not owners:
            hint = "declare a verdict function and an accountability lemma, here or in --spec"
            raise MsrppError(error(theory.name, "there is no accountability lemma to verify", hint))
        self._chosen = set() if patterns else set(owners)
        for pattern in patterns:
            matches = {
                n for n in owners if fnmatchcase(n, pattern) or fnmatchcase(owners[n], pattern)
            }
            if not matches:
                known = [*owners, *owners.values()]
                hint = did_you_mean(pattern, known, f"one is `{known[0]}`")
                raise MsrppError(
                    f"no accountability lemma or condition matches `{pattern}`; {hint}"
                )
            self._chosen |= matches

    def report(self, runner: Runner) -> Report:
        project = self._project
        examiner = examiner_for(project, runner)
        lemmas: list[LemmaResult] = []
        native: list[LemmaResult] = []
        warnings: list[str] = []
        runner.pool.together(
            lambda: lemmas.extend(self._declared(examiner, project.conditions())),
            lambda: native.extend(self._native(examiner)),
            lambda: warnings.extend(tamarins_warnings(runner, project.theory, examiner.project)),
        )
        if runner.cache.failure:
            message = f"answers were not cached: {runner.cache.failure}"
            project.diagnostics.append(warning(project.theory.name, message, "choose --cache-dir"))
        return Report(
            theory=project.theory.source.name,
            prover=runner.pool.version or "unknown version of Tamarin",
            outcome=outcome_of([each.outcome for each in lemmas + native]),
            lemmas=tuple(lemmas + native),
            helpers=tuple(helper_results(runner)),
            prover_warnings=tuple(warnings),
            diagnostics=tuple(in_order(project.diagnostics)),
            proofs=runner.proofs_attempted,
            seconds=round(time.monotonic() - self._started, 3),
        )

    def _declared(self, examiner: Examiner, conditions: list[Condition]) -> list[LemmaResult]:
        decision = Decision(examiner, conditions, self._chosen)
        decision.reach()
        return [
            lemma_result(claim, conditions, decision, as_published=self._project.as_published)
            for claim in decision.claims
        ]

    def _native(self, examiner: Examiner) -> list[LemmaResult]:
        lemmas = self._project.theory.native_accountability
        chosen = [each for each in lemmas if self._chosen.intersection(native_names(each))]
        return [native_result(examiner, each, self._chosen.__contains__) for each in chosen]
