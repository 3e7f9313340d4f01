"""What is told where no judge exists: the twins, and which further action would help."""

from collections.abc import Iterator, Mapping, Set

from msrpp.checker.replay import Trace
from msrpp.commands.infer.observations import look_alike, observed, show_happening
from msrpp.commands.infer.report import NoJudge, Obstacle
from msrpp.commands.infer.twins import Twins
from msrpp.commands.infer.verdict_search import VerdictSearch
from msrpp.commands.verify.claim_on_trace import ClaimOnTrace
from msrpp.logic.kinds import Outcome
from msrpp.logic.values import name_value
from msrpp.logic.walk import action_names
from msrpp.policy import POLICY
from msrpp.report.steps import Highlights, shown
from msrpp.search.display import human_names
from msrpp.text.diagnostics import listing


def telling_actions(ask: VerdictSearch, twins: Twins, observable: Set[str]) -> list[str]:
    """The other actions that tell the twins apart. Those of the property come first."""
    system, read = ask.inquiry.system, action_names([ask.claim.goal])
    hidden = {*observable, *system.internal, *(each.fact.name for each in ask.claim.corruption)}
    names = dict.fromkeys(
        f.name for rule in system.rules for f in rule.actions if f.name not in hidden
    )
    telling = [each for each in names if not look_alike(*twins[:2], {*observable, each})]
    checks = action_names(system.demands)
    return sorted(telling, key=lambda each: (each not in read, each in checks))[
        : POLICY.most_further_observations
    ]


def obstacle_of(
    ask: VerdictSearch, twins: Twins, observable: Set[str], tried: Mapping[str, Outcome]
) -> Obstacle:
    """`tried` has, for some actions, what came of the search for a judge who sees that one too."""
    claim = ask.claim
    # Both get their names together, so that one name means one value.
    names = human_names(twins.violation.followed_by(twins.other), {})
    first, second = (each.renamed(names) for each in twins[:2])
    readings = [ClaimOnTrace(each, claim) for each in (first, second)]
    corrupted = [
        listing(sorted(map(name_value, each.corrupted)) or ["nobody"]) for each in readings
    ]
    if twins.common is None:
        why = "one violates the property, and the other does not"
        titles = [
            f"violates the property; corrupts {corrupted[0]}",
            f"satisfies the property; corrupts {corrupted[1]}",
        ]
    else:
        both = sorted(map(name_value, readings[0].corrupted & readings[1].corrupted))
        why = "both violate the property, " + (
            f"and no violation gets by with only {listing(both)}, whom both corrupt"
            if both
            else "and they corrupt no party in common"
        )
        titles = [f"violates the property; corrupts {each}" for each in corrupted]
    told = {*action_names([claim.goal]), *observable}
    witnesses = tuple(
        (title, shown(trace, told, Highlights(own.corrupted_by, own.violation())))
        for title, trace, own in zip(titles, (first, second), readings, strict=True)
    )
    helping, useless, open_ = (
        tuple(n for n, o in tried.items() if o is each)
        for each in (Outcome.HOLDS, Outcome.FAILS, Outcome.UNDECIDED)
    )
    return Obstacle(
        place=claim.span.place,
        explanation=f"no judge exists who sees only {listing(sorted(observable))}: "
        f"two traces look the same, but {why}",
        advice=" ".join(_advice(helping, useless, open_)),
        witnesses=witnesses,
        shown_by=twins.evidence,
        no_judge=NoJudge(
            observations=tuple(
                ", ".join(map(show_happening, step))
                for step in observed(first, observable).values()
            ),
            only_in_first=_only_in(first, second, ask),
            only_in_second=_only_in(second, first, ask),
            would_help=helping,
            would_not_help=useless,
            undecided=open_,
        ),
    )


def _only_in(trace: Trace, other: Trace, ask: VerdictSearch) -> tuple[str, ...]:
    """Its actions that the other lacks, but for those that only restrictions read."""
    system, claim = ask.inquiry.system, ask.claim
    checks = (
        action_names(system.demands)
        - action_names([claim.goal])
        - {p.fact.name for p in claim.corruption}
    )
    theirs = {each for move in other.moves for each in move.actions}
    own = (
        a
        for move in trace.moves
        for a in move.actions
        if a not in theirs and a.name not in (*checks, "K")
    )
    return tuple(dict.fromkeys(map(show_happening, own)))


def _advice(
    helping: tuple[str, ...], useless: tuple[str, ...], open_: tuple[str, ...]
) -> Iterator[str]:
    if helping:
        yield f"A judge becomes possible if {listing(helping, 'or')} is observable too."
    if useless:
        yield f"With just {listing(useless, 'or')} added, there is still none."
    if open_:
        yield f"For {listing(open_)} that is undecided."
    if not (helping or open_):
        yield "No action was found that would be enough by itself: the protocol must record more."
