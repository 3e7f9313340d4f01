"""This module finds the cases of a judge, from nothing but the property and what is observable.

While some violation matches no case:

1. `twins` finds whom to blame for it, or shows that no judge exists.
2. The new case starts as all that is observed of it. While some trace matches that satisfies the
   property, or has a blamed party honest, a literal is added that tells the two apart.
3. The case is made as general as it can be without such a trace.

A case can then be too general in another sense: `Paid(kind, p)` may blame one signer where a large
payment needs two. So the violations that each widening lets in are sampled, and the widening is
undone if the parties blamed cannot bring about what is seen. Last, redundant cases go.

Nothing here is trusted: the cases are verified like anyone's.
"""

from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress, pairwise

from msrpp.accountability.claims import CONVICTING
from msrpp.accountability.matches import distinct, within
from msrpp.checker.algebra import UnsureError
from msrpp.checker.evidence import Trace
from msrpp.commands.infer.candidates import (
    FREE_ARGUMENT,
    Candidate,
    Widening,
    all_that_is_seen,
    members_in,
)
from msrpp.commands.infer.literals import Teller
from msrpp.commands.infer.observations import with_parties_apart
from msrpp.commands.infer.twins import Blamable, Lookalikes
from msrpp.commands.infer.verdict_search import NoVerdictError, VerdictSearch
from msrpp.logic.binding import Alternative, apart, some
from msrpp.logic.combinators import TRUE, all_of, any_of, equal, negation
from msrpp.logic.parties import terms_for
from msrpp.logic.terms import substitute
from msrpp.logic.values import Value, as_value, is_constant, pattern_of
from msrpp.policy import POLICY
from msrpp.search.variation import with_messages_open
from msrpp.syntax.nodes import Constant, Formula


@dataclass(eq=False)
class _Case:
    origin: Trace
    narrow: Candidate  # With all that was seen there.
    chain: list[tuple[Widening, Candidate]] = field(default_factory=list)  # Ever more general.
    forbidden: set[Widening] = field(default_factory=set)
    is_sampled: bool = False

    @property
    def wide(self) -> Candidate:
        return self.chain[-1][1] if self.chain else self.narrow


