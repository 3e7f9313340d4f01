"""`verify` proves the conditions of a theory's claims, and makes a report of the answers."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.accountability.resolution import ClaimOptions
from msrpp.commands.verify.decision import Decision
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.commands.verify.report import Report
from msrpp.commands.verify.summary import lemma_result
from msrpp.dialects import Dialect
from msrpp.emit.relocation import missing_oracles
from msrpp.engine.loading import assumptions_from, provers_warnings, with_rules
from msrpp.engine.run_facts import run_facts, theory_facts
from msrpp.engine.session import Session
from msrpp.engine.settings import Progress, Prover
from msrpp.engine.shell import Outputs, run_command
from msrpp.execution.tasks import together
from msrpp.limits import room_to_recurse
from msrpp.project import FileName, Input, Project, as_tuple
from msrpp.text.diagnostics import MsrppError, did_you_mean, error, refuse_errors


@room_to_recurse()
def verify(
    theory: Input,
    *,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    corrupted: str | Sequence[str] = DEFAULT_ACTION,
    as_published: bool = False,
    observable: str | Sequence[str] = (),
    lemmas: Sequence[str] = (),
    prover: Prover | None = None,
    json: FileName | None = None,
    junit: FileName | None = None,
    html: FileName | None = None,
    table: FileName | None = None,
    attacks: FileName | None = None,
    proofs: FileName | None = None,
    progress: Progress | None = None,
) -> Report:
    """Prove the conditions with Tamarin, and write the reports that are asked for.

    `lemmas` are patterns for accountability lemmas or conditions. `attacks` is a folder for
    charts, and `proofs` one for the proved theories. `progress` is called with a lemma's name and
    with "started" or its answer. Raises `MsrppError`.
    """
    flags, patterns = as_tuple(defines), as_tuple(lemmas)
    options = ClaimOptions(
        as_tuple(corrupted), as_published, to_verify=True, observable=as_tuple(observable)
    )
    outputs = Outputs(
        json=json, junit=junit, html=html, table=table, attacks=attacks, proofs=proofs
    )

    def read(dialect: Dialect | None) -> Project:
        project = Project.read(theory, spec, flags, options, dialect)
        chosen_conditions(project, patterns)
        return project

    async def work(project: Project, session: Session) -> Report:
        return await report_on(await inquiry_into(project, session), patterns)

    return run_command(read, work, outputs, prover, progress)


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
