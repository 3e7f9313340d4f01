"""This module finds the shape of a case's parties: fixed terms over public and fresh names."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

from msrpp.accountability.claims import COARSE, Case, Claim, Shapes
from msrpp.accountability.corruption import Corruption
from msrpp.logic.binding import Alternative, NameSupply, alternatives
from msrpp.logic.expansion import Spelled
from msrpp.logic.fact_graph import FactGraph, key_of
from msrpp.logic.flow import Flow, Row, sort_of
from msrpp.logic.kinds import YES
from msrpp.logic.parties import terms_for
from msrpp.logic.provenance import POWER, Provenance, is_drawn
from msrpp.logic.terms import arguments_of, substitute, subterms, variables_in, with_arguments
from msrpp.logic.walk import constants_in, is_attackers
from msrpp.syntax.nodes import (
    FRESH,
    MESSAGE,
    PUBLIC,
    Action,
    Application,
    Comparison,
    Constant,
    Formula,
    Term,
    Variable,
)
from msrpp.syntax.signature import Signature


def corruptible(corruption: Corruption, flow: Flow) -> list[Term]:
    rows = (row for each in corruption for row in flow.values((each.party,), [each.fact]))
    return list(dict.fromkeys(term for (term,) in rows))


def possible_values(
    variables: Row,
    choices: Sequence[Alternative],
    corruption: Corruption,
    flow: Flow,
    signature: Signature,
) -> Iterator[Row]:
    """Yield the values of the variables where a choice is true and they are corrupted."""
    for choice, patterns in product(choices, product(corruption, repeat=len(variables))):
        names = NameSupply.beside(signature, [*variables, *choice.variables])
        reveals = [each.of(x, names)[1] for each, x in zip(patterns, variables, strict=True)]
        guards = [f.fact for f in choice.conjuncts if isinstance(f, Action) and not is_attackers(f)]
        compared = (each for each in choice.conjuncts if isinstance(each, Comparison))
        equal = [(each.left, each.right) for each in compared if each.operator == "="]
        yield from flow.values(variables, [*reveals, *guards], equal)


def with_shapes(claim: Claim, spelled: Spelled) -> Claim:
    """Return the claim, with the theory's constants and the shapes of its cases."""
    flow, comparison = Flow(spelled.rules, claim.signature), claim.relation.comparison
    facts = [
        f for rule in spelled.rules for f in (*rule.premises, *rule.actions, *rule.conclusions)
    ]
    terms = [*arguments_of(facts), *arguments_of(each.fact for each in claim.corruption)]
    terms += [*terms_for(claim.named), *(t for sides in claim.signature.equations for t in sides)]
    found = {each for each in subterms(terms) if isinstance(each, Constant)}
    found |= constants_in([*spelled.demands, *claim.formulas, *filter(None, [comparison])])
    constants = tuple(sorted(filter(sort_of, found), key=lambda each: each.text))
    cases = tuple(case._replace(shapes=_shapes_of(claim, case, flow)) for case in claim.cases)
    is_open = not all(case.shapes.is_settled for case in cases)
    if is_open and claim.signature.has_group and claim.family.keeps_parties_apart:
        finer = Provenance(spelled.rules, claim.signature).flow
        cases = tuple(c._replace(shapes=_with_powers(claim, c, finer) or c.shapes) for c in cases)
    if claim.family.keeps_parties_apart:
        finite = (dict(_finite_names(claim, case, flow.graph)) for case in cases)
        cases = tuple(
            c._replace(shapes=c.shapes._replace(finite=f))
            for c, f in zip(cases, finite, strict=True)
        )
    return claim._replace(cases=cases, constants=constants)


def _finite_names(
    claim: Claim, case: Case, graph: FactGraph
) -> Iterator[tuple[Variable, tuple[Constant, ...]]]:
    """Yield each party of the shape that is a constant in every match, with those constants."""
    names = NameSupply.beside(claim.signature, case.variables)
    choices = alternatives(case.formula, names, case.variables) if case.variables else []
    for variable, name in zip(case.variables, case.shapes.rows[0], strict=True):
        bounds = [constants_of(variable, choice.conjuncts, graph) for choice in choices]
        if isinstance(name, Variable) and name.sort == PUBLIC and None not in bounds:
            found = {each for bound in bounds for each in bound or ()} - {*terms_for(claim.named)}
            yield from [(name, tuple(sorted(found, key=lambda c: c.text)))] if found else []


