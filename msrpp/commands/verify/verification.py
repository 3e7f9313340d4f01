"""What `verify`, `blame` and `infer` share on the way from a project to a report."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from msrpp.commands.verify.decision import Decision
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.commands.verify.report import Report
from msrpp.commands.verify.summary import lemma_result
from msrpp.emit.relocation import missing_oracles
from msrpp.engine.loading import assumptions_from, provers_warnings, with_rules
from msrpp.engine.run_facts import run_facts, theory_facts
from msrpp.engine.session import Session
from msrpp.execution.tasks import together
from msrpp.project import Project
from msrpp.text.diagnostics import (
    MsrppError,
    did_you_mean,
    error,
    refuse_errors,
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


async def inquiry_into(project: Project, session: Session, lemma: str | None = None) -> Inquiry:
    if session.prover.flags.value("--heuristic") is None:
        attributes = [each for claim in project.claims for each in claim.attributes]
        refuse_errors([error(*each) for each in missing_oracles(project.theory, attributes)])
    if project.theory.main_process:
        project = await with_rules(project, session, project.claimed_formulas())
        refuse_errors(project.diagnostics(may_be_open=True))
    return Inquiry(project, session, lemma)


async def report_on(inquiry: Inquiry, patterns: Sequence[str]) -> Report:
    project, session = inquiry.project, inquiry.session
    decision = Decision(inquiry, chosen_conditions(project, patterns, may_be_open=True))
    # The checks come second, so that they fill the gaps between proofs that wait for each other.
    _, warnings = await together(decision.reach(), provers_warnings(session, project))
    further = assumptions_from(warnings)
    lemmas = tuple(lemma_result(claim, inquiry, decision, further) for claim in decision.claims)
    diagnostics = project.diagnostics(may_be_open=True)
    return Report(
        lemmas=lemmas,
        **run_facts(project, session, diagnostics, inquiry.system, inquiry.pairs),
        **theory_facts(project, session, warnings),
    )
