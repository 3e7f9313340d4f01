"""Finding the exceptions that a lemma needs: each has an attack, and together they suffice."""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from itertools import chain, combinations_with_replacement, compress, count, groupby, product
from typing import NamedTuple

from msrpp.causes.suspects import Combination, Piece, Suspects, entails
from msrpp.causes.violations import Splitter, Violation
from msrpp.deciding.evidence import Evidence
from msrpp.formulas.binding import Alternative, some
from msrpp.formulas.combinators import negation
from msrpp.formulas.printing import show_term
from msrpp.judges.searches import NoVerdictError, Searches
from msrpp.model.answers import Answer, undecided
from msrpp.model.system import Goal
from msrpp.model.trace import Trace
from msrpp.syntax.nodes import Formula

_MOST_PIECES, _MOST_STRANGERS, _MOST_QUESTIONS = 4, 2, 200
_SECONDS_FOR_A_GUESS, _SECONDS_FOR_A_CLEARER_ATTACK = 15.0, 20.0


class Use(Enum):
    """How one of the lemma's own exceptions compares with what it needs."""

    EXACT = auto()
    TOO_WIDE = auto()
    TOO_NARROW = auto()
    UNNEEDED = auto()

    @classmethod
    def overall(cls, parts: set["Use"]) -> "Use":
        """One that is needed for a part of the lemma only is too wide."""
        if cls.TOO_NARROW in parts:
            return cls.TOO_NARROW
        return next(iter(parts)) if len(parts) == 1 else cls.TOO_WIDE


class _Effort(Enum):
    GUESS = auto()  # Briefly, and where one step can corrupt several parties, in one step.
    STRICT = auto()
    LOOSE = auto()  # Parties may coincide as they do in the attack that is to be explained.


class Found(NamedTuple):
    pieces: Combination
    excuse: Alternative
    attack: Trace | None

    @property
    def is_allowed(self) -> bool:
        return any(each.is_allowed for each in self.pieces)


