"""The command `verify` proves the conditions of a theory's claims, and reports the answers."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from msrpp.accountability.claims import (
    COARSE,
    CONSTANT,
    CONVICTING,
    NATIVE,
    VARIABLE,
    Case,
    Claim,
    are_related,
)
from msrpp.accountability.conditions import Condition
from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.accountability.families import assumptions_of
from msrpp.accountability.families.convicting import promise_of
from msrpp.accountability.families.native import REPLACEMENT
from msrpp.accountability.observable import HOW_TO_SHOW
from msrpp.accountability.records import as_declared
from msrpp.accountability.resolution import ClaimOptions
from msrpp.checker.evidence import Trace
from msrpp.commands.verify.claim_on_trace import steps_of
from msrpp.commands.verify.decision import Decision
from msrpp.commands.verify.explanations import Explanation, Known, explain_constants, name_case
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.commands.verify.match_explanations import (
    explain_convictions,
    explain_matches,
    explain_tests,
)
from msrpp.commands.verify.premise import premise_warnings
from msrpp.commands.verify.report import CaseResult, LemmaResult, Report
from msrpp.dialects import Dialect
from msrpp.emit.relocation import missing_oracles
from msrpp.engine.loading import provers_warnings, with_rules
from msrpp.engine.outputs import Outputs
from msrpp.engine.questions import Answer
from msrpp.engine.run_facts import assumptions_of_run, condition_result, run_facts, theory_facts
from msrpp.engine.session import Session
from msrpp.engine.settings import Progress, Prover
from msrpp.engine.shell import run_command
from msrpp.execution.tasks import together
from msrpp.limits import room_to_recurse
from msrpp.logic.combinators import TRUE, negation
from msrpp.logic.kinds import Kind, Outcome
from msrpp.logic.parties import Party, name_verdict
from msrpp.logic.printing import show
from msrpp.logic.walk import action_names
from msrpp.project import FileName, Input, Project, as_tuple
from msrpp.search.display import readable
from msrpp.search.variation import shrunk
from msrpp.text.diagnostics import MsrppError, did_you_mean, error, refuse_errors

_EXPLAINERS = {
    CONVICTING: explain_convictions,
    CONSTANT: explain_constants,
    VARIABLE: explain_matches,
    NATIVE: explain_tests,
}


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
    """Return the names of the conditions that the user has chosen, and refuse bad input."""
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
    further = assumptions_of_run(project, session, inquiry.system)
    lemmas = tuple(lemma_result(claim, inquiry, decision, further) for claim in decision.claims)
    diagnostics = list(project.diagnostics(may_be_open=True))
    for claim, lemma in zip(decision.claims, lemmas, strict=True):
        is_due = session.trusts_replay and not (inquiry.is_trial or session.halt.reason)
        if is_due and lemma.outcome is Outcome.HOLDS:
            diagnostics += await premise_warnings(claim, inquiry)
    facts = run_facts(project, session, diagnostics, inquiry.system, inquiry.pairs)
    return Report(lemmas=lemmas, **facts, **theory_facts(project, session, warnings))


def lemma_result(
    claim: Claim, inquiry: Inquiry, decision: Decision, assumed: Iterable[str]
) -> LemmaResult:
    results, assumptions = [], [*assumptions_of(claim), *assumed]
    further = list(decision.convictions.get(claim.name, ()))
    for condition in (each for each in inquiry.project.conditions if each.claim is claim):
        answer = decision.answers[condition.name]
        if (
            condition.kind is Kind.REPLACEMENT
            and answer.is_skipped
            and condition.name in decision.chosen
        ):
            continue  # Another condition does not hold, so it was not asked.
        trace = _presentable(answer, condition, inquiry)
        if accomplice := decision.accomplices.get(condition.name):
            trace = accomplice.trace and readable(accomplice.trace)
            further.append(accomplice.statement)
        why = {}
        if answer.is_falsified:
            why = _why(condition, trace, answer.reason, inquiry, decision)._asdict()
        about = condition.name, condition.kind, condition.meaning, condition.span.place
        results.append(condition_result(*about, answer, steps_of(trace, claim), **why))
    cases = tuple(_case(claim, case, decision) for case in claim.cases)
    idle = (name_case(case) for case in claim.cases if cases[case.number].occurs is False)
    remarks = [f"{each} can never occur, so what is proved about it says nothing" for each in idle]
    if {each.kind for each in results if not each.status.holds} == {Kind.COMPL}:
        remarks.append(
            "all else holds: everyone blamed is a cause, but not every cause may be blamed"
        )
    if {each.kind for each in results if not each.status.holds} == {Kind.REPLACEMENT}:
        remarks.append(
            f"Tamarin's own conditions are verified, but they take for granted {REPLACEMENT}"
        )
    return LemmaResult(
        doubts=tuple(f"{each}; {HOW_TO_SHOW}" for each in claim.unjudgeable),
        name=claim.name,
        place=claim.span.place,
        relation=claim.relation.name,
        property=show(claim.goal),
        cases=cases,
        conditions=tuple(results),
        assumptions=tuple(assumptions),
        remarks=tuple(remarks),
        reads=tuple(
            sorted(as_declared(n, claim.records) for n in action_names(claim.case_formulas))
        ),
        promise=promise_of(claim) if claim.family is CONVICTING else None,
        still_convicts=claim.name in decision.convictions,
        further=tuple(
            condition_result(c.name, c.kind, c.meaning, c.span.place, answer, None)
            for c, answer in further
        ),
        records=tuple(each.written.text for each in claim.records),
        assuming=show(claim.assuming) if claim.assuming != TRUE else None,
    )


def _case(claim: Claim, case: Case, decision: Decision) -> CaseResult:
    is_related = case.verdict and not claim.family.has_matches and claim.relation.name != COARSE
    return CaseResult(
        number=case.number,
        place=case.span.place,
        formula="otherwise"
        if case.is_otherwise
        else as_declared(show(case.formula), claim.records),
        verdict=tuple(tuple(sorted(map(str, part))) for part in case.verdict),
        related_to=tuple(o.number for o in claim.blaming if is_related and are_related(case, o)),
        shown_by=decision.occurs.get((claim.name, case.number)),
        is_one_of=case.is_one_of,
        variables=tuple(str(Party.of(each)) for each in case.variables),
    )


def _presentable(answer: Answer, condition: Condition, inquiry: Inquiry) -> Trace | None:
    """Return the answer's trace with readable names, and a counterexample with no idle step."""
    trace = answer.trace or answer.doubtful_trace
    if trace and not answer.holds and condition.formula and not condition.exists_trace:
        system = inquiry.pairs if condition.is_two_run else inquiry.system
        trace = shrunk(system, trace, negation(condition.statement))
    return trace and readable(trace)


