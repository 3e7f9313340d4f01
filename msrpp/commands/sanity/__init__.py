"""The command `sanity` shows that a model can do what its lemmas speak of.

Each check is a search for a trace: one in which a rule fires (`liveness`), one that satisfies an
exists-trace lemma, or an ordinary one with a lemma's premise (`premises`). The work is first done
with the planner alone, which is all that a sound model takes. Only if a question is left is it
done again with the prover, from the traces that are known by then. So a finding rests on the
prover's proof that there is no such trace, or on a premise or action that no rule makes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from msrpp.accountability.resolution import ClaimOptions
from msrpp.backends.tamarin import Flags
from msrpp.commands.sanity.choice import Choice, lemmas_of
from msrpp.commands.sanity.inspection import Inspection
from msrpp.commands.sanity.report import SanityReport
from msrpp.commands.sanity.tracer import Notebook
from msrpp.composition.obstacles import diff_refusal
from msrpp.dialects import Dialect
from msrpp.emit.relocation import missing_oracles
from msrpp.engine.installed import INSTALL_HINT, MissingProverError
from msrpp.engine.loading import provers_warnings, with_rules
from msrpp.engine.outputs import Outputs
from msrpp.engine.run_facts import assumptions_of_run, run_facts, theory_facts
from msrpp.engine.session import Session
from msrpp.engine.settings import Progress, Prover
from msrpp.engine.shell import run_session, run_without_prover
from msrpp.execution.loop import Halt
from msrpp.limits import room_to_recurse
from msrpp.logic.expansion import Expander
from msrpp.policy import POLICY
from msrpp.project import FileName, Input, Project, as_tuple
from msrpp.syntax.items import Lemma
from msrpp.text.diagnostics import Diagnostic, MsrppError, note, refuse_errors, warning


@room_to_recurse()
def sanity(
    theory: Input,
    *,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    lemmas: str | Sequence[str] = (),
    rules: str | Sequence[str] = (),
    ignore: str | Sequence[str] = (),
    corrupted: str | Sequence[str] = (),
    prover: Prover | None = None,
    json: FileName | None = None,
    junit: FileName | None = None,
    html: FileName | None = None,
    table: FileName | None = None,
    attacks: FileName | None = None,
    proofs: FileName | None = None,
    progress: Progress | None = None,
) -> SanityReport:
    """Show that each rule can fire and each lemma's premise can occur, and write the reports.

    `lemmas` and `rules` are patterns that choose what is checked, and `ignore` has those of what
    is dead on purpose. The rest is as for `blame`. Raises `MsrppError`.
    """
    flags, settings = as_tuple(defines), prover or Prover()
    choice = Choice(as_tuple(lemmas), as_tuple(rules), as_tuple(ignore))
    outputs = Outputs(
        json=json, junit=junit, html=html, table=table, attacks=attacks, proofs=proofs
    )
    halt, notebook = Halt(settings.budget, settings.stop), Notebook(POLICY.efforts_for_sanity)

    def read(dialect: Dialect | None) -> Project:
        options = ClaimOptions(to_verify=True, has_judges=False)
        project = Project.read(theory, spec, flags, options, dialect)
        refuse_errors(
            [*project.reading_diagnostics, *diff_refusal(project.theory), *project.load_errors]
        )
        return project

    async def work(project: Project, session: Session) -> SanityReport:
        formulas = [Expander(project.theory).formula(e.formula) for e in lemmas_of(project.theory)]
        project = await with_rules(project, session, formulas)
        inspection = Inspection(project, session, notebook, choice, as_tuple(corrupted))
        return await _report(inspection, project, session, choice)

    def unaided(project: Project) -> tuple[SanityReport, Project, Session]:
        return run_without_prover(project, work, outputs, settings, progress, halt)

    # Which prover reads the theory is not known yet, and a newer one may have no objection.
    project = first = mistake = None
    try:
        project = read(None)
        needs_prover = (
            project.theory.main_process or proofs is not None or settings.recheck is not None
        )
        first = unaided(project) if settings.shortcuts and not needs_prover else None
    except MsrppError as refusal:
        mistake = refusal
    if first and (halt.reason or not any(e.undecided or e.remarks for _, e in first[0].entries)):
        return outputs.write(*first)
    if (
        project
        and _missing_oracles(project)
        and Flags.of(settings.flags).value("--heuristic") is None
    ):
        settings = replace(settings, flags=(*settings.flags, "--heuristic=s"))
    try:
        return outputs.write(*run_session(read, work, outputs, settings, progress, halt=halt))
    except MissingProverError as missing:
        if not (project and first):
            raise mistake or missing from None
        hint = note(
            project.theory.name, "no prover is found for the questions that are left", INSTALL_HINT
        )
    notebook.efforts = (POLICY.effort_without_a_prover,)
    report, project, session = unaided(project)
    left = [hint] * any(each.undecided or each.remarks for _, each in report.entries)
    return outputs.write(
        replace(report, diagnostics=(*report.diagnostics, *left)), project, session
    )


async def _report(
    inspection: Inspection, project: Project, session: Session, choice: Choice
) -> SanityReport:
    warnings: list[str] = []
    rules, lemmas, restrictions = await inspection.results()
    if any(
        each.reached_prover or (each.answer and each.answer.is_cached) for each in session.questions
    ):
        warnings = await provers_warnings(session, project)
    diagnostics = [*project.reading_diagnostics, *_missing_oracles(project)]
    return SanityReport(
        rules=tuple(rules),
        lemmas=tuple(lemmas),
        restrictions=tuple(restrictions),
        compromises=tuple(inspection.compromises.names),
        assumptions=tuple(assumptions_of_run(project, session, inspection.system)),
        dead_on_purpose=tuple(inspection.dead_on_purpose),
        ignored=tuple(choice.ignored),
        **run_facts(project, session, diagnostics, inspection.system),
        **theory_facts(project, session, warnings),
    )


def _missing_oracles(project: Project) -> list[Diagnostic]:
    attributes = [each for lemma in project.theory.all(Lemma) for each in lemma.attributes]
    missing = {message: span for span, message, _ in missing_oracles(project.theory, attributes)}
    return [
        warning(span, message, "a prover will use its default heuristic")
        for message, span in missing.items()
    ]
