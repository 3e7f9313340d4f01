"""This module makes causes readable: it folds those that cover a place, and describes each part."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from msrpp.checker.algebra import UnsureError, has_sort
from msrpp.commands.blame.cause_search import Attack, CauseSearch
from msrpp.commands.blame.circumstances import ANYONE, Circumstance, Circumstances, Profile
from msrpp.commands.blame.results import CausePart, Says, Statement, stated
from msrpp.logic.binding import apart, some
from msrpp.logic.combinators import equal, negation
from msrpp.logic.kinds import YES
from msrpp.logic.printing import show
from msrpp.logic.values import Value, Values
from msrpp.syntax.nodes import PUBLIC, TIME, Action, Formula, Term, Variable


class Folded(NamedTuple):
    """These parts are true of an attack just if it has one of the `members`, which are causes."""

    parts: tuple[Circumstance, ...]
    members: tuple[Profile, ...]


def unfolded(search: CauseSearch) -> list[Folded]:
    """Return each cause by itself."""
    return [Folded(tuple(search.parts[cause]), (cause,)) for cause in search.causes]


def folded(search: CauseSearch) -> list[Folded]:
    """Return the causes, with `_` for those that differ in one place and have all its fillers."""
    causes, circumstances = unfolded(search), search.circumstances
    while fold := next(_folds(causes, circumstances), None):
        merged = (fold if set(each.members) <= set(fold.members) else each for each in causes)
        causes = list(dict.fromkeys(merged))
    return causes


def _folds(causes: Sequence[Folded], circumstances: Circumstances) -> Iterator[Folded]:
    for cause in causes:
        for part in filter(circumstances.is_plain, cause.parts):
            for at, term in enumerate(part.filling):
                if term is None and (fold := _fold(cause, part, at, causes, circumstances)):
                    yield fold


def _fold(
    cause: Folded,
    part: Circumstance,
    at: int,
    causes: Sequence[Folded],
    circumstances: Circumstances,
) -> Folded | None:
    """Return the cause with `_` for its `other`, if each filler of that place has a like cause."""
    form, rest = part.form, set(cause.parts) - {part}
    assert form, "only a form has places"

    def filled_by(term: Term) -> Circumstance:
        filling = (*part.filling[:at], term, *part.filling[at + 1 :])
        return circumstances.compromise(form, filling, is_before=part.before)

    def is_like(other: Folded, wanted: Circumstance) -> bool:
        own, imply = set(other.parts) - rest, circumstances.imply
        is_same = len(own) == 1 and imply([wanted], next(iter(own)).meaning) is YES
        return rest < set(other.parts) and is_same and imply(own, wanted.meaning) is YES

    members = list(cause.members)
    for filler in circumstances.fillers[form, form.places[at]]:
        if not (like := next((c for c in causes if is_like(c, filled_by(filler))), None)):
            return None
        members += like.members
    parts = tuple(filled_by(ANYONE) if each is part else each for each in cause.parts)
    return (
        Folded(parts, tuple(dict.fromkeys(members))) if len(members) > len(cause.members) else None
    )


async def described(
    search: CauseSearch, cause: Folded, attack: Attack, causes: Sequence[Folded]
) -> tuple[tuple[CausePart, ...], list[Statement]]:
    """Return the cause's parts as a report has them, and the proofs that some take two parties."""
    parts, statements, by_step = [], list[Statement](), dict[Value, str]()
    for number, part in enumerate(cause.parts):
        ways, step = _ways(search, attack, part), part.meaning.conjuncts[0]
        same_step_as = needs_two = ""
        if part.form and isinstance(step, Action):
            if len(times := {way[TIME + step.time.name] for way in ways}) == 1:
                same_step_as = by_step.get(time := times.pop(), "")
                by_step.setdefault(time, part.text)
            variable, kind = _with_several_values(part, ways)
            if variable and search.is_exact:
                others = (
                    negation(search.joined(each.parts)) for each in causes if each is not cause
                )
                formula = some(
                    [search.violation.core],
                    search.joined(cause.parts),
                    *others,
                    negation(_twice(search, part, variable)),
                )
                answer = await search.ask.answer(
                    search.nicety(f"one_{causes.index(cause)}_{number}", formula)
                )
                needs_two = kind if answer.is_falsified else ""
                statements += (
                    stated(Says.NEEDS_TWO, answer.evidence, part.text) if needs_two else ()
                )
        parts.append(
            CausePart(
                kind=part.kind,
                text=part.text,
                before=part.before,
                formula=show(part.formula),
                is_guarded=part.is_guarded,
                same_step_as=same_step_as,
                needs_two=needs_two,
            )
        )
    return tuple(parts), statements


def _ways(search: CauseSearch, attack: Attack, part: Circumstance) -> list[Values]:
    with suppress(UnsureError):
        if attack.trace and attack.values and part.form:
            evaluation = attack.trace.evaluation(search.violation.added_actions)
            return list(evaluation.ways(part.meaning, attack.values))
    return []


def _with_several_values(part: Circumstance, ways: Sequence[Values]) -> tuple[Variable | None, str]:
    """Return an open place that has several values in an attack, and a word for what those are."""
    open_ = (each for each in part.meaning.variables if each.sort != TIME)
    values = {each: {way[each.name] for way in ways} for each in open_}
    several = [each for each in values if len(values[each]) > 1]
    parties = [each for each in several if all(has_sort(v, PUBLIC) for v in values[each])]
    return next(iter(parties or several), None), "parties" if parties else "values"


def _twice(search: CauseSearch, part: Circumstance, variable: Variable) -> Formula:
    """Say that the part is true for two different values of one of its variables."""
    taken = (each.name for each in (*search.violation.core.variables, *part.meaning.variables))
    again = apart(part.meaning, taken, search.ask.system.signature)
    second = again.variables[part.meaning.variables.index(variable)]
    return some([part.meaning.joined(again)], negation(equal(variable, second)))
