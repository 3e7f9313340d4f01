"""`infer`: from observations to verdicts, which are then verified."""

import re
from collections.abc import Iterable
from pathlib import Path

from msrpp.accountability.claims import CASES, Claim
from msrpp.limits import room_to_recurse
from msrpp.outcome.results import Inference
from msrpp.output.rendering import render
from msrpp.project import FileName, Input, Project
from msrpp.prover.attempts import Progress
from msrpp.prover.pool import Pool
from msrpp.prover.runner import Runner
from msrpp.prover.settings import Prover
from msrpp.search.questions import NoVerdictError, Questions
from msrpp.search.verdicts import find_verdicts
from msrpp.search.wording import verdict_texts
from msrpp.syntax.items import VerdictFunction
from msrpp.syntax.reader import read_theory
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import error, in_order, note, refuse_errors
from msrpp.text.files import output_path, refuse_overwriting, write_atomically
from msrpp.text.source import Edit, Source, Span, apply_edits
from msrpp.verification import Verification, examiner_for


@room_to_recurse()
def infer(
    theory: Input,
    *,
    output: FileName | None = None,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    corrupted: str = "Corrupted",
    as_published: bool = False,
    prover: Prover | None = None,
    progress: Progress | None = None,
) -> Inference:
    """Fill in each `?`, in the theory or else in `spec`. The arguments are those of `verify`."""
    project = Project.read(theory, spec, defines, corrupted, as_published)
    path = output_path(output)
    refuse_overwriting([path] if path else [], project.inputs)
    claims = _open_claims(project)
    with Pool(settings := prover or Prover()) as pool:
        runner = Runner(settings, pool, progress or (lambda *_: None))
        examiner, edits = examiner_for(project, runner), []
        try:
            for claim in claims:
                texts = verdict_texts(claim, find_verdicts(Questions(examiner, claim)))
                edits += [
                    Edit(c.question_mark, texts[c.number]) for c in claim.cases if c.question_mark
                ]
        except NoVerdictError as failure:
            return Inference(
                outcome=failure.outcome,
                obstacle=failure.obstacle,
                diagnostics=tuple(in_order(project.diagnostics)),
                proofs=runner.proofs_attempted,
            )
        proofs = runner.proofs_attempted
        text, filled = _filled(project, edits, path)
        write_atomically({path: text} if path else {})
        report = Verification(filled).report(Runner(settings, pool, progress or (lambda *_: None)))
    return Inference(
        outcome=report.outcome,
        text=text,
        verdicts=tuple((edit.span.place, edit.text) for edit in edits),
        report=report,
        diagnostics=report.diagnostics,
        proofs=proofs,
    )


def _open_claims(project: Project) -> list[Claim]:
    """For each verdict function with a `?`, the first lemma that uses it."""
    theory, diagnostics = project.theory, project.diagnostics
    first = {claim.function: claim for claim in reversed(project.claims)}
    claims, marks = [], []
    for function in theory.declared(VerdictFunction):
        own = [case.question_mark for case in function.cases if case.question_mark]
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
        elif own and claim:
            claims.append(claim)
    if len({mark.source is theory.spec for mark in marks}) > 1:
        message = "there are open verdicts both in the theory and in --spec, and only one output"
        diagnostics.append(error(marks[0], message, "move them into one file"))
    if any(claim.compares_runs for claim in claims):
        diagnostics += project.composition_diagnostics()
    if not marks:
        Verification(project)
        diagnostics.append(
            note(theory.name, "no verdict is written as `?`, so the text is unchanged")
        )
    refuse_errors(diagnostics)
    return claims


def _filled(project: Project, edits: list[Edit], output: Path | None) -> tuple[str, Project]:
    theory, spec = project.theory, project.theory.spec
    edits = [_escaped(edit) if _is_in_formal_comment(theory, edit.span) else edit for edit in edits]
    source = theory.source
    if spec and all(edit.span.source is spec for edit in edits):
        text = apply_edits(spec.span(0, len(spec.text)), edits)
        spec = Source(spec.name, text, spec.path)
    else:
        text = render(theory, output, project.diagnostics, edits, resolve="none")
        source = Source(source.name, render(theory, None, [], edits, resolve="none"), source.path)
    return text, project.with_theory(read_theory(source, [], defines=theory.defines, spec=spec))


def _is_in_formal_comment(theory: Theory, span: Span) -> bool:
    is_inline = any(each.contains(span) for each in theory.inline_declarations)
    return not is_inline and span.source is not theory.spec


def _escaped(edit: Edit) -> Edit:
    return edit._replace(text=re.sub(r"[*\\]", r"\\\g<0>", edit.text))