class Synthesis:
    """This finds one judge. If it `generalises`, one of several constants becomes a variable."""

    def __init__(
        self, ask: VerdictSearch, observable: Set[str], teller: Teller, *, generalises: bool
    ) -> None:
        self._ask, self._observable, self._teller = ask, observable, teller
        self._system, self._lookalikes = ask.inquiry.system, Lookalikes(ask, observable)
        self._cases: list[_Case] = []
        self._convicts, self._generalises = ask.claim.family is CONVICTING, generalises
        self.has_generalised = False  # Some variable stands where the violation had a constant.

    @property
    def so_far(self) -> list[Candidate]:
        return [each.wide for each in self._cases]

    async def judges(self) -> list[list[Candidate]]:
        """Return the cases, and as a second choice those before any widening was undone.

        Raises `TwinsError` or `NoVerdictError`.
        """
        await self._cover_every_violation()
        liberal = self.so_far
        with suppress(NoVerdictError):
            while not self._convicts and await self._undo_a_widening():
                await self._cover_every_violation()
            if self.so_far != liberal:
                return [await self._without_redundant(each) for each in (self.so_far, liberal)]
        return [await self._without_redundant(liberal)]

    def _matches(self, case: Candidate, beside: Sequence[Candidate] | None = None) -> Alternative:
        cases = [case, *(self.so_far if beside is None else beside)]
        named = terms_for(self._ask.claim.named)
        named += (party for each in cases for party in each.parties if isinstance(party, Constant))
        return case.matches(None if self._convicts else dict.fromkeys(named))

    def _wrong_matches(self, case: Candidate) -> list[Alternative]:
        join = any_of if case.is_one_of else all_of
        is_unfair = negation(join(*map(self._ask.say.corrupted, case.parties)))
        ways = [is_unfair] if self._convicts else [self._ask.claim.goal, is_unfair]
        return [
            self._matches(case).joined(Alternative((), (w,))) for w in self._ask.to_ask_for(*ways)
        ]

    async def _cover_every_violation(self) -> None:
        # A case that is read off unnamed parties covers most constants too, so those come first.
        unnamed = [negation(self._ask.say.corrupted(each)) for each in self._ask.claim.constants]
        while True:
            matched = (some([self._matches(each)]) for each in self.so_far)
            unmatched = all_of(self._ask.violated, *map(negation, matched))
            label = f"unmatched_{len(self._cases)}"
            if (violation := await self._ask.find(label, unmatched)) is None:
                return
            is_named = any(
                p.written not in self._members(violation) for p in self._ask.corrupted_in(violation)
            )
            if unnamed and is_named:
                (plainer,) = await self._ask.try_each(
                    f"{label}_unnamed", [all_of(unmatched, *unnamed)], POLICY.nicety_seconds
                )
                violation, unnamed = plainer or violation, unnamed if plainer else []
            if len(self._cases) == POLICY.most_cases_of_a_judge:
                raise self._ask.stuck(
                    f"{POLICY.most_cases_of_a_judge} cases do not cover every violation", violation
                )
            case = await self._case_for(violation, unmatched)
            await self._widen(case)
            if case.wide in self.so_far:
                raise self._ask.stuck("no case that it can build covers this violation", violation)
            self._cases.append(case)

    async def _case_for(self, violation: Trace, unmatched: Formula) -> _Case:
        """Return a case for the violation. Failing that, for a more general one.

        The planner may let one party play several parts, or a public name stand for any message.
        Then there may be no case, and yet no twins to show it.
        """
        asked: list[Formula] = []
        while True:
            try:
                return await self._read_off(violation, unmatched)
            except NoVerdictError as failure:
                if failure.obstacle.basis:
                    raise
                if opened := with_messages_open(violation, unmatched):
                    violation = opened
                    continue
                wanted = with_parties_apart(violation, self._observable, self._system.signature)
                if all(each in asked for each in wanted):
                    raise
                asked += (each for each in wanted if each not in asked)
                label = f"unmatched_{len(self._cases)}_apart_{len(asked)}"
                formulas = [all_of(unmatched, *asked)]
                (other,) = await self._ask.try_each(label, formulas, POLICY.nicety_seconds)
                if other is None:
                    raise
                violation = other

    async def _read_off(self, violation: Trace, unmatched: Formula) -> _Case:
        lookalikes = self._lookalikes
        blamable = await (
            lookalikes.convictable(violation)
            if self._convicts
            else lookalikes.blamable(violation, unmatched)
        )
        return _Case(blamable.trace, await self._narrowed(blamable))

    def _members(self, trace: Trace) -> Set[Value]:
        return members_in(trace, self._observable, self._system) if self._generalises else set()

    async def _narrowed(self, blamable: Blamable) -> Candidate:
        members = self._members(blamable.trace)
        self.has_generalised |= bool(members)
        for looks_inside in (False, True):
            case = all_that_is_seen(
                *blamable[:2],
                self._observable,
                self._system,
                looks_inside=looks_inside,
                members=members,
            )
            case = case and case._replace(is_one_of=blamable.is_one_of)
            while case and len(case.literals) <= POLICY.most_literals_of_a_case:
                label = f"wrong_{len(self._cases)}_{len(case.literals)}"
                for wrong in self._wrong_matches(case):
                    if trace := await self._ask.find(label, some([wrong])):
                        break
                else:
                    return case
                literal = None
                with suppress(UnsureError, StopIteration):
                    values = next(trace.evaluation().ways(wrong))
                    literal = self._teller.literal(case, blamable.trace, trace, values)
                case = case._replace(literals=(*case.literals, literal)) if literal else None
        raise self._ask.stuck(
            "no short case tells this violation from every other trace", blamable.trace
        )

    async def _are_sound(self, cases: Sequence[Candidate]) -> list[bool]:
        left = dict(enumerate(map(self._wrong_matches, cases)))
        while any(left.values()):
            formulas = [some([each.pop()]) for each in left.values()]
            proved = await self._ask.are_impossible("wider", formulas, POLICY.nicety_seconds)
            left = dict(compress(left.items(), proved))
        return [at in left for at in range(len(cases))]

    async def _widen(self, case: _Case) -> None:
        """Widen a case as far as is sound. A step that is unsound alone is never tried again."""
        narrow, signature = case.narrow, self._system.signature
        case.chain, case.is_sampled = [], False
        for kind in sorted({each.kind for each in narrow.widenings()}):
            taken, base = [step for step, _ in case.chain], case.wide
            steps = (
                s
                for s in narrow.widenings()
                if s.kind == kind
                and s not in case.forbidden
                and not narrow.is_idle(s, taken, self._system)
            )
            widened = {step: narrow.widened([*taken, step], signature) for step in steps}
            options = {s: c for s, c in widened.items() if c and not c.is_like(base, signature)}
            verdicts = await self._are_sound(list(options.values()))
            for step in (
                each for each, is_sound in zip(options, verdicts, strict=True) if is_sound
            ):
                wider = narrow.widened([*(each for each, _ in case.chain), step], signature)
                is_new = wider and not wider.is_like(case.wide, signature)
                if wider and is_new and (await self._are_sound([wider]))[0]:
                    case.chain.append((step, wider))

    async def _undo_a_widening(self) -> bool:
        for case in self._cases:
            if not case.is_sampled and (step := await self._resting_on_coincidence(case)):
                case.forbidden.add(step)
                await self._widen(case)
                return True
            samples = [] if case.is_sampled else await self._samples(case)
            case.is_sampled = True
            for sample in [*(each.origin for each in self._cases), *samples]:
                if (step := await self._too_liberal(case, sample)) is not None:
                    case.forbidden.add(step)
                    await self._widen(case)
                    return True
        return False

    def _generic(self, case: Candidate, but_not: Candidate | None = None) -> Alternative:
        """Say that the case matches with distinct names. Where roles coincide, fewer may do."""
        apart = distinct(each for each in case.variables if not each.sort)
        unless = [negation(some([self._matches(but_not)]))] if but_not else []
        return self._matches(case).joined(Alternative((), (*unless, *apart)))

    async def _resting_on_coincidence(self, case: _Case) -> Widening | None:
        """Return a widening that lets in only matches which take more than the blamed parties."""
        versions = [case.narrow, *(each for _, each in case.chain)]
        only = self._ask.say.only_corrupted
        # Without an action or a literal, a second violation may come in beside this one.
        wanted = [
            self._generic(new, old if step.kind >= FREE_ARGUMENT else None)
            for (step, new), old in zip(case.chain, versions, strict=False)
        ]
        lacking = await self._ask.are_impossible(
            "alone", [some([w], only(case.narrow.parties)) for w in wanted], POLICY.nicety_seconds
        )
        for (step, _), match, is_lacking in zip(case.chain, wanted, lacking, strict=True):
            generic, seconds = [some([match])], POLICY.nicety_seconds
            if is_lacking and any(await self._ask.try_each("generic", generic, seconds)):
                return step
        return None

    async def _samples(self, case: _Case) -> list[Trace]:
        """Return for each widening the violations that only it lets in, one for each tag."""
        found, versions = list[Trace](), [case.narrow, *(each for _, each in case.chain)]
        pending = [self._generic(new, old) for old, new in pairwise(versions)]
        for _ in range(POLICY.most_samples_of_a_widening):
            traces = await self._ask.try_each(
                "sample", [some([each]) for each in pending], POLICY.nicety_seconds
            )
            found += filter(None, traces)
            pairs = zip(pending, traces, strict=True)
            pending = [
                w for each, trace in pairs if trace for w in self._with_other_tags(each, trace)
            ]
        return found

    def _with_other_tags(self, wanted: Alternative, trace: Trace) -> Iterator[Alternative]:
        with suppress(UnsureError, StopIteration):
            values = next(trace.evaluation().ways(wanted))
            held = ((each, values[each.sort + each.name]) for each in wanted.variables)
            if tags := [
                equal(v, Constant(c)) for v, c in held if isinstance(c, str) and is_constant(c)
            ]:
                yield wanted.joined(Alternative((), (negation(all_of(*tags)),)))

    def _blamed(self, case: Candidate, trace: Trace) -> set[frozenset[Value]]:
        with suppress(UnsureError):
            ways = trace.evaluation().ways(self._matches(case))
            return {
                frozenset(as_value(pattern_of(p, way)) or "" for p in case.parties) for way in ways
            }
        return set()

    async def _too_liberal(self, case: _Case, trace: Trace) -> Widening | None:
        """Return the widening by which the case blames fewer for this violation than it takes."""
        sets = {s for each in self.so_far for s in self._blamed(each, trace)}
        minimal = {s for s in sets if not any(other < s for other in sets)}
        blamed, own = frozenset().union(*minimal), minimal - self._blamed(case.narrow, trace)
        step = next((s for s, wider in case.chain if own & self._blamed(wider, trace)), None)
        if step is None or self._lookalikes.corrupted(trace) <= blamed:
            return None
        return None if await self._lookalikes.within(trace, blamed) else step

    async def _without_redundant(self, cases: Sequence[Candidate]) -> list[Candidate]:
        """Drop each case beside whose every match another blames no more, or convicts anyone."""
        kept = list(cases)
        for case in sorted(
            cases, key=lambda each: (-len(each.parties), -len(each.actions) - len(each.literals))
        ):
            others = [each for each in kept if each is not case]
            own, covered = self._matches(case, kept), []
            for other in (
                o for o in others if self._convicts or len(o.parties) <= len(case.parties)
            ):
                match = self._matches(other, kept)
                fresh = apart(match, (each.name for each in own.variables), self._system.signature)
                names = dict(zip(match.variables, fresh.variables, strict=True))
                parties = tuple(substitute(each, names) for each in other.parties)
                covered.append(
                    some([fresh], TRUE if self._convicts else within(parties, case.parties))
                )
            needed = [self._ask.violated] if self._convicts else []  # A match may be harmless.
            alone = some([own], *needed, *map(negation, covered))
            seconds = POLICY.nicety_seconds
            if covered and all(await self._ask.are_impossible("needed", [alone], seconds)):
                kept = others
        return sorted(kept, key=lambda each: len(each.parties))