def _why(
    condition: Condition, trace: Trace | None, reason: str, inquiry: Inquiry, decision: Decision
) -> Explanation:
    claim = condition.claim
    if condition.kind is Kind.SATISFIABLE:
        what, advice = "no trace satisfies the assumption", "Weaken it, or mend the protocol."
        return Explanation(what, advice).short_of("So the other conditions say nothing.")
    blaming = condition.cases or [c for c in claim.cases if condition.parties in c.verdict]
    evidence = (decision.occurs.get((claim.name, case.number)) for case in blaming)
    occurring = {each and each.holds for each in evidence}
    can_occur = True in occurring or (None if None in occurring else False)
    is_witnessed = any(
        (each.kind, each.parties) == (Kind.SUF, condition.parties)
        and decision.answers[each.name].holds
        for each in inquiry.project.conditions
        if each.claim is claim
    )
    why = _EXPLAINERS[claim.family](condition, trace, Known(can_occur, is_witnessed, reason))
    if accomplice := decision.accomplices.get(condition.name):
        case, who = condition.cases[0], accomplice.name or "some other party"
        what = f"{name_case(case)} blames {name_verdict(case.verdict)}, "
        what += f"but every match also corrupts {who}, as here"
        advice = "Blame that party too, or claim only that those blamed are corrupted: `convicts`."
        return why._replace(explanation=what, advice=advice)
    return why
