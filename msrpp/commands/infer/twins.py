"""Twins: two traces that a judge cannot tell apart, and that need different verdicts.

They show that no judge exists, under any reflexive relation, if one violates the property and the
other does not; or if both do, and no violation at all gets by with the parties that both corrupt.
For a verdict must name a set that suffices for a violation, and that is corrupted in each.

Invariant: two traces count as twins only after `look_alike` has compared their observations
literally. The formula that found the second trace is never trusted for that.
"""

from collections.abc import Callable, Iterable, Iterator, Set
from contextlib import suppress
from itertools import combinations, count
from typing import NamedTuple

from msrpp.accountability.vocabulary import among
from msrpp.checker.algebra import UnsureError
from msrpp.checker.evidence import Derivation, Evidence, derived, witness
from msrpp.checker.replay import Trace, replay, with_names
from msrpp.commands.infer.observations import Sighting, look_alike, names_in, observed
from msrpp.commands.infer.verdict_search import VerdictSearch
from msrpp.commands.verify.claim_on_trace import ClaimOnTrace
from msrpp.logic.binding import some
from msrpp.logic.combinators import all_of, any_of, equal, exists, negation
from msrpp.logic.kinds import yes_if
from msrpp.logic.naming import NameSupply
from msrpp.logic.system import names_of
from msrpp.logic.values import Value, is_constant, sort_of_name
from msrpp.policy import POLICY
from msrpp.syntax.nodes import TIME, Action, Constant, Formula


class Twins(NamedTuple):
    """`violation` violates the property. So does `other`, unless `common` is None."""

    violation: Trace
    other: Trace
    common: frozenset[Value] | None  # The parties that both corrupt.
    evidence: Evidence | None


class TwinsError(Exception):
    def __init__(self, twins: Twins) -> None:
        super().__init__("no judge exists")
        self.twins = twins


class Blamable(NamedTuple):
    """A violation, and the parties that seem to be corrupted wherever a judge sees it."""

    trace: Trace
    parties: frozenset[Value]


class Lookalikes:
    """It searches among the traces with given observations."""

    def __init__(self, ask: VerdictSearch, observable: Set[str]) -> None:
        self._ask, self._observable, self._system = ask, observable, ask.inquiry.system

    def corrupted(self, trace: Trace) -> frozenset[Value]:
        return ClaimOnTrace(trace, self._ask.claim).corrupted

    async def within(self, trace: Trace, parties: Set[Value]) -> Trace | None:
        """A violation with the same observations that corrupts only these parties."""
        found = await self._find(
            "within", trace, parties, self._ask.say.only_corrupted, self._ask.violated
        )
        return found and found[1]

    async def blamable(self, trace: Trace, unmatched: Formula) -> Blamable:
        """From this violation, or a smaller one that is `unmatched` too. Raises `TwinsError`."""
        ask, parties, say = self._ask, self.corrupted(trace), self._ask.say
        for _ in range(4 * len(parties) + 4):
            if not self.corrupted(trace):
                raise ask.nobody_to_blame(trace)
            sighting = Sighting(trace, self._observable, self._system)
            seen = frozenset(each for each in parties if sighting.term_for(each))
            pair = await self._find(
                "twin",
                trace,
                seen,
                lambda s: any_of(ask.claim.goal, negation(say.all_corrupted(s))),
            )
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

    def _seen_names(self, trace: Trace) -> set[str]:
        steps = observed(trace, self._observable).values()
        return names_in(value for step in steps for action in step for value in action.arguments)

    def _at_most(self, parties: Set[Value]) -> Formula:
        """True wherever just these parties are corrupted, after any renaming."""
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
                ways.append(
                    exists(
                        [party, *rest, time],
                        Action(fact, time),
                        negation(among(party, named)),
                        formula,
                    )
                )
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
        """The violation, perhaps with its open messages filled, and a trace that looks alike."""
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
        """Both under this one's names. Where this one has any message, it takes the other's."""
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
            if not (played := replay(self._system, filled, self._ask.violated).trace):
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
    """With no name of the trace `beside` it, but for the `kept` ones."""
    own, taken, names = names_of(trace.moves), {*names_of(trace.moves), *names_of(beside.moves)}, {}
    for name in (each for each in own if each not in set(kept)):
        names[name] = next(
            n for at in count(1) if (n := f"{name.partition('.')[0]}.{at}") not in taken
        )
        taken.add(names[name])
    return trace.renamed(names)
