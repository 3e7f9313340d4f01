"""The command `infer` finds verdicts from observations, and then verifies them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from msrpp.accountability.claims import CASES, CONVICTING, Case, Claim
from msrpp.accountability.records import as_declared
from msrpp.accountability.resolution import ClaimOptions
from msrpp.commands.blame.study import Study, chosen_lemmas
from msrpp.commands.infer.from_lemmas import side_file_for
from msrpp.commands.infer.judges import judge_for
from msrpp.commands.infer.open_cases import (
    binding_of_the_rest,
    blamed_by,
    convicted_by,
    filled,
    find_verdicts,
    verdict_texts,
)
from msrpp.commands.infer.report import Inference
from msrpp.commands.infer.verdict_search import NoVerdictError, VerdictSearch
from msrpp.commands.verify import chosen_conditions, inquiry_into, report_on
from msrpp.dialects import Dialect
from msrpp.engine.outputs import Outputs
from msrpp.engine.run_facts import run_facts
from msrpp.engine.session import Session
from msrpp.engine.settings import Progress, Prover
from msrpp.engine.shell import run_command
from msrpp.execution.tasks import each_of
from msrpp.limits import room_to_recurse
from msrpp.logic.parties import Parties, show_parties
from msrpp.project import FileName, Input, Project, as_tuple
from msrpp.syntax.items import VerdictFunction
from msrpp.text.diagnostics import MsrppError, error, note, refuse_errors
from msrpp.text.files import output_path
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
    path = output_path(output)
    outputs = Outputs(text=path, json=json, html=html, attacks=attacks)
    options = ClaimOptions(
        as_published=as_published, to_verify=True, observable=as_tuple(observable)
    )
    if patterns and (spec is not None or as_published):
        raise MsrppError("--from writes its own declarations, without --spec or --as-published")
    if actions and not patterns:
        options = options._replace(corrupted=actions)

    def read(dialect: Dialect | None) -> Project:
        project = Project.read(theory, spec, flags, options, dialect)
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

    return run_command(read, work, outputs, prover, progress)


async def _fill_in(project: Project, session: Session, path: Path | None) -> Inference:
    inquiry, edits = await inquiry_into(project, session), list[Edit]()
    claims = _open_claims(inquiry.project)
    try:
        for claim in claims:
            edits += await _edits_for(VerdictSearch(inquiry, claim))
    except NoVerdictError as failure:
        diagnostics = inquiry.project.diagnostics(may_be_open=True)
        return Inference(
            obstacle=failure.obstacle, **run_facts(project, session, diagnostics, inquiry.system)
        )
    proofs = run_facts(project, session, ())["proofs"]
    (text, complete) = filled(project, edits, path)
    refuse_errors(complete.diagnostics())
    report = await report_on(await inquiry_into(complete, session), ())
    unchanged = note(project.theory.name, "no verdict is written as `?`, so the text is unchanged")
    ends = {blank.after: blank for claim in claims for blank in claim.question_marks}
    verdicts = tuple((edit.span.place, edit.text) for edit in edits if edit.span.after in ends)
    facts = run_facts(project, session, [*report.diagnostics, *([] if edits else [unchanged])])
    facts |= {"proofs": proofs, "helpers": report.helpers}
    report = replace(report, proofs=report.proofs - proofs)
    return Inference(text=text, verdicts=verdicts, report=report, **facts)


async def _edits_for(ask: VerdictSearch) -> list[Edit]:
    claim = ask.claim
    if claim.open_judge:
        return await judge_for(ask.inquiry, claim)
    blanks = {case.number: case.question_mark for case in claim.cases if case.question_mark}
    if not claim.family.has_matches:
        texts = verdict_texts(ask, await find_verdicts(ask))
        return [Edit(blank, texts[number]) for number, blank in blanks.items()]
    functions = ask.inquiry.project.theory.declared(VerdictFunction)
    written = next(each.cases for each in functions if each.name.text == claim.function)

    async def verdict_of(case: Case) -> tuple[Parties, bool]:
        is_conviction = claim.family is CONVICTING
        return (
            await convicted_by(ask, case) if is_conviction else (await blamed_by(ask, case), False)
        )

    verdicts, edits = await each_of(verdict_of(claim.cases[n]) for n in blanks), list[Edit]()
    for (number, blank), (blamed, is_one_of) in zip(blanks.items(), verdicts, strict=True):
        if formula := written[number].formula:
            case = claim.cases[number]
            edits += (
                e._replace(text=as_declared(e.text, claim.records))
                for e in binding_of_the_rest(case, formula, blamed, claim.signature)
            )
        verdict = f"one of {show_parties(blamed)}" if is_one_of else show_parties(blamed)
        edits.append(Edit(blank, verdict if blamed else "empty"))
    return edits


def _open_claims(project: Project) -> list[Claim]:
    """Return, for each verdict function with a `?`, the first of the strongest claims about it."""
    theory, diagnostics = project.theory, project.diagnostics(may_be_open=True)
    strongest = sorted(project.claims, key=lambda each: each.family is CONVICTING)
    first = {claim.function: claim for claim in reversed(strongest)}
    claims, blanks = [], []
    for function in theory.declared(VerdictFunction):
        own = [*filter(None, [function.question_mark, *(c.question_mark for c in function.cases)])]
        claim = first.get(function.name.text)
        blanks += own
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
    if len({blank.source is theory.spec for blank in blanks}) > 1:
        message = "there are open verdicts both in the theory and in --spec, and only one output"
        diagnostics.append(error(blanks[0], message, "move them into one file"))
    if not blanks and not project.has_claims:
        hint = "give --from LEMMA to get a verdict function, or run `msrpp blame` for the causes"
        diagnostics.append(error(theory.name, "there is no verdict to fill in", hint))
    elif not blanks:
        chosen_conditions(project, ())
    refuse_errors(diagnostics)
    return claims
