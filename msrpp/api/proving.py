"""What `verify`, `blame` and `infer` share on the way from a project to a report."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from msrpp.api.processes import translated
from msrpp.backends.translation import TRANSLATE
from msrpp.deciding.decision import Decision
from msrpp.deciding.inquiry import Inquiry
from msrpp.deciding.results import Report
from msrpp.deciding.summarising import helper_results, lemma_result
from msrpp.emit.relocation import missing_oracles
from msrpp.execution.tasks import together
from msrpp.model.kinds import Outcome
from msrpp.project import Project
from msrpp.proving.loading import assumptions_from, provers_warnings
from msrpp.proving.session import Session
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


def chosen_conditions(
    project: Project, patterns: Sequence[str], *, may_be_open: bool = False
) -> set[str]:
    """Refuses bad input."""
    refuse_errors(project.diagnostics(may_be_open=may_be_open))
    owners = {each.name: each.claim.name for each in project.conditions}
    if not owners:
        hint = "declare a verdict function and an accountability lemma, here or in --spec"
        message = "there is no accountability lemma to verify"
        raise MsrppError(error(project.theory.name, message, f"{hint}; or try `msrpp blame`"))
    chosen = set() if patterns else set(owners)
    for pattern in patterns:
        matches = {n for n in owners if fnmatchcase(n, pattern) or fnmatchcase(owners[n], pattern)}
        if not matches:
            known = [*owners, *owners.values()]
            hint = did_you_mean(pattern, known, f"one is `{known[0]}`")
            raise MsrppError(f"no accountability lemma or condition matches `{pattern}`; {hint}")
        chosen |= matches
    return chosen


async def with_rules(project: Project, session: Session, formulas: Sequence[Formula]) -> Project:
    if project.theory.main_process is None:
        return project
    rules = await translated(
        project.theory, formulas, lambda text: session.printouts.of(session.prover, text, TRANSLATE)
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


async def report_on(inquiry: Inquiry, patterns: Sequence[str], started: float) -> Report:
    project, session = inquiry.project, inquiry.session
    decision = Decision(inquiry, chosen_conditions(project, patterns, may_be_open=True))
    # The checks come second, so that they fill the gaps between proofs that wait for each other.
    _, warnings = await together(decision.reach(), provers_warnings(session, project))
    further = assumptions_from(warnings)
    lemmas = tuple(lemma_result(claim, inquiry, decision, further) for claim in decision.claims)
    return Report(
        theory=project.theory.source.name,
        prover=session.prover.name,
        outcome=Outcome.worst(each.outcome for each in lemmas),
        lemmas=lemmas,
        helpers=tuple(helper_results(project, session, inquiry.system, inquiry.pairs)),
        prover_warnings=tuple(warnings),
        diagnostics=with_session_notes(project.diagnostics(may_be_open=True), project, session),
        proofs=session.proofs_attempted,
        seconds=round(time.monotonic() - started, 3),
        rechecked_by=session.rechecked_by,
        partial=bool(session.stopped_by),
        stopped_by=session.stopped_by,
    )


def with_session_notes(
    diagnostics: Iterable[Diagnostic], project: Project, session: Session
) -> tuple[Diagnostic, ...]:
    where, found = project.theory.name, list(diagnostics)
    for prover in filter(None, (session.prover, session.checker)):
        if not prover.identity.is_known:
            message = f"msrpp does not know this prover ({prover.name}), and takes it for "
            found.append(note(where, f"{message}{prover.identity.dialect.name}"))
    if session.cache.failure:
        message = f"answers were not cached: {session.cache.failure}"
        found.append(warning(where, message, "choose --cache-dir"))
    return tuple(in_order(found))