class CauseSearch:
    """`written` is the lemma's own formula, if this is its only violation."""

    def __init__(
        self, ask: Searches, splitter: Splitter, violation: Violation, written: Formula | None
    ) -> None:
        self._ask, self.violation, self._written = ask, violation, written
        self.suspects = Suspects(ask, splitter, violation)
        self._tried: set[tuple[Combination, _Effort]] = set()
        self._numbers = count(1)
        self._doubt: NoVerdictError | None = None
        self.causes: list[Found] = []
        self.failure: NoVerdictError | None = None  # Then there may be more causes.

    @property
    def is_as_written(self) -> bool:
        return {each.excuse for each in self.causes} == set(self.violation.excuses)

    def use_of(self, written: Alternative) -> Use:
        if any(each.excuse == written for each in self.causes):
            return Use.EXACT
        if any(self.suspects.is_alike(each.excuse, written) for each in self.causes):
            return Use.UNNEEDED
        found = [piece for cause in self.causes for piece in cause.pieces]
        if any(written in each.entails for each in found):
            return Use.TOO_WIDE
        own = next(each for each in self.suspects.pieces if each.excuse == written)
        missing = (piece for cause in self.causes if not cause.is_allowed for piece in cause.pieces)
        is_outgrown = any(each.excuse in own.entails for each in missing)
        return Use.TOO_NARROW if is_outgrown else Use.UNNEEDED

    async def run(self) -> None:
        """The lemma with just the causes found, once proved, shows that none has a smaller one."""
        try:
            for tier in self._by_size([(each,) for each in self.suspects.first]):
                await self._try(tier, None, _Effort.GUESS)
            while not (gap := await self._lemma_with([c.excuse for c in self.causes])).holds:
                await self._explain(gap)
            self.causes.sort(key=lambda each: len(self.suspects.coincidences_in(each.excuse)))
            await self._drop_the_redundant()
        except NoVerdictError as failure:
            self.failure = failure

    async def _drop_the_redundant(self) -> None:
        """The attack of one cause may be excused by another, if both are about the same party."""
        for cause in self.causes[::-1]:
            others = [each.excuse for each in self.causes if each is not cause]
            is_needed = not others or self._shows(cause.attack, self.violation.unexcused(others))
            if not is_needed and (await self._lemma_with(others)).holds:
                self.causes.remove(cause)

    async def _lemma_with(self, excuses: Sequence[Alternative]) -> Answer:
        is_same = self._written and set(excuses) == set(self.violation.excuses)
        formula = (is_same and self._written) or self.violation.lemma_with(excuses)
        inquiry, label = self._ask.inquiry, f"with_{len(excuses)}_exceptions"
        goal = inquiry.statement(self._ask.claim, label, formula)
        (answer,) = await inquiry.ask([goal])
        if not answer.is_decided:
            raise self._ask.undecided(goal.name, answer)
        return answer

    async def _explain(self, gap: Answer) -> None:
        """Finds a further cause among the corruptions of this attack, or raises."""
        is_false = self._shows(gap.trace, self.violation.unexcused(self.violation.excuses))
        if is_false is not True:
            is_false = (await self._lemma_with(self.violation.excuses)).is_falsified
        if is_false and not self.suspects.forced:
            await self._check_someone_is_needed(gap)
        pieces = [each for each in self.suspects.pieces if self._may_show(gap, (each,))]
        combinations = [
            each
            for each in self._combinations(pieces)
            if (is_false or any(p.is_allowed for p in each)) and self._may_show(gap, each)
        ]
        for tier in self._by_size(self._like_one_step(combinations, gap)):
            if await self._try(tier, gap, _Effort.GUESS):
                return
        for options in self._options(combinations, gap):
            for tier in self._by_size(options):
                if await self._try(tier, gap, _Effort.STRICT):
                    return
            if self._doubt:  # What comes next would explain the attack with more than it needs.
                raise self._doubt
        for tier in self._by_size(combinations):
            if await self._try(tier, gap, _Effort.LOOSE):
                return
        if self._doubt or sum(p.is_allowed for p in pieces) > _MOST_PIECES:
            raise self._doubt or self._too_many()
        raise self._ask.obstacle(
            self._ask.claim.span,
            "an attack needs several corrupted parties that the lemma does not name",
            "Name them in an action of the lemma, or add `Ex X #r. ...` as an exception.",
            ("the attack", gap.trace),
        )

    def _like_one_step(self, named: list[Combination], gap: Answer) -> Iterator[Combination]:
        """Where steps corrupt several parties: those with as many as a step of this attack."""
        if gap.trace and self.suspects.has_double_reveals:
            evidence = Evidence(gap.trace, self._ask.claim)
            sizes = {len(set(evidence.corrupted_by(each))) for each in gap.trace.moves}
            for each in chain.from_iterable(self._options(named, gap)):
                if len(self.suspects.parties_of(self.suspects.excuse_for(each))) in sizes:
                    yield each

    def _options(self, named: list[Combination], gap: Answer) -> Iterator[list[Combination]]:
        """With more and more accomplices; each time first as they are, then with coincidences."""
        seen = tuple(each for each in self.suspects.coincidences if self._may_show(gap, (each,)))
        equalities = [*((each,) for each in seen), *([seen] if len(seen) > 1 else [])]
        for number in range(_MOST_STRANGERS + 1):
            strangers = combinations_with_replacement(self.suspects.strangers, number)
            helped = ((*each, *rest) for each, rest in product(named, strangers))
            options = [each for each in helped if self._may_show(gap, each)]
            yield options
            yield [(*each, *same) for each, same in product(options, equalities)]

    def _combinations(self, pieces: Sequence[Piece]) -> Iterator[Combination]:
        yield from [()] if self.suspects.forced else []
        for size in range(1, _MOST_PIECES + 1):
            for each in combinations_with_replacement(pieces, size):
                pairs = ((a, b) for at, a in enumerate(each) for b in each[:at] + each[at + 1 :])
                overlapping = (a for a, b in pairs if b.excuse in a.entails)
                if all(map(self.suspects.is_repeatable, overlapping)):
                    yield each

    def _by_size(self, combinations: Iterable[Combination]) -> Iterator[list[Combination]]:
        """Fewer parties first, then fewer corruptions, and then those that the lemma allows."""

        def size(each: Combination) -> tuple[int, int, int, bool]:
            excuse = self.suspects.excuse_for(each)
            return (
                len(self.suspects.parties_of(excuse)),
                self.suspects.corruption_count(excuse),
                sum(not piece.is_allowed for piece in each),
                any(map(self.suspects.is_repeatable, each)),
            )

        return (list(tier) for _, tier in groupby(sorted(combinations, key=size), key=size))

    def _shows(self, trace: Trace | None, choice: Alternative) -> bool | None:
        if trace is None or not trace.is_confirmed:
            return None
        return Evidence(trace, self._ask.claim).holds(some([choice]))

    def _may_show(self, gap: Answer, combination: Combination) -> bool:
        unexcused = self.violation.unexcused(each.excuse for each in self.causes)
        return (
            self._shows(gap.trace, unexcused.joined(self.suspects.excuse_for(combination)))
            is not False
        )

    async def _try(self, tier: Sequence[Combination], gap: Answer | None, effort: _Effort) -> bool:
        """Whether one of them alone lets the property fail, where no known cause does.

        A guess may stay open: if it was right, some `gap` will show that a cause is missing.
        """
        new = [
            each
            for each in tier
            if (each, effort) not in self._tried
            and not any(entails(each, cause.pieces) for cause in self.causes)
        ]
        self._tried.update((each, effort) for each in new)
        if len(self._tried) > _MOST_QUESTIONS:
            raise self._too_many()
        goals = [self._search_for(each, gap, effort) for each in new]
        answers = await self._ask.inquiry.find_each(goals, [gap.trace] if gap else [])
        for each, goal, answer in zip(new, goals, answers, strict=True):
            if answer.holds and not any(entails(each, cause.pieces) for cause in self.causes):
                kept = [cause for cause in self.causes if not entails(cause.pieces, each)]
                self.causes = [*kept, Found(each, self.suspects.excuse_for(each), answer.trace)]
            elif answer.is_falsified and not self.suspects.has_double_reveals:
                self._tried.add((each, _Effort.STRICT))
            elif not answer.is_decided and effort is not _Effort.GUESS:
                self._doubt = self._ask.undecided(goal.name, answer)
        return any(each.holds for each in answers)

    def _search_for(self, combination: Combination, gap: Answer | None, effort: _Effort) -> Goal:
        excuse = self.suspects.excuse_for(combination)
        sought = self.violation.unexcused(each.excuse for each in self.causes).joined(excuse)
        demands = self.suspects.apartness(excuse)
        if gap and effort is _Effort.LOOSE:
            kept_apart = (sought.joined(Alternative((), (f,))) for f in demands)
            demands = list(compress(demands, (self._shows(gap.trace, f) for f in kept_apart)))
        if not any(piece.is_allowed for piece in combination):  # Or it would not be missing.
            demands += [negation(some([written])) for written in self.violation.excuses]
        if effort is _Effort.GUESS and self.suspects.has_double_reveals:
            demands.append(self.suspects.in_one_step(excuse))
        attack = some([sought], self.suspects.nothing_more(excuse), *demands)
        goal = self._ask.inquiry.search(self._ask.claim, f"attack_{next(self._numbers)}", attack)
        return goal._replace(most_seconds=_SECONDS_FOR_A_GUESS) if effort is _Effort.GUESS else goal

    def _too_many(self) -> NoVerdictError:
        reason = f"a cause may have over {_MOST_PIECES} parts, or take {_MOST_QUESTIONS} questions"
        return self._ask.undecided("of the next cause", undecided(reason))

    async def _check_someone_is_needed(self, gap: Answer) -> None:
        ask, core = self._ask, self.violation.core
        honest = some([self.violation.unexcused(each.excuse for each in self.suspects.pieces)])
        attack = await ask.inquiry.find(
            ask.inquiry.search(ask.claim, "honest", honest), [gap.trace]
        )
        if not attack.holds:
            return
        nobody = ask.inquiry.search(ask.claim, "nobody", some([core]), ask.say.only_corrupted(()))
        nobody = nobody._replace(most_seconds=_SECONDS_FOR_A_CLEARER_ATTACK)
        if (clearer := await ask.inquiry.find(nobody, [attack.trace])).holds:
            raise ask.obstacle(
                ask.claim.span,
                "the property fails with nobody corrupted",
                "Mend the protocol or the property. If the attack has another kind of "
                "corruption, name that too with --corrupted.",
                ("the attack", clearer.trace),
            )
        names = [show_term(each) for each in self.suspects.written]
        who = f"neither {' nor '.join(names)}" if names[1:] else "none of the lemma's parties"
        needs = "it needs" if clearer.is_falsified else "this attack has"
        raise ask.obstacle(
            ask.claim.span,
            f"the property fails with {who} corrupted; {needs} a corrupted party that the lemma "
            "does not name",
            "Mend the protocol or the property; no exception for these parties makes it true.",
            ("the attack", attack.trace),
        )
