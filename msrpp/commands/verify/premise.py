"""This module warns if a property that is accounted for speaks of what no ordinary run does."""

from msrpp.accountability.claims import Claim
from msrpp.commands.blame.compromises import Compromises
from msrpp.commands.blame.premises import odd_ways, public_roles
from msrpp.commands.blame.violations import Splitter
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.execution.tasks import each_of
from msrpp.logic.binding import TooManyAlternativesError
from msrpp.logic.flow import Flow
from msrpp.policy import POLICY
from msrpp.text.diagnostics import Diagnostic, warning


async def premise_warnings(claim: Claim, inquiry: Inquiry) -> list[Diagnostic]:
    """Return a warning for each thing that the property's premise is proved never to do."""
    system, project = inquiry.system, inquiry.project
    corruption = [str(each) for each in claim.corruption]
    compromises = Compromises(project.as_rules, project.spelled, corruption, ())
    try:
        violations = Splitter(compromises, Flow(system.rules, system.signature), ()).violations(
            claim.goal
        )
    except TooManyAlternativesError:
        return []
    ask, seconds = inquiry.asker(claim).like(has_few_parties=False), POLICY.seconds_for_a_premise
    found = await each_of(
        odd_ways(
            ask.for_part(f"part{n}"),
            v,
            compromises,
            public_roles(v, system.rules),
            seconds,
            may_be_vacuous=True,
        )
        for n, v in enumerate(violations[: POLICY.most_premises_of_a_property], 1)
    )
    hint = "the verdict may be right only for that reason; `msrpp sanity` checks the whole model"
    scope = ", under its assumption" if claim.assumes else ""
    hint += ", without that assumption" if claim.assumes else ""
    texts = dict.fromkeys(text for each in found for text, _ in each)
    return [warning(claim.span, f"for `{claim.name}`{scope}, {each}", hint) for each in texts]
