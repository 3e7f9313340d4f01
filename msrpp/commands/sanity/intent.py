"""This module finds the rules that a lemma says never fire, or fire only after a compromise."""

from collections.abc import Iterable
from contextlib import suppress

from msrpp.commands.blame.places import Places
from msrpp.commands.blame.violations import Splitter
from msrpp.logic.binding import TooManyAlternativesError
from msrpp.logic.fact_graph import key_of
from msrpp.logic.terms import substitute, variables_in
from msrpp.logic.unification import Unifier
from msrpp.syntax.nodes import Fact, Formula, Variable


def meant_for_attacks(lemmas: Iterable[Formula], places: Places) -> tuple[set[str], set[str]]:
    """Return the rules that are meant to be dead, and those that are meant to need a compromise.

    Such a lemma is `not (Ex x #i. Forged(x)@i)`, or the same with an exception.
    """
    flow, dead, attacked = places.provenance.flow, set[str](), set[str]()
    splitter, unifier = Splitter(places.compromises, flow, ()), flow.graph.unifier
    for lemma in lemmas:
        with suppress(TooManyAlternativesError):
            for violation in splitter.violations(lemma):
                if len(violation.core.conjuncts) == len(violation.actions) == 1:
                    fact = violation.actions[0].fact
                    rules = (
                        r.name.text
                        for r in flow.graph.rules
                        if any(_covers(fact, a, unifier) for a in r.actions)
                    )
                    (attacked if violation.excuses else dead).update(rules)
    return dead, attacked


def _covers(read: Fact, emitted: Fact, unifier: Unifier) -> bool:
    """Return whether every instance of the rule's action is one that the lemma reads."""
    apart = {each: Variable(f"?{each.name}", each.sort) for each in variables_in(read.arguments)}
    general, fixed = (
        (substitute(each, apart) for each in read.arguments),
        {*variables_in(emitted.arguments)},
    )
    return (
        key_of(read) == key_of(emitted)
        and unifier.unify(general, emitted.arguments, fixed) is not None
    )
