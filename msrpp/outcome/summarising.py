"""From answers to the results of a report."""

from collections.abc import Iterator, Sequence

from msrpp.accountability.claims import COARSE, Case, Claim, are_related
from msrpp.accountability.conditions import Condition, assumptions_of
from msrpp.formulas.printing import show
from msrpp.outcome.deciding import Decision
from msrpp.outcome.explaining import Explanation, explain, name_case
from msrpp.outcome.results import CaseResult, ConditionResult, LemmaResult, outcome_of
from msrpp.prover.queries import Answer
from msrpp.prover.runner import Runner
from msrpp.prover.systems import TwoRuns


def result_of(
    name: str, kind: str, meaning: str, place: str, answer: Answer, why: Explanation | None = None
) -> ConditionResult:
    return ConditionResult(
        name=name,
        kind=kind,
        meaning=meaning,
        place=place,
        status=answer.status,
        explanation=why.what if why else answer.reason,
        refutes=bool(why and why.refutes),
        consequence=why.consequence if why else "",
        advice=why.advice if why else "",
        trace=answer.trace,
        seconds=round(answer.seconds, 3),
        cached=answer.is_cached,
    )


def lemma_result(
    claim: Claim, conditions: Sequence[Condition], decision: Decision, *, as_published: bool
) -> LemmaResult:
    results = tuple(_condition(each, decision) for each in conditions if each.claim is claim)
    cases = tuple(_case(claim, case, decision) for case in claim.cases)
    remarks = [
        f"{name_case(case)} can never occur, so what is proved about it says nothing"
        for case in claim.cases
        if cases[case.number].occurs is False
    ]
    if {each.kind for each in results if each.status not in ("verified", "implied")} == {"compl"}:
        remarks.append(
            "all else holds: everyone blamed is a cause, but not every cause may be blamed"
        )
    return LemmaResult(
        name=claim.name,
        place=claim.span.place,
        relation=claim.relation.name,
        property=show(claim.goal),
        outcome=outcome_of([each.status for each in results]),
        cases=cases,
        conditions=results,
        assumptions=tuple(assumptions_of(claim, as_published=as_published)),
        remarks=tuple(remarks),
    )


def _case(claim: Claim, case: Case, decision: Decision) -> CaseResult:
    others = claim.blaming if case.verdict and claim.relation.name != COARSE else []
    return CaseResult(
        number=case.number,
        place=case.span.place,
        formula="otherwise" if case.is_otherwise else show(case.formula),
        verdict=tuple(tuple(sorted(part)) for part in case.verdict),
        related_to=tuple(other.number for other in others if are_related(case, other)),
        occurs=decision.occurs.get((claim.name, case.number)),
    )


def _condition(condition: Condition, decision: Decision) -> ConditionResult:
    answer, claim, why = decision.answers[condition.name], condition.claim, None
    if answer.status == "falsified":
        blaming = condition.cases or [c for c in claim.cases if condition.parties in c.verdict]
        occurring = {decision.occurs.get((claim.name, case.number)) for case in blaming}
        can_occur = True in occurring or (None if None in occurring else False)
        why = explain(condition, answer.trace, can_occur)
    return result_of(
        condition.name, condition.kind, condition.meaning, condition.span.place, answer, why
    )


def helper_results(runner: Runner) -> Iterator[ConditionResult]:
    for system, answers in runner.helper_answers.items():
        is_composed = isinstance(system, TwoRuns)
        for lemma in system.theory.helpers:
            if answer := answers.get(lemma.name.text):
                name = lemma.name.text + " (of every run)" * is_composed
                meaning = (
                    "Assumed in other proofs." if answer.holds else "Not assumed in any proof."
                )
                yield result_of(name, "helper", meaning, lemma.name.span.place, answer)
