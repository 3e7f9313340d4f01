"""`verify`: from a theory to a report."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TypeVar

from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.accountability.resolution import ClaimOptions
from msrpp.api.processes import translated
from msrpp.api.provers import Equipment, drive
from msrpp.backends.translation import TRANSLATE
from msrpp.deciding.decision import Decision
from msrpp.deciding.inquiry import Inquiry
from msrpp.deciding.results import Report
from msrpp.deciding.summarising import helper_results, lemma_result
from msrpp.dialects import Dialect
from msrpp.emit.relocation import missing_oracles
from msrpp.execution.tasks import Task, together
from msrpp.limits import room_to_recurse
from msrpp.model.kinds import Outcome
from msrpp.project import FileName, Input, Project, as_tuple
from msrpp.proving.installed import Installed, MissingProverError
from msrpp.proving.session import Session
from msrpp.proving.settings import Progress, Prover
from msrpp.proving.wellformedness import provers_warnings
from msrpp.report.formats import rendered
from msrpp.report.proofs import allow_oracles_to_run, proof_files
from msrpp.syntax.nodes import Formula
from msrpp.text.diagnostics import (
    Diagnostic,
    MsrppError,
    did_you_mean,
    error,
    in_order,
    note,
    refuse_errors,
    warning,
)
from msrpp.text.files import refuse_overwriting, write_atomically

_Result = TypeVar("_Result")


@room_to_recurse()
def verify(
    theory: Input,
    *,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    corrupted: str | Sequence[str] = DEFAULT_ACTION,
    as_published: bool = False,
    lemmas: Sequence[str] = (),
    prover: Prover | None = None,
    json: FileName | None = None,
    junit: FileName | None = None,
    html: FileName | None = None,
    proofs: FileName | None = None,
    progress: Progress | None = None,
) -> Report:
    """Prove the conditions with Tamarin, and write the reports that are asked for.

    `lemmas` are patterns for accountability lemmas or conditions. `proofs` is a folder for the
    proved theories. `progress` is called with a lemma's name and with "started" or its answer.
    Raises `MsrppError`.
    """
    started, flags = time.monotonic(), as_tuple(defines)
    options = ClaimOptions(as_tuple(corrupted), as_published, to_verify=True)
    paths = report_paths(json=json, junit=junit, html=html)

    def read(dialect: Dialect | None) -> Project:
        project = Project.read(theory, spec, flags, options, dialect)
        refuse_overwriting(paths.values(), project.inputs)
        chosen_conditions(project, as_tuple(lemmas))
        return project

    async def work(project: Project, equipment: Equipment) -> tuple[Report, dict[Path, str]]:
        session = session_for(project, equipment, keeps_proofs=proofs is not None)
        inquiry = await inquiry_into(project, session)
        report = await report_on(inquiry, equipment, as_tuple(lemmas), started)
        if proofs is None:
            return report, {}
        files = proof_files(Path(proofs), report, inquiry.session.questions.values())
        refuse_overwriting([*files, *paths.values()], project.inputs)
        return report, files

    report, files = with_provers(read, work, prover, progress)
    write_atomically({**files, **{path: rendered(kind, report) for kind, path in paths.items()}})
    allow_oracles_to_run(files)
    return report


def report_paths(**asked: FileName | None) -> dict[str, Path]:
    return {kind: Path(path) for kind, path in asked.items() if path is not None}


def with_provers(
    read: Callable[[Dialect | None], Project],
    work: Callable[[Project, Equipment], Task[_Result]],
    settings: Prover | None,
    progress: Progress | None,
) -> _Result:
    """The theory is read as its prover reads it. Its mistakes are told before a missing prover."""
    projects: dict[Dialect, Project] = {}

    async def reading(equipment: Equipment) -> _Result:
        dialect = equipment.prover.identity.dialect
        projects[dialect] = projects.get(dialect) or read(dialect)
        return await work(projects[dialect], equipment)

    try:
        return drive(reading, settings or Prover(), progress)
    except MissingProverError:
        if not projects:
            read(None)
        raise


def chosen_conditions(project: Project, patterns: Sequence[str]) -> set[str]:
    """Refuses bad input."""
    refuse_errors(project.diagnostics())
    owners = {each.name: each.claim.name for each in project.conditions}
    if not owners:
        hint = "declare a verdict function and an accountability lemma, here or in --spec"
        message = "there is no accountability lemma to verify"
        raise MsrppError(
            error(project.theory.name, message, f"{hint}; or try `msrpp infer --from`")
        )
    chosen = set() if patterns else set(owners)
    for pattern in patterns:
        matches = {n for n in owners if fnmatchcase(n, pattern) or fnmatchcase(owners[n], pattern)}
        if not matches:
            known = [*owners, *owners.values()]
            hint = did_you_mean(pattern, known, f"one is `{known[0]}`")
            raise MsrppError(f"no accountability lemma or condition matches `{pattern}`; {hint}")
        chosen |= matches
    return chosen


def session_for(project: Project, equipment: Equipment, *, keeps_proofs: bool = False) -> Session:
    settings, prover, second, cache, width, progress = equipment

    def for_proofs(installed: Installed) -> Installed:
        # What msrpp generates may draw warnings that say nothing about the user's theory.
        quiet = installed._replace(flags=installed.flags.without("--quit-on-warning"))
        return quiet.with_flag_oracle(project.theory.home)

    checker = second or (prover if keeps_proofs else None)
    return Session(
        settings, for_proofs(prover), checker and for_proofs(checker), cache, width, progress
    )


async def with_rules(project: Project, session: Session, formulas: Sequence[Formula]) -> Project:
    if project.theory.main_process is None:
        return project
    rules = await translated(
        project.theory, formulas, lambda text: session.printed(session.prover, text, TRANSLATE)
    )
    return replace(project, rewritten=rules)


async def inquiry_into(project: Project, session: Session, lemma: str | None = None) -> Inquiry:
    if session.prover.flags.value("--heuristic") is None:
        attributes = [each for claim in project.claims for each in claim.attributes]
        refuse_errors([error(*each) for each in missing_oracles(project.theory, attributes)])
    if project.theory.main_process:
        project = await with_rules(project, session, project.claimed_formulas())
        refuse_errors(project.diagnostics(may_be_open=True))
    return Inquiry(project, session, lemma)


async def report_on(
    inquiry: Inquiry, equipment: Equipment, patterns: Sequence[str], started: float
) -> Report:
    project, session = inquiry.project, inquiry.session
    decision = Decision(inquiry, chosen_conditions(project, patterns))
    # The checks come second, so that they fill the gaps between proofs that wait for each other.
    _, warnings = await together(
        decision.reach(), provers_warnings(session, equipment.prover, project)
    )
    lemmas = tuple(lemma_result(claim, inquiry, decision) for claim in decision.claims)
    return Report(
        theory=project.theory.source.name,
        prover=session.prover.name,
        outcome=Outcome.worst(each.outcome for each in lemmas),
        lemmas=lemmas,
        helpers=tuple(helper_results(inquiry)),
        prover_warnings=tuple(warnings),
        diagnostics=diagnostics_of(inquiry),
        proofs=session.proofs_attempted,
        seconds=round(time.monotonic() - started, 3),
        rechecked_by=equipment.second and equipment.second.name,
    )


def diagnostics_of(inquiry: Inquiry) -> tuple[Diagnostic, ...]:
    session, where = inquiry.session, inquiry.project.theory.name
    found = inquiry.project.diagnostics(may_be_open=True)
    for prover in filter(None, (session.prover, session.checker)):
        if not prover.identity.is_known:
            message = f"msrpp does not know this prover ({prover.name}), and takes it for "
            found.append(note(where, f"{message}{prover.identity.dialect.name}"))
    if session.cache.failure:
        message = f"answers were not cached: {session.cache.failure}"
        found.append(warning(where, message, "choose --cache-dir"))
    return tuple(in_order(found))
