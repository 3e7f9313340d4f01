"""This module fills in a verdict function that is just `?`, or shows twins that rule it out."""

from collections.abc import Sequence, Set
from dataclasses import replace
from typing import Any

from msrpp.accountability.claims import CONVICTING, CONVICTS, INSTANCES, Claim
from msrpp.accountability.families.convicting import as_conviction
from msrpp.accountability.observable import extractions
from msrpp.accountability.records import as_declared
from msrpp.commands.infer.candidates import Candidate
from msrpp.commands.infer.literals import Teller
from msrpp.commands.infer.open_cases import filled
from msrpp.commands.infer.synthesis import Synthesis
from msrpp.commands.infer.twins import TwinsError, obstacle_of, telling_actions
from msrpp.commands.infer.verdict_search import NoVerdictError, VerdictSearch
from msrpp.commands.verify import report_on
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.execution.tasks import each_of
from msrpp.logic.binding import some
from msrpp.logic.combinators import all_of
from msrpp.logic.kinds import Outcome
from msrpp.policy import POLICY
from msrpp.syntax.items import AccountsLemma
from msrpp.syntax.nodes import Variable
from msrpp.text.source import Edit


async def judge_for(inquiry: Inquiry, claim: Claim) -> list[Edit]:
    """Return the edits that write a judge's cases in, or raise `NoVerdictError`."""
    ask = VerdictSearch(inquiry, claim)
    try:
        return await _verified_judge(ask, set(claim.observable), may_extract=True)
    except TwinsError as found:
        twins = found.twins
    honest = all_of(ask.violated, ask.say.only_corrupted(()))
    for trace in filter(None, await ask.try_each("honest", [honest], POLICY.advice_seconds)):
        raise ask.nobody_to_blame(trace)  # Then no record could help.

    async def outcome_with(action: str) -> Outcome:
        try:
            await _verified_judge(
                VerdictSearch(inquiry, claim, POLICY.advice_seconds), {*claim.observable, action}
            )
        except TwinsError:
            return Outcome.FAILS
        except NoVerdictError as failure:
            return failure.obstacle.outcome
        return Outcome.HOLDS

    actions = telling_actions(ask, twins, set(claim.observable))
    tried = dict(zip(actions, await each_of(map(outcome_with, actions)), strict=True))
    obstacle = obstacle_of(ask, twins, set(claim.observable), tried)
    if claim.family is not CONVICTING:
        obstacle = replace(obstacle, shown_by=twins.evidence, **await _conviction(inquiry, claim))
    raise NoVerdictError(obstacle)


async def _conviction(inquiry: Inquiry, claim: Claim) -> dict[str, Any]:
    """Return, as fields of an obstacle, whether a judge who sees the same convicts, and how."""
    ask = VerdictSearch(inquiry, as_conviction(claim), POLICY.advice_seconds)
    try:
        edits = await _verified_judge(ask, set(claim.observable))
    except TwinsError:
        return {"can_convict": False}
    except NoVerdictError:
        return {}
    return {"can_convict": True, "convicting_cases": edits[0].text.lstrip("\r\n")}


async def _verified_judge(
    ask: VerdictSearch, observable: Set[str], *, may_extract: bool = False, generalises: bool = True
) -> list[Edit]:
    inquiry, claim = ask.inquiry, ask.claim
    project, theory = inquiry.project, inquiry.project.theory
    lemmas = [
        each for each in theory.declared(AccountsLemma) if each.subjects[0].text == claim.function
    ]
    own = next(each for each in lemmas if each.name.text == claim.name)
    teller = Teller(own.formula, claim.goal, observable, theory, inquiry.system)
    synthesis = Synthesis(ask, observable, teller, generalises=generalises)
    written = {each.name: each.written.text for each in claim.records}
    try:
        for cases in await synthesis.judges():
            edits = _edits(claim, cases, lemmas)
            options = project.options._replace(
                observable=tuple(written.get(n, n) for n in sorted(observable))
            )
            judged = replace(
                filled(project, edits, None)[1], options=options, rewritten=project.rewritten
            )
            errors = [
                d.message for d in judged.diagnostics(may_be_open=True) if d.severity == "error"
            ]
            if not may_extract and any(any(extractions(some([c.matches(())]))) for c in cases):
                errors.append("they look inside a message")
            if not errors:
                report = await report_on(
                    inquiry.of(judged, is_trial=True), [each.name.text for each in lemmas]
                )
                errors = [f"{c.name} is {c.status}" for c in report.answers() if not c.status.holds]
                if not errors:
                    return edits
        raise ask.stuck(f"the cases that it found do not verify: {errors[0]}")
    except NoVerdictError as failure:
        if failure.obstacle.outcome is Outcome.UNDECIDED:
            if synthesis.has_generalised and not inquiry.session.halt.reason:
                return await _verified_judge(
                    ask, observable, may_extract=may_extract, generalises=False
                )
            so_far = tuple(each.text(claim.signature) for each in synthesis.so_far)
            failure.obstacle = replace(failure.obstacle, shown_by=None, cases_so_far=so_far)
        raise


def _edits(claim: Claim, cases: Sequence[Candidate], lemmas: Sequence[AccountsLemma]) -> list[Edit]:
    assert claim.open_judge
    blank, text = claim.open_judge, claim.open_judge.source.text
    spaces = len(text[: blank.start]) - len(text[: blank.start].rstrip(" "))
    rows = ",\n  ".join([*(each.text(claim.signature) for each in cases), "otherwise -> empty"])
    rows = as_declared(f"\n  {rows}", claim.records).replace(
        "\n", "\r\n" if "\r\n" in text else "\n"
    )
    edits = [Edit(blank._replace(start=blank.start - spaces), rows)]
    accounting = [each for each in lemmas if not each.convicts]
    if claim.family is CONVICTING and any(each.name.text == claim.name for each in accounting):
        for lemma in accounting:  # It is only tried so, and these edits are never written.
            edits.append(Edit(lemma.keyword, CONVICTS))
            kept = ", ".join(each.span.text for each in lemma.options if each.key == "corrupted")
            if lemma.options:
                edits.append(
                    Edit(lemma.options[0].span._replace(end=lemma.options[-1].span.end), kept)
                )
        return edits
    if any(isinstance(party, Variable) for each in cases for party in each.parties):
        return edits
    for lemma in accounting:  # With constants alone, the relation would be `coarse` otherwise.
        if not lemma.options:
            edits.append(Edit(lemma.keyword.after, f" [{INSTANCES}]"))
        elif all(each.key == "corrupted" for each in lemma.options):
            edits.append(Edit(lemma.options[0].span.before, f"{INSTANCES}, "))
    return edits
