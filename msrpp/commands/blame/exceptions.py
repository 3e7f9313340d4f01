"""How the author's exceptions compare with the causes. Each remark has a proof or a trace."""

from collections.abc import Iterator, Sequence
from itertools import chain, product
from typing import NamedTuple

from msrpp.checker.derivations import Derivation
from msrpp.checker.evidence import Evidence, derived
from msrpp.checker.replay import Trace
from msrpp.commands.blame.cause_search import Attack, CauseSearch
from msrpp.commands.blame.circumstances import Profile
from msrpp.commands.blame.results import Says, Statement, stated
from msrpp.commands.blame.violations import Excuse
from msrpp.engine.asker import Asker
from msrpp.engine.questions import Answer
from msrpp.execution.tasks import each_of
from msrpp.logic.binding import Alternative, canonical, some
from msrpp.logic.combinators import all_of, equal, negation
from msrpp.logic.kinds import YES, Certainty, yes_if
from msrpp.logic.printing import show
from msrpp.logic.walk import free_variables
from msrpp.syntax.nodes import TIME, Formula


class Unexcused(NamedTuple):
    """This is an attack of which no exception is true. It shows that the lemma is false."""

    search: CauseSearch
    attack: Attack
    evidence: Evidence


class ExceptionReview(NamedTuple):
    """This is what holds of a whole lemma. Each exception is given as its author wrote it."""

    truth: Answer
    statements: Sequence[Statement]
    unexcused: Sequence[Unexcused] = ()


async def reviewed(ask: Asker, searches: Sequence[CauseSearch]) -> ExceptionReview:
    """Return whether the lemma is true as written, and which exceptions are idle or too narrow."""
    if unexcused := _unexcused(searches, [a.trace for s in searches for a in s.causes.values()]):
        return _of_false_lemma(Answer(unexcused[0].evidence), unexcused)
    exactness = [each.exactness.evidence for each in searches]
    excused = (
        yes_if(bool(_implied(search, cause))) for search in searches for cause in search.causes
    )
    truth = Answer(derived(Derivation.EXCUSED, *exactness, *excused))
    if not truth.holds:
        truth = await ask.answer(ask.goal("as_written"))
    if truth.is_falsified:
        return _of_false_lemma(truth, _unexcused(searches, [truth.trace]))
    statements = stated(Says.TRUE, truth.evidence)
    if truth.holds and all(exactness):
        statements += await _unneeded(searches)
    return ExceptionReview(truth, statements)


async def too_wide(search: CauseSearch, truth: Answer) -> list[Statement]:
    """Return the exceptions of a true lemma that a cause implies, and that can hold with none."""
    if not (truth.holds and search.is_exact and search.violation.premise):
        return []
    implied = dict.fromkeys(each for cause in search.causes for each in _implied(search, cause))
    wide = [e for e in implied if any(_is_covered(search, way) is not YES for way in e.ways)]
    no_cause = all_of(*(negation(search.formula_of(each)) for each in search.causes))
    answers = await search.with_premise("wider", [all_of(some(e.ways), no_cause) for e in wide])
    premises = truth.evidence, search.exactness.evidence
    return [
        statement
        for excuse, answer in zip(wide, answers, strict=True)
        for statement in stated(
            Says.TOO_WIDE,
            derived(Derivation.WIDER, *premises, answer.evidence),
            show(excuse.written),
        )
    ]


def _is_covered(search: CauseSearch, way: Alternative) -> Certainty:
    """Return yes if it implies a cause whoever its parties are: `Reveal(A)` or `Reveal(other)`."""
    roles = dict.fromkeys(t for each in search.circumstances.fillers.values() for t in each)
    cases = (
        [[negation(equal(party, r)) for r in roles], *([equal(party, r)] for r in roles)]
        for party in way.variables
        if party.sort != TIME
    )
    split = (way.joined(Alternative((), tuple(chain(*case)))) for case in product(*cases))
    return yes_if(search.is_a_cause(way) is YES or all(search.is_a_cause(w) is YES for w in split))


def _implied(search: CauseSearch, cause: Profile) -> list[Excuse]:
    """Return the exceptions that the cause is sure to imply, by its shape. There may be more."""
    imply, excuses = search.circumstances.imply, search.violation.excuses
    return [each for each in excuses if any(imply(cause, way) is YES for way in each.ways)]


def _without(search: CauseSearch, attack: Attack, ways: Sequence[Alternative]) -> Evidence | None:
    """Return the attack as evidence, if it is sure that none of the ways is true of it."""
    return search.shown_by(attack, negation(some(ways)))


def _unexcused(searches: Sequence[CauseSearch], traces: Sequence[Trace | None]) -> list[Unexcused]:
    return [
        Unexcused(search, attack, evidence)
        for search in searches
        for trace in filter(None, traces)
        for attack in search.attacks_in(trace)
        if (evidence := _without(search, attack, search.violation.ways))
    ]


def _of_false_lemma(truth: Answer, unexcused: Sequence[Unexcused]) -> ExceptionReview:
    narrow = {text: evidence for each in unexcused for text, evidence in _too_narrow(*each[:2])}
    statements = stated(Says.FALSE, truth.evidence)
    statements += (Statement(kind=Says.TOO_NARROW, text=t, shown_by=e) for t, e in narrow.items())
    return ExceptionReview(truth, statements, unexcused)


def _too_narrow(search: CauseSearch, attack: Attack) -> Iterator[tuple[str, Evidence]]:
    """Yield the exceptions of which an unexcused attack has a compromise, but not the rest."""
    for excuse in search.violation.excuses:
        bare = [
            Alternative(tuple(v for v in way.variables if v in free_variables(action)), (action,))
            for way in excuse.ways
            for action in filter(search.circumstances.compromises.has, way.conjuncts)
        ]
        if evidence := search.shown_by(attack, some(bare)):
            yield show(excuse.written), evidence


async def _unneeded(searches: Sequence[CauseSearch]) -> list[Statement]:
    """Return the exceptions that can be removed, all at once, with the lemma staying true."""

    def key(excuse: Excuse) -> Formula:
        return canonical(excuse.written, searches[0].ask.system.signature)

    idle = {key(each): show(each.written) for s in searches for each in s.violation.excuses}
    for search in searches:
        for excuse in search.violation.excuses:
            if not all(_without(search, each, excuse.ways) for each in search.causes.values()):
                idle.pop(key(excuse), None)

    async def without_them(search: CauseSearch) -> Evidence | None:
        """Return the proof that the other exceptions are enough for this search's violation."""
        violation, ask = search.violation, search.ask
        if all(any(key(e) not in idle for e in _implied(search, c)) for c in search.causes):
            return search.exactness.evidence
        lemma = violation.lemma_with(some(e.ways) for e in violation.excuses if key(e) not in idle)
        return (
            await ask.answer(ask.conjecture("without_idle", lemma, violation.added_actions))
        ).evidence

    evidence = derived(
        Derivation.UNNEEDED, *await each_of(map(without_them, searches if idle else ()))
    )
    return [each for text in idle.values() for each in stated(Says.UNNEEDED, evidence, text)]