def constants_of(
    variable: Variable, conjuncts: Sequence[Formula], graph: FactGraph
) -> frozenset[Constant] | None:
    """Return all that a variable can be where these formulas hold, if each is a constant."""
    bounds = []
    for fact in (f.fact for f in conjuncts if isinstance(f, Action) and not is_attackers(f)):
        if variable in fact.arguments:
            sources = [
                graph.constants_for(at, each.arguments[fact.arguments.index(variable)])
                for at, rule in enumerate(graph.rules)
                for each in rule.actions
                if key_of(each) == key_of(fact)
            ]
            if None not in sources:
                bounds.append(frozenset(each for source in sources for each in source or ()))
    return frozenset.intersection(*bounds) if bounds else None


def _shapes_of(claim: Claim, case: Case, flow: Flow) -> Shapes:
    if not case.variables:
        return Shapes()
    parties, signature = corruptible(claim.corruption, flow), claim.signature
    if parties and all(sort_of(each) == PUBLIC for each in parties):
        return Shapes((tuple(Variable(str(at), PUBLIC) for at in range(len(case.variables))),))
    choices = alternatives(
        case.formula, NameSupply.beside(signature, case.variables), case.variables
    )
    named = set(terms_for(claim.named))
    found = possible_values(case.variables, choices, claim.corruption, flow, signature)
    rows = [row for row in found if len(set(row)) == len(row) and named.isdisjoint(row)]

    def covered(shape: Row) -> int:
        return sum(flow.covers([shape], row) is YES for row in rows)

    guesses = [_guess(row, everywhere) for everywhere in (False, True) for row in rows]
    shapes = [max(guesses or [_guess(case.variables, False)], key=covered)]
    if claim.family.is_tamarins:
        for row in rows:
            if flow.covers(shapes, _guess(row, False)) is not YES:
                shapes.append(_guess(row, False))
    has_known_sorts = bool(rows) and all(flow.covers(shapes, row) is YES for row in rows)
    others = (p for p in parties if any(flow.covers([(t,)], (p,)) is not YES for t in shapes[0]))
    return Shapes((*shapes,), has_known_sorts, all(map(_has_distinct_names, shapes)), (*others,))


def _with_powers(claim: Claim, case: Case, finer: Flow) -> Shapes | None:
    """Return the one shape of a case with parties like `'g'^~k`, if the flow of facts settles it.

    No formula can ask for that shape. But any two such parties differ by a renaming of fresh
    names, as two fresh names do; so each stands in the shape as one.
    """
    names = NameSupply.beside(claim.signature, case.variables)
    choices, named = alternatives(case.formula, names, case.variables), set(terms_for(claim.named))
    found = possible_values(case.variables, choices, claim.corruption, finer, claim.signature)
    rows = [row for row in found if len(set(row)) == len(row) and named.isdisjoint(row)]
    if len(kinds := {tuple(map(_kind_of, row)) for row in rows}) != 1 or None in (
        kind := kinds.pop()
    ):
        return None
    for one, other in (pair for row in rows for pair in combinations(row, 2)):
        origins = [
            {t.function for t in subterms([each]) if is_drawn(t) and isinstance(t, Application)}
            for each in (one, other)
        ]
        if _kind_of(one) != _kind_of(other) and origins[0] & origins[1]:
            return None  # One party could be the other's exponent.
    everyone = {_kind_of(each) for each in corruptible(claim.corruption, finer)}
    if claim.relation.name == COARSE and len(everyone) > 1:
        return None  # `compl` would have to tell the shapes apart.
    shape = tuple(Variable(str(at), (each or "")[-1]) for at, each in enumerate(kind))
    return Shapes((shape,), spelling=tuple((each or "")[:-1] for each in kind))


def _kind_of(party: Term) -> str | None:
    """Return a term's kind of name: `$`, `~`, or for a power its base with `^~`."""
    if isinstance(party, Application) and party.function == POWER:
        base, exponent = party.arguments
        return f"{base.text}^{FRESH}" if isinstance(base, Constant) and is_drawn(exponent) else None
    return FRESH if is_drawn(party) else PUBLIC if sort_of(party) == PUBLIC else None


def _guess(row: Row, everywhere: bool) -> Row:
    """Guess a public name for each unknown part and party or, `everywhere`, each constant."""

    def opened(term: Term, is_party: bool) -> Term:
        if isinstance(term, Constant):
            return Variable(term.text, PUBLIC) if is_party or everywhere else term
        if isinstance(term, Variable):
            return Variable(f"?{term.name}", PUBLIC) if term.sort == MESSAGE else term
        return with_arguments(term, (opened(each, False) for each in term.arguments))

    terms = [opened(each, True) for each in row]
    numbered = {each: Variable(str(at), each.sort) for at, each in enumerate(variables_in(terms))}
    return tuple(substitute(each, numbered) for each in terms)


def _has_distinct_names(shape: Row) -> bool:
    names = variables_in(shape)
    pairs = ((a, b) for a, b in product(names, repeat=2) if a != b and a.sort == b.sort)
    return all(a in shape and b in shape for a, b in pairs)
