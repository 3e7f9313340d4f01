"""This module compares the causes with the author's exceptions, and finds harmless compromises."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple, TypeAlias

from msrpp.checker.evidence import Derivation, Evidence, Trace, derived
from msrpp.commands.blame.cause_search import Attack, CauseSearch
from msrpp.commands.blame.circumstances import Circumstance, Circumstances, Filling, Profile
from msrpp.commands.blame.compromises import Form
from msrpp.commands.blame.results import Harmless, Says, Statement, stated
from msrpp.commands.blame.violations import Excuse
from msrpp.engine.asker import Asker
from msrpp.engine.questions import Answer
from msrpp.execution.tasks import each_of
from msrpp.logic.binding import Alternative, NameSupply, canonical, some, split_by_value
from msrpp.logic.combinators import all_of, before, equal, exists, negation
from msrpp.logic.kinds import YES, Certainty, yes_if
from msrpp.logic.printing import show, show_fact, show_term
from msrpp.logic.terms import arguments_of, variables_in
from msrpp.logic.walk import free_variables
from msrpp.policy import POLICY
from msrpp.syntax.nodes import TIME, Action, Constant, Formula, Term, Variable

_Equations: TypeAlias = frozenset[str]  # Such as `A = 'CA'`.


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
    if evidence := derived(Derivation.EXCUSED, *exactness, *excused):
        truth = ask.session.derive(ask.system, ask.goal("as_written"), evidence)
    else:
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
    found = (derived(Derivation.WIDER, *premises, each.evidence) for each in answers)
    pairs = zip(found, (show(each.written) for each in wide), strict=True)
    return [each for evidence, text in pairs for each in stated(Says.TOO_WIDE, evidence, text)]


def _is_covered(search: CauseSearch, way: Alternative) -> Certainty:
    """Return yes if it implies a cause whoever its parties are: `Reveal(A)` or `Reveal(other)`."""
    roles = dict.fromkeys(t for each in search.circumstances.fillers.values() for t in each)
    split = split_by_value(way, (each for each in way.variables if each.sort != TIME), roles)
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


class _Suspect(NamedTuple):
    """This is one kind of compromise. `filling` is None in each place that may hold anything."""

    form: Form
    filling: Filling
    is_late: bool  # It comes after the claim.

    @property
    def text(self) -> str:
        anything = Variable("_" if any(self.filling) else "any")
        return show_fact(self.form.filled([term or anything for term in self.filling]))


async def harmless(search: CauseSearch) -> list[Statement]:
    """Return which compromises are harmless by themselves, and which can never occur at all."""
    suspects = dict(_without_attacks(search))
    if any(any(each.filling) for each in suspects) and await _lacks_distinct_parties(search):
        suspects = {each: unless for each, unless in suspects.items() if not any(each.filling)}
    answers = await search.with_premise("occurs", [_occurs(search, each) for each in suspects])
    statements: list[Statement] = []
    for (suspect, equations), answer in zip(suspects.items(), answers, strict=True):
        if evidence := derived(Derivation.HARMLESS, search.exactness.evidence, answer.evidence):
            text, is_late, unless = suspect.text, suspect.is_late, tuple(sorted(equations))
            statements.append(
                Harmless(text=text, only_after=is_late, unless=unless, shown_by=evidence)
            )
        elif answer.is_falsified:
            premise = search.violation.premise_for(_occurs(search, suspect)).conjuncts
            late = " after the claim" if suspect.is_late else ""
            never = f"the compromise {suspect.text} can never occur{late} where "
            statements += stated(Says.NEVER, answer.evidence, never + show(all_of(*premise)))
    return statements


async def _lacks_distinct_parties(search: CauseSearch) -> bool:
    """Return whether some party that was added is proved always to be one of the lemma's roles."""
    violation = search.violation
    written = (each.fact for each in violation.actions if each not in violation.added_steps)
    own = variables_in(arguments_of(written)) if violation.added_steps else []
    added = [each for each in search.circumstances.parties if each not in own]
    if not (distinct := [negation(equal(*pair)) for pair in product(added, own)]):
        return False
    (answer,) = await search.with_premise("distinct", [all_of(*distinct)])
    return answer.is_falsified


