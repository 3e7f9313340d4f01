"""This module finds what a judge may see, and checks that a verdict reads nothing else."""

import re
from collections.abc import Iterator, Sequence
from itertools import permutations

from msrpp.logic.expansion import Expander, UnknownPredicateError
from msrpp.logic.guardedness import guard_of
from msrpp.logic.printing import show_term
from msrpp.logic.terms import components, subterms, variables_in
from msrpp.logic.walk import (
    actions_in,
    children,
    free_variables,
    has_last,
    is_attackers,
    subformulas,
    terms_of,
)
from msrpp.syntax.conditionals import how_to_unhide
from msrpp.syntax.items import CaseTest, Name, Observable, VerdictFunction
from msrpp.syntax.nodes import TIME, Action, Application, Fact, Formula, Quantified, Term, Variable
from msrpp.syntax.signature import Signature
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, did_you_mean, error, listing, warning
from msrpp.text.source import Span

HOW_TO_SHOW = "put the value into an observable action by itself"


def observable_in(theory: Theory, given: Sequence[str]) -> list[Name]:
    """Return the actions that a judge sees, by declaration or `--observable`; none if unsaid."""
    declared = (name for each in theory.declared(Observable) for name in each.actions)
    words = (word for each in given for word in re.split(r",(?![^(]*\))", each))
    every = sorted(
        [*declared, *(Name(word.strip(), theory.name) for word in words)], key=_is_record
    )
    last = {action_of(each): each for each in every}
    for each in filter(_is_record, every):
        if each.text.replace(" ", "") != (other := last[action_of(each)].text).replace(" ", ""):
            message = f"this record is also declared as `{other}`"
            raise MsrppError(error(each.span, message, "give each keeper an action of its own"))
    return list(last.values())


def _is_record(observed: Name) -> bool:
    return "(" in observed.text


def action_of(observed: Name) -> str:
    """Return the name of an observable action, which may be written with its keeper."""
    return observed.text.partition("(")[0].strip()


def observation_mistakes(theory: Theory, given: Sequence[str]) -> Iterator[Diagnostic]:
    if not (observable := observable_in(theory, given)):
        return
    names, emitted = list(map(action_of, observable)), {each.name for each in theory.emitted}
    for name, (_, span) in zip(names, observable, strict=True):
        if is_attackers(Action(Fact(name, ()), Variable("i", TIME))):
            message = f"no judge can observe `{name}`: it is the attacker's knowledge"
            yield error(span, message, "list actions of the rules")
        elif name in ("T", "F"):
            message = f"no case can read `{name}`, which is a truth value in a formula"
            yield error(span, message, "give this action a longer name")
        elif name not in emitted:
            hint = how_to_unhide(theory, name) or did_you_mean(
                name, emitted, "list actions of the rules"
            )
            yield error(span, f"`{name}` is observable, but no rule emits it", hint)
    cases = [case.formula for each in theory.declared(VerdictFunction) for case in each.cases]
    for written in filter(None, [*cases, *(each.formula for each in theory.all(CaseTest))]):
        try:
            formula = Expander(theory).formula(written)
        except UnknownPredicateError:  # It is reported with the claim.
            continue
        for action in (each for each in actions_in(formula) if each.fact.name not in names):
            message = f"this case reads `{action.fact.name}`, which a judge cannot observe"
            place = action.fact.span if written.span.contains(action.fact.span) else written.span
            yield error(place, message, f"a judge sees only {listing(names)}")
        if has_last(formula):
            message = "this case reads `last`, which depends on steps that a judge cannot observe"
            yield error(written.span, message, "say which observable action does not follow")
        for span, feat in beyond_a_judge(formula, theory.signature):
            place = span if written.span.contains(span) else written.span
            yield warning(place, f"this case {feat}", HOW_TO_SHOW)


def beyond_a_judge(formula: Formula, signature: Signature) -> Iterator[tuple[Span, str]]:
    """Yield each place where a case does what a judge may be unable to do, and what that is."""
    for applied in private_terms(formula, signature):
        yield (
            applied.span,
            f"applies the private function `{applied.function}`, which a judge cannot",
        )
    for variable, term in extractions(formula):
        yield (
            term.span,
            f"takes `{variable.name}` out of `{show_term(term)}`, "
            "which a judge may be unable to do",
        )


def private_terms(formula: Formula, signature: Signature) -> Iterator[Application]:
    terms = subterms(term for part in subformulas(formula) for term in terms_of(part))
    return (t for t in terms if isinstance(t, Application) and t.function in signature.private)


def extractions(formula: Formula) -> Iterator[tuple[Variable, Term]]:
    """Yield each variable that gets its value only from inside a function's argument."""
    pending = [(formula, free_variables(formula))]
    while pending:
        part, unbound = pending.pop()
        if isinstance(part, Quantified):
            guard, own = guard_of(part), [v for v in (*part.variables, *unbound) if v.sort != TIME]
            seen = {
                t for each in guard if isinstance(each, Action) for t in components(terms_of(each))
            }
            for _ in guard:  # An equation passes on what is seen of one side to the other.
                sides = (terms_of(each) for each in guard if not isinstance(each, Action))
                for known, other in (pair for each in sides for pair in permutations(each, 2)):
                    if all(v in seen or v not in own for v in variables_in([known])):
                        seen.update(components([other]))
            terms = [term for each in guard for term in components(terms_of(each))]
            for variable in (each for each in own if each not in seen):
                holders = (
                    t for t in terms if isinstance(t, Application) and variable in variables_in([t])
                )
                yield from [(variable, each) for each in holders][:1]
            unbound = [each for each in unbound if each not in subterms(terms)]
        pending += [(each, unbound) for each in children(part)]
