"""From the causes of a lemma to a verdict function that blames them."""

from collections.abc import Iterator, Sequence
from itertools import groupby, product
from typing import NamedTuple

from msrpp.accountability.matches import distinct
from msrpp.causes.causes import CauseSearch
from msrpp.causes.suspects import constants_for, is_named
from msrpp.formulas.binding import Alternative, some, substituted
from msrpp.formulas.combinators import all_of, equal, negation
from msrpp.formulas.naming import NameSupply
from msrpp.formulas.printing import lay_out, show_term
from msrpp.judges.searches import Searches
from msrpp.model.kinds import Kind
from msrpp.syntax.items import Lemma, Verbatim
from msrpp.syntax.nodes import Formula, Term, Variable
from msrpp.syntax.signature import Signature
from msrpp.syntax.theory import Theory

HEADING = (
    "// Written by `msrpp infer --from`. Each case speaks of corruption itself: it names a cause,\n"
    "// and is no test that a judge could run.\n"
)


class Blaming(NamedTuple):
    """A case. Its parties' variables are among those of `match`."""

    match: Alternative
    parties: tuple[Term, ...]

    @property
    def variables(self) -> list[Variable]:
        return [each for each in self.parties if isinstance(each, Variable)]

    @property
    def formula(self) -> Formula:
        bound = tuple(each for each in self.match.variables if each not in self.parties)
        return some([self.match._replace(variables=bound)])

    def occurs(self, named: Sequence[Term], *conjuncts: Formula) -> Formula:
        unnamed = (negation(equal(*each)) for each in product(self.variables, named))
        return some([self.match], *distinct(self.variables), *unnamed, *conjuncts)


def cases_of(search: CauseSearch, signature: Signature) -> Iterator[Blaming]:
    for cause in search.causes:
        match, parties = search.violation.core.joined(cause.excuse), []
        for party in search.suspects.parties_of(cause.excuse):
            if not isinstance(party, Variable) and not is_named(party):
                name = NameSupply.beside(signature, match.variables).variable("who")
                match, party = match.joined(Alternative((name,), (equal(name, party),))), name
            parties.append(party)
        yield Blaming(match, tuple(parties))


async def with_coincidences(ask: Searches, general: Sequence[Blaming]) -> list[Blaming]:
    """Variables of a case differ, and are no named party. Where that leaves a violation without a
    match, it gets a case. So do the values of a variable that can only be a named party."""
    pinned = {each: _constants_of(ask, each) for each in general}
    cases = [each for each in general if not pinned[each]]
    blamed = (p for each in general for p in each.parties if is_named(p))
    values = (c for each in pinned.values() for constants in each.values() for c in constants)
    named = list(dict.fromkeys([*blamed, *values]))
    special = {
        found: None
        for each in general
        for found in _specialised(each, named, ask.claim.signature)
        if pinned[each].keys().isdisjoint(found.parties)
    }

    def size(case: Blaming) -> tuple[int, int]:
        return len(case.parties), -len(case.variables)

    for _, group in groupby(sorted(special, key=size), key=size):
        tier, unmatched = list(group), all_of(*(negation(each.occurs(named)) for each in cases))
        searches = [[each.occurs(named), unmatched] for each in tier]
        traces = await ask.find_each(f"coincidence_{len(cases)}", searches)
        cases += [each for each, trace in zip(tier, traces, strict=True) if trace]
    return cases


def _constants_of(ask: Searches, case: Blaming) -> dict[Variable, list[Term]]:
    values = {each: constants_for(ask, each, case.match) for each in case.variables}
    return {variable: terms for variable, terms in values.items() if terms}


def _specialised(case: Blaming, named: Sequence[Term], signature: Signature) -> Iterator[Blaming]:
    variables = case.variables
    options = ([*variables[: at + 1], *named] for at in range(len(variables)))
    for row in product(*options):
        values = {v: value for v, value in zip(variables, row, strict=True) if v != value}
        if values and values.keys().isdisjoint(row):
            names = NameSupply.beside(signature, case.match.variables)
            conjuncts = dict.fromkeys(substituted(f, values, names) for f in case.match.conjuncts)
            if not any(negation(equal(each, each)) in conjuncts for each in row):
                kept = tuple(each for each in case.match.variables if each not in values)
                constants = (each for each in case.parties if is_named(each))
                parties = tuple(dict.fromkeys([*row, *constants]))
                yield Blaming(Alternative(kept, tuple(conjuncts)), parties)


def declaration(
    name: str,
    theory: Theory,
    lemma: Lemma,
    corrupted: Sequence[str],
    goal: Formula,
    cases: Sequence[Blaming],
) -> str:
    rows = [
        f'  "{lay_out(each.formula, 3)}"\n    -> <{", ".join(map(show_term, each.parties))}>,\n'
        for each in cases
    ]
    attributes = [a.span.text for a in lemma.attributes if a.key in ("heuristic", "hide_lemma")]
    attributes += ["ver_empty: use_induction"] if lemma.has("use_induction") else []
    if lemma.has("heuristic") or any(each.kind == "heuristic" for each in theory.all(Verbatim)):
        # These follow from the cases' own words, which the author's ranking may come to last.
        attributes += [f"{kind}: heuristic=s" for kind in (Kind.VER_NONEMPTY, Kind.UNIQ)]
    head = f"lemma {name} [{', '.join(attributes)}]" if attributes else f"lemma {name}"
    options = ", ".join(["instances", *(f"corrupted={each}" for each in corrupted)])
    return (
        f"verdictfunction {name}:\n{''.join(rows)}  otherwise -> empty\n\n"
        f'{head}:\n  {name} accounts [{options}] for\n  "{lay_out(goal, 3)}"\n'
    )
