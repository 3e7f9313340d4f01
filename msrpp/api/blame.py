"""`blame`: from a theory to the causes of its lemmas."""

import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from msrpp.accountability.resolution import ClaimOptions
from msrpp.api.delivering import delivered, files_among, report_paths
from msrpp.api.provers import with_provers
from msrpp.api.proving import with_session_notes
from msrpp.api.studying import Study, chosen_lemmas
from msrpp.causes.results import BlameReport, LemmaCauses, outcome_of
from msrpp.deciding.summarising import helper_results
from msrpp.dialects import Dialect
from msrpp.execution.tasks import each_of, together
from msrpp.limits import room_to_recurse
from msrpp.model.kinds import Outcome
from msrpp.project import FileName, Input, Project, as_tuple
from msrpp.proving.loading import assumptions_from, provers_warnings
from msrpp.proving.session import Session
from msrpp.proving.settings import Progress, Prover
from msrpp.report.blames import answer_lines, title_of
from msrpp.report.expectations import against, read_expected
from msrpp.report.proofs import proof_files
from msrpp.syntax.items import Lemma
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, listing, note
from msrpp.text.files import refuse_overwriting


@room_to_recurse()
def blame(
    theory: Input,
    *,
    defines: Iterable[str] = (),
    lemmas: str | Sequence[str] = (),
    corrupted: str | Sequence[str] = (),
    consider: str | Sequence[str] = (),
    expect: FileName | None = None,
    prover: Prover | None = None,
    json: FileName | None = None,
    junit: FileName | None = None,
    html: FileName | None = None,
    table: FileName | None = None,
    attacks: FileName | None = None,
    proofs: FileName | None = None,
    progress: Progress | None = None,
) -> BlameReport:
    """Find exactly which compromises break each lemma, and write the reports that are asked for.

    `lemmas` are patterns. `corrupted` names the compromise actions, which are otherwise worked
    out. `consider` has formulas over a lemma's roles, to tell attacks apart by. `expect` is an
    earlier JSON report to compare with. The rest is as for `verify`. Raises `MsrppError`.
    """
    started, flags, patterns = time.monotonic(), as_tuple(defines), as_tuple(lemmas)
    paths = report_paths(json=json, junit=junit, html=html, table=table, attacks=attacks)
    expected = None if expect is None else read_expected(Path(expect))
    stored = [] if expect is None else [Path(expect)]

    def study_of(project: Project) -> Study:
        chosen = chosen_lemmas(project.theory, patterns)
        return Study(project, chosen, as_tuple(corrupted), as_tuple(consider))

    def read(dialect: Dialect | None) -> Project:
        project = Project.read(theory, None, flags, ClaimOptions(to_verify=True), dialect)
        refuse_overwriting(files_among(paths), [*project.inputs, *stored])
        chosen_lemmas(project.theory, patterns)
        return project

    async def work(project: Project, session: Session) -> tuple[BlameReport, dict[Path, str]]:
        report = await _report(study_of(project), session, started, needs_names=bool(stored))
        report = report if expected is None else against(report, expected, patterns)
        files = {} if proofs is None else proof_files(Path(proofs), report, session.questions)
        refuse_overwriting([*files, *files_among(paths)], project.inputs)
        return report, files

    (report, files), kept = with_provers(
        read, work, prover, progress, keeps_proofs=proofs is not None
    )
    return delivered(report, paths, {**files, **kept})


async def _report(
    study: Study, session: Session, started: float, *, needs_names: bool
) -> BlameReport:
    async def entries_of(lemma: Lemma) -> list[LemmaCauses]:
        entries = (await study.examine(lemma, needs_names=needs_names)).entries
        for entry in entries:
            session.listener.concluded(f"{title_of(entry)}: {'; '.join(answer_lines(entry))}")
        return entries

    await study.prepare(session)
    # The last lemma assumes the most helpers. Asked first, it has them all proved in one batch.
    found, warnings = await together(
        each_of(map(entries_of, reversed(study.lemmas))), provers_warnings(session, study.project)
    )
    entries = tuple(entry for each in reversed(found) for entry in each)
    return BlameReport(
        theory=study.project.theory.source.name,
        prover=session.prover.name,
        outcome=Outcome.worst(map(outcome_of, entries)),
        lemmas=entries,
        compromises=tuple(study.compromises.names),
        assumptions=(*study.assumptions, *assumptions_from(warnings)),
        helpers=tuple(helper_results(study.project, session, study.system)),
        prover_warnings=tuple(warnings),
        diagnostics=with_session_notes(
            [*study.diagnostics, *_unchecked(study.project.theory)], study.project, session
        ),
        proofs=session.proofs_attempted,
        seconds=round(time.monotonic() - started, 3),
        rechecked_by=session.rechecked_by,
        partial=bool(session.stopped_by),
        stopped_by=session.stopped_by,
    )


def _unchecked(theory: Theory) -> Iterator[Diagnostic]:
    if lemmas := [each.name for each in theory.all(Lemma) if each.exists_trace]:
        message = f"exists-trace lemmas are not checked: {listing(each.text for each in lemmas)}"
        yield note(lemmas[0].span, message, "prove them with Tamarin")