def _occurs(search: CauseSearch, suspect: _Suspect) -> Formula:
    """Return the formula over the roles that says that such a compromise happens."""
    names = NameSupply.beside(search.ask.system.signature, search.violation.core.variables)
    terms = [term or names.variable("x") for term in suspect.filling]
    step = Action(suspect.form.filled(terms), names.variable("r", TIME))
    claim = search.circumstances.claim
    bound = [each for each in free_variables(step) if each not in search.violation.core.variables]
    return exists(
        bound, step, *([before(claim.time, step.time)] if suspect.is_late and claim else [])
    )


def _without_attacks(search: CauseSearch) -> Iterator[tuple[_Suspect, _Equations]]:
    """Yield the widest compromises that make no cause true, unless one of some equations holds."""
    circumstances = search.circumstances
    forms = circumstances.forms
    times = (False, True) if circumstances.claim else (False,)
    emitters = Counter(rule for form in forms for rule, _ in form.sources)

    def widest(
        form: Form, filling: Filling, times: Sequence[bool]
    ) -> list[tuple[_Suspect, _Equations]]:
        suspects = (_Suspect(form, filling, is_late) for is_late in times)
        found = ((each, _provisos(search, each)) for each in suspects)
        return list(islice(((s, unless) for s, unless in found if unless is not None), 1))

    # A form whose step is always another compromise too is nothing by itself.
    for form in (each for each in forms if any(emitters[rule] == 1 for rule, _ in each.sources)):
        yield from (general := widest(form, (None,) * len(form.places), times))
        if general and not general[0][0].is_late:
            continue
        fillers = (circumstances.fillers[form, place] for place in form.places)
        parties = circumstances.parties
        named: Iterator[list[Term | None]]
        named = ([t for t in each if t in parties or isinstance(t, Constant)] for each in fillers)
        for filling in islice(
            product(*(each or [None] for each in named)), POLICY.most_harmless_of_a_form
        ):
            if any(filling):
                yield from widest(form, filling, times[:1] if general else times)


def _provisos(search: CauseSearch, suspect: _Suspect) -> _Equations | None:
    """Return the equations without which such compromises make no cause true, or None if unsure."""
    provisos: set[str] = set()
    for parts in (search.parts[cause] for cause in search.causes):
        lacking = [u for part in parts if (u := _lacks(search, suspect, part, parts)) is not None]
        if not lacking:
            return None
        provisos |= min(lacking, key=len)
    return frozenset(provisos)


def _lacks(
    search: CauseSearch, suspect: _Suspect, part: Circumstance, cause: Sequence[Circumstance]
) -> _Equations | None:
    """Return the equations without which such compromises cannot make the part true, if sure."""
    circumstances = search.circumstances
    if part.kind != "compromise":
        return None
    if part.form is None:  # The author's own. What it demands outright, it needs.
        actions = [each for each in part.meaning.conjuncts if isinstance(each, Action)]
        demanded = list(filter(circumstances.compromises.has, actions))
        is_other = any(
            not circumstances.may_be_one_step(e.fact, suspect.form.fact) for e in demanded
        )
        return frozenset() if is_other or (demanded and suspect.is_late and part.before) else None
    is_other = not circumstances.may_be_one_step(part.form.fact, suspect.form.fact)
    if is_other or (suspect.is_late and part.before):
        return frozenset()
    same = [each for each in cause if each.kind == "coincidence"]
    pairs = zip(suspect.filling, part.filling, strict=True) if part.form is suspect.form else ()
    differences = (
        _differ(circumstances, same, one, other) for one, other in pairs if one and other
    )
    return min((each for each in differences if each is not None), key=len, default=None)


def _differ(
    circumstances: Circumstances, same: Sequence[Circumstance], one: Term, other: Term
) -> _Equations | None:
    """Return the equation without which two fillers differ. The report says that two roles do."""
    if circumstances.imply(same, Alternative((), (equal(one, other),))) is YES:
        return None
    role, constant = (other, one) if isinstance(one, Constant) else (one, other)
    if not isinstance(role, Variable) or isinstance(constant, Variable):
        return frozenset()
    if circumstances.is_never(role, constant) is YES:
        return frozenset()
    # To say that the server's key is harmless unless it is the peer's would only mislead.
    return None if constant is one else frozenset([f"{show_term(role)} = {show_term(constant)}"])
