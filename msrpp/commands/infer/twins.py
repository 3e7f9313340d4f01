"""This module finds twins: traces that look alike to a judge, and need different verdicts.

They show that no judge exists, under any reflexive relation, if one violates the property and the
other does not; or if both do, and no violation at all gets by with the parties that both corrupt.
For a verdict must name a set that suffices for a violation, and that is corrupted in each.

Invariant: two traces count as twins only after `look_alike` has compared their observations
literally. The formula that found the second trace is never trusted for that.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from itertools import combinations, count
from typing import NamedTuple

from msrpp.accountability.claims import CONVICTING
from msrpp.accountability.records import as_declared
from msrpp.accountability.vocabulary import among
from msrpp.checker.algebra import UnsureError
from msrpp.checker.evidence import Derivation, Evidence, Trace, derived, replay, with_names, witness
from msrpp.commands.infer.observations import (
    Sighting,
    look_alike,
    names_in,
    observed,
    show_happening,
)
from msrpp.commands.infer.report import NoJudge, Obstacle
from msrpp.commands.infer.verdict_search import VerdictSearch
from msrpp.commands.verify.claim_on_trace import ClaimOnTrace
from msrpp.logic.binding import NameSupply, some
from msrpp.logic.combinators import all_of, any_of, equal, exists, negation
from msrpp.logic.expansion import Expander
from msrpp.logic.kinds import Outcome, yes_if
from msrpp.logic.system import names_of
from msrpp.logic.values import Value, is_constant, name_value, sort_of_name
from msrpp.logic.walk import action_names
from msrpp.policy import POLICY
from msrpp.report.steps import Highlights, shown
from msrpp.search.display import human_names
from msrpp.syntax.items import Lemma
from msrpp.syntax.nodes import TIME, Action, Constant, Formula, Term
from msrpp.text.diagnostics import listing


class Twins(NamedTuple):
    """Twins look alike. `violation` is one, and so is `other` unless `common` is None."""

    violation: Trace
    other: Trace
    common: frozenset[Value] | None  # The parties that both corrupt.
    evidence: Evidence | None


class TwinsError(Exception):
    def __init__(self, twins: Twins) -> None:
        super().__init__("no judge exists")
        self.twins = twins


class Blamable(NamedTuple):
    """This is a violation, with the parties that seem corrupted wherever a judge sees it."""

    trace: Trace
    parties: frozenset[Value]
    is_one_of: bool = False


class Lookalikes:
    """It searches among the traces with given observations."""

    def __init__(self, ask: VerdictSearch, observable: Set[str]) -> None:
        self._ask, self._observable, self._system = ask, observable, ask.inquiry.system

    def corrupted(self, trace: Trace) -> frozenset[Value]:
        return ClaimOnTrace(trace, self._ask.claim).corrupted

    async def within(self, trace: Trace, parties: Set[Value]) -> Trace | None:
        """Return a violation with the same observations that corrupts only these parties."""
        found = await self._find(
            "within", trace, parties, self._ask.say.only_corrupted, self._ask.violated
        )
        return found and found[1]

    async def blamable(self, trace: Trace, unmatched: Formula) -> Blamable:
        """Find whom to blame for this or a smaller `unmatched` violation, or raise `TwinsError`."""
        ask, parties = self._ask, self.corrupted(trace)
        for _ in range(4 * len(parties) + 4):
            if not self.corrupted(trace):
                raise ask.nobody_to_blame(trace)
            sighting = Sighting(trace, self._observable, self._system)
            seen = frozenset(each for each in parties if sighting.term_for(each))
            pair = await self._twin(trace, seen)
            if pair is None and seen == parties:
                return Blamable(trace, parties)
            if pair is None and (smaller := await self.within(trace, seen)):
                trace, parties = smaller, self.corrupted(smaller)
                continue
            # Failing another twin, the trace is its own, with new names wherever nobody looks.
            trace, twin = pair or (trace, _apart(trace, trace, self._seen_names(trace)))
            violation, other = witness(trace, ask.violated), witness(twin, ask.violated)
            are_alike = yes_if(look_alike(trace, twin, self._observable))
            if evidence := derived(
                Derivation.TWINS, are_alike, violation, witness(twin, ask.claim.goal)
            ):
                raise TwinsError(Twins(trace, twin, None, evidence))
            if not (violation and other):
                break
            common = self.corrupted(trace) & self.corrupted(twin)
            if common == self.corrupted(twin) < self.corrupted(trace):
                trace, parties = twin, common
                continue
            if proof := await ask.refutation("common", ask.violated, self._at_most(common)):
                evidence = derived(Derivation.TWINS, are_alike, violation, other, proof)
                raise TwinsError(Twins(trace, twin, common, evidence))
            if smaller := await ask.find("common_unmatched", unmatched, self._at_most(common)):
                trace, parties = smaller, self.corrupted(smaller)
            elif not (parties := common & seen):
                break
        raise ask.stuck(
            "it found no set of parties to blame for a violation, and no twins either", trace
        )

    async def _twin(self, trace: Trace, seen: Set[Value]) -> tuple[Trace, Trace] | None:
        """Return the violation, and a lookalike that is none or in which one of these is honest."""
        ask = self._ask

        def ways(terms: Sequence[Term]) -> Sequence[Formula]:
            return ask.to_ask_for(ask.claim.goal, negation(ask.say.all_corrupted(terms)))

        for at in range(len(ways(()))):
            if pair := await self._find("twin", trace, seen, lambda s, at=at: ways(s)[at]):
                return pair
        return None

    async def convictable(self, trace: Trace) -> Blamable:
        """Find the parties that are corrupted wherever a judge sees this, or else a `one of`."""
        ask = self._ask
        if not self.corrupted(trace):
            raise ask.nobody_to_blame(trace)
        sighting = Sighting(trace, self._observable, self._system)

        def visible(other: Trace) -> list[Value]:
            return sorted(filter(sighting.term_for, self.corrupted(other)), key=repr)

        async def with_honest(parties: Sequence[Value]) -> tuple[Trace, Trace] | None:
            def are_honest(terms: Sequence[Term]) -> Formula:
                return all_of(*(negation(ask.say.corrupted(each)) for each in terms))

            return await self._find("honest", trace, set(parties), are_honest)

        suspects = visible(trace)
        if sure := [each for each in suspects if not await with_honest([each])]:
            return Blamable(trace, frozenset(sure))
        while pair := await with_honest(suspects):
            if not (new := [each for each in visible(pair[1]) if each not in suspects]):
                await self._refuse_if_innocent(trace)
                raise ask.stuck("a judge does not see who may be corrupted in a violation", trace)
            suspects += new
        for each in [*suspects]:
            fewer = [other for other in suspects if other != each]
            suspects = suspects if not fewer or await with_honest(fewer) else fewer
        return Blamable(trace, frozenset(suspects), is_one_of=len(suspects) > 1)

    async def _refuse_if_innocent(self, trace: Trace) -> None:
        """Raise `TwinsError` if the violation looks just like a trace with nobody corrupted."""
        ask = self._ask
        if pair := await self._find("innocent", trace, set(), ask.say.only_corrupted):
            are_alike = yes_if(look_alike(*pair, self._observable))
            shown = witness(pair[0], ask.violated), witness(pair[1], ask.say.only_corrupted(()))
            if evidence := derived(Derivation.TWINS, are_alike, *shown):
                raise TwinsError(Twins(*pair, None, evidence))

    def _seen_names(self, trace: Trace) -> set[str]:
        steps = observed(trace, self._observable).values()
        return names_in(value for step in steps for action in step for value in action.arguments)

    def _at_most(self, parties: Set[Value]) -> Formula:
        """Return a formula that is true wherever just these parties, renamed, are corrupted."""
        claim, names = self._ask.claim, NameSupply(self._system.signature)
        named = [
            Constant(p) for p in sorted(parties, key=repr) if isinstance(p, str) and is_constant(p)
        ]
        others = [names.variable("p") for _ in range(len(parties) - len(named) + 1)]
        formula = all_of(*(negation(equal(*pair)) for pair in combinations(others, 2)))
        for party in others:
            ways = []
            for pattern in claim.corruption:
                (rest, fact), time = pattern.of(party, names), names.variable("r", TIME)
                unnamed = negation(among(party, named))
                ways.append(exists([party, *rest, time], Action(fact, time), unnamed, formula))
            formula = any_of(*ways)
        unlisted = (self._ask.say.corrupted(each) for each in claim.constants if each not in named)
        return all_of(*map(negation, (formula, *(unlisted if len(others) > 1 else ()))))

    async def _find(
        self,
        label: str,
        trace: Trace,
        parties: Set[Value],
        demand: Callable[..., Formula],
        *further: Formula,
    ) -> tuple[Trace, Trace] | None:
        """Return the violation, perhaps with open messages filled, and a trace that looks alike."""
        sighting = Sighting(trace, self._observable, self._system)
        terms = [term for each in sorted(parties, key=repr) if (term := sighting.term_for(each))]
        for constants in dict.fromkeys([(), self._ask.claim.constants]):  # The first is cheaper.
            shape = sighting.formula(constants)
            sought = some([shape], demand(terms), *further)
            (other,) = await self._ask.try_each(label, [sought], POLICY.advice_seconds)
            if other is None:
                return None
            with suppress(UnsureError):
                other = _apart(other, trace, ())
                for values in other.evaluation().ways(shape):
                    pairs = [
                        (own, values[v.sort + v.name]) for own, v in sighting.variables.items()
                    ]
                    if aligned := self._aligned(trace, other, pairs):
                        return aligned
        return None

    def _aligned(
        self, trace: Trace, other: Trace, pairs: Iterable[tuple[Value, Value]]
    ) -> tuple[Trace, Trace] | None:
        """Put both traces under this one's names. Where it has any message, take the other's."""
        renaming, filling = dict[str, str](), dict[str, Value]()
        for own, theirs in (each for pair in pairs for each in _side_by_side(*pair)):
            is_name = isinstance(theirs, str) and not is_constant(theirs)
            if is_name and isinstance(theirs, str) and sort_of_name(theirs) == sort_of_name(own):
                renaming[theirs] = own
            elif not sort_of_name(own):
                filling[own] = theirs
        if len(set(renaming.values())) < len(renaming):
            return None
        if filling:
            filled = with_names(
                self._system, with_names(self._system, trace.moves, filling), renaming
            )
            wanted = all_of(self._ask.claim.assumption, self._ask.violated)
            if not (played := replay(self._system, filled, wanted).trace):
                return None
            trace = played
        other = other.renamed(renaming)
        return (trace, other) if look_alike(trace, other, self._observable) else None


def _side_by_side(own: Value, theirs: Value) -> Iterator[tuple[str, Value]]:
    if isinstance(own, str):
        yield from [] if is_constant(own) else [(own, theirs)]
    elif isinstance(theirs, tuple) and (own[0], len(own)) == (theirs[0], len(theirs)):
        yield from (
            each for pair in zip(own[1:], theirs[1:], strict=True) for each in _side_by_side(*pair)
        )


def _apart(trace: Trace, beside: Trace, kept: Iterable[str]) -> Trace:
    """Rename the trace so that it shares no name with the one `beside` it, but the `kept` ones."""
    own, taken, names = names_of(trace.moves), {*names_of(trace.moves), *names_of(beside.moves)}, {}
    for name in (each for each in own if each not in set(kept)):
        names[name] = next(
            n for at in count(1) if (n := f"{name.partition('.')[0]}.{at}") not in taken
        )
        taken.add(names[name])
    return trace.renamed(names)


def telling_actions(ask: VerdictSearch, twins: Twins, observable: Set[str]) -> list[str]:
    """Return the other actions that tell the twins apart, with those of the property first."""
    system, read = ask.inquiry.system, action_names([ask.claim.goal])
    theory = ask.inquiry.project.theory
    hidden = {*observable, *system.internal, *(each.fact.name for each in ask.claim.corruption)}
    hidden |= {name for each in ask.claim.records for name in (each.action, each.tampering)}
    # What only a restriction reads, such as `Eq`, is a device of the model.
    lemmas = (Expander(theory).formula(each.formula) for each in theory.all(Lemma))
    hidden |= action_names(system.demands) - read - action_names(lemmas)
    names = dict.fromkeys(
        f.name for rule in system.rules for f in rule.actions if f.name not in hidden
    )
    telling = [each for each in names if not look_alike(*twins[:2], {*observable, each})]
    return sorted(telling, key=lambda each: each not in read)[: POLICY.most_further_observations]


def obstacle_of(
    ask: VerdictSearch, twins: Twins, observable: Set[str], tried: Mapping[str, Outcome]
) -> Obstacle:
    """Explain the twins. `tried` says what came of letting the judge see one more action."""
    claim = ask.claim
    # Both get their names together, so that one name means one value.
    names = human_names(twins.violation.followed_by(twins.other), {})
    first, second = (each.renamed(names) for each in twins[:2])
    readings = [ClaimOnTrace(each, claim) for each in (first, second)]
    corrupted = [
        listing(sorted(map(name_value, each.corrupted)) or ["nobody"]) for each in readings
    ]
    if claim.family is CONVICTING:
        why = "one violates the property, and the other corrupts nobody"
        titles = [f"violates the property; corrupts {corrupted[0]}", "corrupts nobody"]
    elif twins.common is None:
        why = "one violates the property, and the other does not"
        titles = [f"violates the property; corrupts {corrupted[0]}"]
        titles.append(f"satisfies the property; corrupts {corrupted[1]}")
    else:
        both = sorted(map(name_value, readings[0].corrupted & readings[1].corrupted))
        why = "both violate the property, and they corrupt no party in common"
        if both:
            why = "both violate the property, and no violation gets by with only "
            why += f"{listing(both)}, whom both corrupt"
        titles = [f"violates the property; corrupts {each}" for each in corrupted]
    told = {*action_names([claim.goal]), *observable}
    witnesses = tuple(
        (title, shown(trace, told, Highlights(own.corrupted_by, own.violation())))
        for title, trace, own in zip(titles, (first, second), readings, strict=True)
    )
    outcomes = Outcome.HOLDS, Outcome.FAILS, Outcome.UNDECIDED
    helping, useless, open_ = (tuple(a for a in tried if tried[a] is each) for each in outcomes)
    seen = as_declared(listing(sorted(observable)), claim.records)
    return Obstacle(
        place=claim.span.place,
        explanation=f"no judge exists who sees only {seen}: two traces look the same, but {why}",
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
    """Return the actions that only this trace has, but for those that only restrictions read."""
    system, claim = ask.inquiry.system, ask.claim
    told = action_names([claim.goal]) | {each.fact.name for each in claim.corruption}
    checks = action_names(system.demands) - told
    theirs = {each for move in other.moves for each in move.actions}
    actions = (each for move in trace.moves for each in move.actions)
    own = (each for each in actions if each not in theirs and each.name not in (*checks, "K"))
    return tuple(dict.fromkeys(map(show_happening, own)))


def _advice(
    helping: tuple[str, ...], useless: tuple[str, ...], open_: tuple[str, ...]
) -> Iterator[str]:
    if helping:
        yield f"A judge becomes possible if {listing(helping, 'or')} is observable too."
    if useless:
        yield f"With just {listing(useless, 'or')} added, there is still none."
    if open_:
        yield f"It is undecided whether seeing {listing(open_, 'or')} too would be enough."
    if not (helping or open_):
        yield "No action was found that would be enough by itself: the protocol must record more."
