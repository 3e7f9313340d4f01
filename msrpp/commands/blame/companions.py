"""This module finds compromise actions that are one step, so that they count as one compromise."""

from collections.abc import Iterator, Sequence

from msrpp.commands.blame.compromises import UNWRITTEN, Form
from msrpp.commands.blame.places import Places
from msrpp.logic.binding import Alternative, NameSupply
from msrpp.logic.provenance import is_unknown
from msrpp.logic.terms import variables_in
from msrpp.logic.unification import Unifier
from msrpp.syntax.nodes import PUBLIC, Action, Fact, Term, Variable

_ANY_PARTY = Variable("party", PUBLIC)


def without_companions(
    places: Places, authors: Sequence[Fact], roles: Sequence[Term]
) -> list[Form]:
    """Return the forms of compromise, less each that only ever accompanies one that says as much.

    `authors` are the actions that the lemma reads. Their forms stay. `roles` are patterns of
    the values that its roles can have.
    """
    kept, unifier = list(places.compromises.forms), places.provenance.flow.graph.unifier
    someone = [_ANY_PARTY, *(each for each in roles if not is_unknown(each))]

    def stands_in(other: Form, form: Form, rule: str, terms: Sequence[Term]) -> bool:
        pairs = zip(form.places, terms, strict=True)
        parties = {term for place, term in pairs if places.can_hold(form, place, someone)}
        if other.fact.name == form.fact.name and not other.places:
            return False  # Its constant names another party.
        own = (theirs for name, theirs in other.sources if name == rule)
        return other.rules <= form.rules and any(map(parties.issubset, own))

    for form in sorted(kept, key=lambda f: (len(f.fact.arguments), len(f.places), -kept.index(f))):
        others = [each for each in kept if each is not form]
        if not any(unifier.may_match(form.fact, each) for each in authors) and all(
            any(stands_in(other, form, *source) for other in others) for source in form.sources
        ):
            kept = others
    return kept


def companions_of(
    step: Action, form: Form, forms: Sequence[Form], unifier: Unifier, names: NameSupply
) -> Iterator[Alternative]:
    """Yield the other compromises that every rule emits together with this step of the form."""
    values = unifier.unify(
        form.fact.arguments, step.fact.arguments, {*variables_in(step.fact.arguments)}
    )
    others = [each for each in forms if each is not form]
    if values is None or any(unifier.may_match(form.fact, each.fact) for each in others):
        return
    for other in others:
        # For each place of the other form, the place of this one that has the same term.
        ways = (
            {
                tuple(own.index(t) if t in own and t != UNWRITTEN else None for t in theirs)
                for name, theirs in other.sources
                if name == rule
            }
            for rule, own in form.sources
        )
        for way in sorted(set.intersection(*ways), key=repr):
            terms = [names.variable("y") if at is None else values[form.places[at]] for at in way]
            new = (t for t, at in zip(terms, way, strict=True) if at is None)
            yield Alternative(tuple(variables_in(new)), (Action(other.filled(terms), step.time),))
