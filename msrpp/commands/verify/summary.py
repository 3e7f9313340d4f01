"""From answers to the results of a report."""

from collections.abc import Iterable

from msrpp.accountability.claims import COARSE, CONSTANT, NATIVE, VARIABLE, Case, Claim, are_related
from msrpp.accountability.conditions import Condition
from msrpp.accountability.families import assumptions_of
from msrpp.accountability.families.native import REPLACEMENT
from msrpp.checker.replay import Trace
from msrpp.commands.verify.claim_on_trace import steps_of
from msrpp.commands.verify.decision import Decision
from msrpp.commands.verify.explanations import Explanation, Known, explain_constants, name_case
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.commands.verify.match_explanations import explain_matches, explain_tests
from msrpp.commands.verify.report import CaseResult, LemmaResult
from msrpp.engine.questions import Answer
from msrpp.engine.run_facts import condition_result
from msrpp.logic.combinators import negation
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import Party
from msrpp.logic.printing import show
from msrpp.logic.walk import action_names
from msrpp.search.display import readable
from msrpp.search.variation import shrunk

_EXPLAINERS = {CONSTANT: explain_constants, VARIABLE: explain_matches, NATIVE: explain_tests}


def lemma_result(
    claim: Claim, inquiry: Inquiry, decision: Decision, assumed: Iterable[str]
) -> LemmaResult:
    results, assumptions = [], [*assumptions_of(claim), *assumed]
    for condition in (each for each in inquiry.project.conditions if each.claim is claim):
        answer = decision.answers[condition.name]
        if condition.kind is Kind.REPLACEMENT and not answer.is_decided:
            assumptions.append(f"{REPLACEMENT} (of {condition.test}; not proved: {answer.reason})")
            continue
        trace = _presentable(answer, condition, inquiry)
        why = (
            _why(condition, trace, answer.reason, inquiry, decision)._asdict()
            if answer.is_falsified
            else {}
        )
        about = condition.name, condition.kind, condition.meaning, condition.span.place
        results.append(condition_result(*about, answer, steps_of(trace, claim), **why))
    cases = tuple(_case(claim, case, decision) for case in claim.cases)
    remarks = [
        f"{name_case(case)} can never occur, so what is proved about it says nothing"
        for case in claim.cases
        if cases[case.number].occurs is False
    ]
    if {each.kind for each in results if not each.status.holds} == {Kind.COMPL}:
        remarks.append(
            "all else holds: everyone blamed is a cause, but not every cause may be blamed"
        )
    return LemmaResult(
        name=claim.name,
        place=claim.span.place,
        relation=claim.relation.name,
        property=show(claim.goal),
        cases=cases,
        conditions=tuple(results),
        assumptions=tuple(assumptions),
        remarks=tuple(remarks),
        reads=tuple(sorted(action_names(claim.formulas[1:]))),
    )


def _case(claim: Claim, case: Case, decision: Decision) -> CaseResult:
    is_related = case.verdict and not claim.family.has_matches and claim.relation.name != COARSE
    return CaseResult(
        number=case.number,
        place=case.span.place,
        formula="otherwise" if case.is_otherwise else show(case.formula),
        verdict=tuple(tuple(sorted(map(str, part))) for part in case.verdict),
        related_to=tuple(o.number for o in claim.blaming if is_related and are_related(case, o)),
        shown_by=decision.occurs.get((claim.name, case.number)),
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
    return _EXPLAINERS[claim.family](condition, trace, Known(can_occur, is_witnessed, reason))
