"""Which compromises no attack gets by with, though they can occur. It follows from exact causes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple, TypeAlias

from msrpp.checker.derivations import Derivation
from msrpp.checker.evidence import derived
from msrpp.commands.blame.cause_search import CauseSearch
from msrpp.commands.blame.circumstances import Circumstance, Circumstances, Filling
from msrpp.commands.blame.compromises import Form
from msrpp.commands.blame.results import Harmless, Says, Statement, stated
from msrpp.logic.binding import Alternative
from msrpp.logic.combinators import before, equal, exists
from msrpp.logic.kinds import YES
from msrpp.logic.naming import NameSupply
from msrpp.logic.printing import show_fact, show_term
from msrpp.logic.walk import free_variables
from msrpp.policy import POLICY
from msrpp.syntax.nodes import TIME, Action, Constant, Formula, Term, Variable

_Equations: TypeAlias = frozenset[str]  # Such as `A = 'CA'`.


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
    answers = await search.with_premise("occurs", [_occurs(search, each) for each in suspects])
    statements: list[Statement] = []
    for (suspect, unless), answer in zip(suspects.items(), answers, strict=True):
        if evidence := derived(Derivation.HARMLESS, search.exactness.evidence, answer.evidence):
            statements.append(
                Harmless(
                    text=suspect.text,
                    only_after=suspect.is_late,
                    unless=tuple(sorted(unless)),
                    shown_by=evidence,
                )
            )
        elif answer.is_falsified and not any(suspect.filling):
            when = "after the claim" if suspect.is_late else "together with the lemma's premise"
            statements += stated(
                Says.NEVER, answer.evidence, f"the compromise {suspect.text} can never occur {when}"
            )
    return statements


def _occurs(search: CauseSearch, suspect: _Suspect) -> Formula:
    """Return the formula over the roles that says that such a compromise happens."""
    names = NameSupply.beside(search.ask.system.signature, search.violation.core.variables)
    terms = [term or names.variable("x") for term in suspect.filling]
    step, claim = (
        Action(suspect.form.filled(terms), names.variable("r", TIME)),
        search.circumstances.claim,
    )
    bound = [each for each in free_variables(step) if each not in search.violation.core.variables]
    return exists(
        bound, step, *([before(claim.time, step.time)] if suspect.is_late and claim else [])
    )


def _without_attacks(search: CauseSearch) -> Iterator[tuple[_Suspect, _Equations]]:
    """Yield the widest compromises that make no cause true, unless one of some equations holds."""
    circumstances = search.circumstances
    forms, times = (
        circumstances.compromises.forms,
        (False, True) if circumstances.claim else (False,),
    )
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
        named: Iterator[list[Term | None]] = (
            [
                t
                for t in circumstances.fillers[form, place]
                if t in circumstances.parties or isinstance(t, Constant)
            ]
            for place in form.places
        )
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
        is_other = any(each.fact.name != suspect.form.fact.name for each in demanded)
        return frozenset() if is_other or (demanded and suspect.is_late and part.before) else None
    if (suspect.is_late and part.before) or not circumstances.may_overlap(part.form, suspect.form):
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
