"""How the author's exceptions compare with the causes. Each remark has a proof or a trace."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, product
from typing import NamedTuple

from msrpp.checker.algebra import UnsureError
from msrpp.checker.replay import evaluation_of
from msrpp.commands.blame.cause_search import Attack, CauseSearch
from msrpp.commands.blame.circumstances import Profile
from msrpp.commands.blame.violations import Excuse
from msrpp.engine.asker import Asker
from msrpp.engine.questions import Answer
from msrpp.execution.tasks import each_of
from msrpp.logic.binding import Alternative, canonical, some
from msrpp.logic.combinators import equal, negation
from msrpp.logic.kinds import Status
from msrpp.logic.moves import Trace
from msrpp.logic.printing import show
from msrpp.logic.walk import free_variables
from msrpp.syntax.nodes import TIME, Formula


class ExceptionReview(NamedTuple):
    """Of a whole lemma. Each exception is given as its author wrote it."""

    truth: Answer
    unneeded: tuple[str, ...] = ()
    is_true_and_exact: bool = False
    too_narrow: tuple[str, ...] = ()
    unexcused: tuple[tuple[CauseSearch, Attack], ...] = ()  # They show the lemma false.


async def compared(ask: Asker, searches: Sequence[CauseSearch]) -> ExceptionReview:
    if unexcused := _unexcused(searches, [a.trace for s in searches for a in s.causes.values()]):
        return _of_false_lemma(Answer(Status.FALSIFIED), unexcused)
    is_exact = not any(each.open for each in searches)
    truth = Answer(Status.IMPLIED)
    if not (is_exact and all(_implied(s, cause) for s in searches for cause in s.causes)):
        truth = await ask.as_written()
    if truth.is_falsified:
        return _of_false_lemma(truth, _unexcused(searches, [truth.trace]))
    if not (truth.holds and is_exact):
        return ExceptionReview(truth)
    return ExceptionReview(truth, await _unneeded(searches), is_true_and_exact=True)


def too_wide(search: CauseSearch) -> tuple[str, ...]:
    """The exceptions that some cause implies, and has more to it than. Only of a true lemma."""
    implied = (excuse for cause in search.causes for excuse in _implied(search, cause))
    wide = (e for e in implied if not all(_is_covered(search, way) for way in e.ways))
    return tuple(dict.fromkeys(show(each.written) for each in wide))


def _is_covered(search: CauseSearch, way: Alternative) -> bool:
    """Whether it implies a cause whoever its parties are: `Reveal(A)` or else `Reveal(other)`."""
    roles = dict.fromkeys(t for each in search.circumstances.fillers.values() for t in each)
    cases = (
        [[negation(equal(party, r)) for r in roles], *([equal(party, r)] for r in roles)]
        for party in way.variables
        if party.sort != TIME
    )
    return search.is_a_cause(way) or all(
        search.is_a_cause(way.joined(Alternative((), tuple(chain(*case)))))
        for case in product(*cases)
    )


def _implied(search: CauseSearch, cause: Profile) -> list[Excuse]:
    """The exceptions that the cause implies by its shape."""
    imply = search.circumstances.imply
    return [e for e in search.violation.excuses if any(imply(cause, way) for way in e.ways)]


def _is_true(search: CauseSearch, attack: Attack, ways: Sequence[Alternative]) -> bool | None:
    """Whether one of the ways is true of the attack; None if its steps do not tell."""
    with suppress(UnsureError):
        if attack.trace and attack.values:
            evaluation = evaluation_of(
                search.ask.system, attack.trace.moves, search.violation.added_actions
            )
            return any(evaluation.holds(some([way]), attack.values) for way in ways)
    return None


def _unexcused(
    searches: Sequence[CauseSearch], traces: Sequence[Trace | None]
) -> list[tuple[CauseSearch, Attack]]:
    return [
        (search, attack)
        for search in searches
        for trace in filter(None, traces)
        for attack in search.attacks_in(trace)
        if _is_true(search, attack, search.violation.ways) is False
    ]


def _of_false_lemma(
    truth: Answer, unexcused: Sequence[tuple[CauseSearch, Attack]]
) -> ExceptionReview:
    narrow = (each for search, attack in unexcused for each in _too_narrow(search, attack))
    return ExceptionReview(
        truth, too_narrow=tuple(dict.fromkeys(narrow)), unexcused=tuple(unexcused)
    )


def _too_narrow(search: CauseSearch, attack: Attack) -> Iterator[str]:
    """The exceptions of which the attack has a compromise, but not the rest."""
    for excuse in search.violation.excuses:
        actions = (
            (w, f)
            for w in excuse.ways
            for f in w.conjuncts
            if search.circumstances.compromises.has(f)
        )
        bare = [
            Alternative(tuple(v for v in w.variables if v in free_variables(f)), (f,))
            for w, f in actions
        ]
        if _is_true(search, attack, bare):
            yield show(excuse.written)


async def _unneeded(searches: Sequence[CauseSearch]) -> tuple[str, ...]:
    """Those that some attack of every cause does without, if the lemma holds without them all."""

    def key(excuse: Excuse) -> Formula:
        return canonical(excuse.written, searches[0].ask.system.signature)

    idle = {key(each): show(each.written) for s in searches for each in s.violation.excuses}
    for search in searches:
        for excuse in search.violation.excuses:
            if any(_is_true(search, a, excuse.ways) is not False for a in search.causes.values()):
                idle.pop(key(excuse), None)
    unsure = [s for s in searches if idle and not all(_implied(s, cause) for cause in s.causes)]
    answers = await each_of(
        s.ask.whether(
            "without_idle",
            s.violation.lemma_with(some(e.ways) for e in s.violation.excuses if key(e) not in idle),
            s.violation.added_actions,
        )
        for s in unsure
    )
    return tuple(idle.values()) if all(each.holds for each in answers) else ()
