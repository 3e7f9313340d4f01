"""`infer`: from observations to verdicts, which are then verified."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from msrpp.accountability.claims import CASES, Claim
from msrpp.accountability.resolution import ClaimOptions
from msrpp.api.delivering import delivered, files_among, report_paths
from msrpp.api.filling import filled
from msrpp.api.infer_from import side_file_for
from msrpp.api.judging import judge_for
from msrpp.api.provers import with_provers
from msrpp.api.proving import chosen_conditions, inquiry_into, report_on, with_session_notes
from msrpp.api.studying import Study, chosen_lemmas
from msrpp.deciding.results import Inference
from msrpp.dialects import Dialect
from msrpp.execution.tasks import each_of
from msrpp.judges.open_constants import find_verdicts
from msrpp.judges.open_matches import binding_of_the_rest, blamed_by
from msrpp.judges.searches import NoVerdictError, Searches
from msrpp.judges.verdict_texts import verdict_texts
from msrpp.limits import room_to_recurse
from msrpp.model.parties import show_parties
from msrpp.project import FileName, Input, Project, as_tuple
from msrpp.proving.session import Session
from msrpp.proving.settings import Progress, Prover
from msrpp.syntax.items import VerdictFunction
from msrpp.text.diagnostics import MsrppError, error, in_order, note, refuse_errors
from msrpp.text.files import output_path, refuse_overwriting
from msrpp.text.source import Edit


@room_to_recurse()
def infer(
    theory: Input,
    *,
    output: FileName | None = None,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    corrupted: str | Sequence[str] = (),
    as_published: bool = False,
    prover: Prover | None = None,
    progress: Progress | None = None,
    from_lemmas: str | Sequence[str] = (),
    observable: str | Sequence[str] = (),
    json: FileName | None = None,
    html: FileName | None = None,
    attacks: FileName | None = None,
) -> Inference:
    """Fill in each `?`, in the theory or else in `spec`. The arguments are those of `verify`.

    Given patterns in `from_lemmas`, the text is a side file for those lemmas instead: with a judge
    if something is `observable`, and else with their causes. Without `corrupted`, it is
    `Corrupted` for a `?`, and worked out for a lemma.
    """
    flags, patterns, actions = as_tuple(defines), as_tuple(from_lemmas), as_tuple(corrupted)
    path, paths = output_path(output), report_paths(json=json, html=html, attacks=attacks)
    options = ClaimOptions(
        as_published=as_published, to_verify=True, observable=as_tuple(observable)
    )
    if patterns and (spec is not None or as_published):
        raise MsrppError("--from writes its own declarations, without --spec or --as-published")
    if actions and not patterns:
        options = options._replace(corrupted=actions)

    def read(dialect: Dialect | None) -> Project:
        project = Project.read(theory, spec, flags, options, dialect)
        refuse_overwriting([*files_among(paths), *([path] if path else [])], project.inputs)
        if patterns:
            chosen_lemmas(project.theory, patterns)
        else:
            _open_claims(project)
        return project

    async def work(project: Project, session: Session) -> Inference:
        if patterns:
            study = Study(project, chosen_lemmas(project.theory, patterns), actions)
            return await side_file_for(study, session, patterns, actions)
        return await _fill_in(project, session, path)

    inference, kept = with_provers(read, work, prover, progress)
    return delivered(
        inference, paths, {**kept, path: inference.text} if path and inference.text else kept
    )


async def _fill_in(project: Project, session: Session, path: Path | None) -> Inference:
    started = time.monotonic()
    inquiry, edits = await inquiry_into(project, session), list[Edit]()
    claims = _open_claims(inquiry.project)
    try:
        for claim in claims:
            edits += await _edits_for(Searches(inquiry, claim))
    except NoVerdictError as failure:
        return Inference(
            outcome=failure.outcome,
            obstacle=failure.obstacle,
            diagnostics=with_session_notes(
                inquiry.project.diagnostics(may_be_open=True), project, session
            ),
            partial=bool(session.stopped_by),
            stopped_by=session.stopped_by,
            proofs=session.proofs_attempted,
        )
    proofs, (text, complete) = session.proofs_attempted, filled(project, edits, path)
    refuse_errors(complete.diagnostics())
    report = await report_on(await inquiry_into(complete, session), (), started)
    unchanged = note(project.theory.name, "no verdict is written as `?`, so the text is unchanged")
    ends = {mark.after: mark for claim in claims for mark in claim.question_marks}
    return Inference(
        outcome=report.outcome,
        text=text,
        verdicts=tuple((edit.span.place, edit.text) for edit in edits if edit.span.after in ends),
        report=replace(report, proofs=report.proofs - proofs),
        diagnostics=tuple(in_order([*report.diagnostics, *([] if edits else [unchanged])])),
        proofs=proofs,
        partial=report.partial,
        stopped_by=report.stopped_by,
    )


async def _edits_for(ask: Searches) -> list[Edit]:
    claim = ask.claim
    if claim.open_judge:
        return await judge_for(ask.inquiry, claim)
    marks = {case.number: case.question_mark for case in claim.cases if case.question_mark}
    if not claim.family.has_matches:
        texts = verdict_texts(ask, await find_verdicts(ask))
        return [Edit(mark, texts[number]) for number, mark in marks.items()]
    functions = ask.inquiry.project.theory.declared(VerdictFunction)
    written = next(each.cases for each in functions if each.name.text == claim.function)
    verdicts, edits = await each_of(blamed_by(ask, claim.cases[n]) for n in marks), list[Edit]()
    for (number, mark), blamed in zip(marks.items(), verdicts, strict=True):
        if formula := written[number].formula:
            edits += binding_of_the_rest(claim.cases[number], formula, blamed, claim.signature)
        edits.append(Edit(mark, show_parties(blamed) if blamed else "empty"))
    return edits


def _open_claims(project: Project) -> list[Claim]:
    """For each verdict function with a `?`, the first lemma that uses it."""
    theory, diagnostics = project.theory, project.diagnostics(may_be_open=True)
    first = {claim.function: claim for claim in reversed(project.claims)}
    claims, marks = [], []
    for function in theory.declared(VerdictFunction):
        own = [*filter(None, [function.question_mark, *(c.question_mark for c in function.cases)])]
        claim = first.get(function.name.text)
        marks += own
        if own and claim is None:
            message = "no accountability lemma uses this verdict function, so no property is known"
            diagnostics.append(error(own[0], message, "add a lemma that names it"))
        elif own and claim and claim.relation.name == CASES:
            message = "under `cases` the relation is in your mind, so no verdict follows from it"
            diagnostics.append(
                error(own[0], message, "write it down with `relation`, or use `control`")
            )
        elif claim and claim.open_judge and not claim.observable:
            message = "a judge is found from what it can see, and nothing is observable"
            diagnostics.append(
                error(own[0], message, "list actions with `observable:` or --observable")
            )
        elif own and claim:
            claims.append(claim)
    if len({mark.source is theory.spec for mark in marks}) > 1:
        message = "there are open verdicts both in the theory and in --spec, and only one output"
        diagnostics.append(error(marks[0], message, "move them into one file"))
    if not marks and not project.has_claims:
        hint = "`msrpp blame` finds what breaks the theory's own lemmas"
        diagnostics.append(error(theory.name, "there is no verdict to fill in", hint))
    elif not marks:
        chosen_conditions(project, ())
    refuse_errors(diagnostics)
    return claims
