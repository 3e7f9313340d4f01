"""What a judge may see, and the checks that a verdict reads nothing else."""

from collections.abc import Iterator, Sequence

from msrpp.formulas.expansion import Expander, UnknownPredicateError
from msrpp.formulas.guardedness import guard_of
from msrpp.formulas.knowledge import is_attackers
from msrpp.formulas.printing import show_term
from msrpp.formulas.terms import subterms, variables_in
from msrpp.formulas.walk import actions_in, children, free_variables, terms_of
from msrpp.syntax.flags import how_to_unhide
from msrpp.syntax.items import CaseTest, Name, Observable, VerdictFunction
from msrpp.syntax.nodes import (
    TIME,
    Action,
    Application,
    Fact,
    Formula,
    Quantified,
    Term,
    Tuple,
    Variable,
)
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, did_you_mean, error, listing, warning


def observable_in(theory: Theory, given: Sequence[str]) -> list[Name]:
    """Those of the declarations and of `--observable`. Empty if nothing says what a judge sees."""
    declared = (name for each in theory.declared(Observable) for name in each.actions)
    flags = (Name(word.strip(), theory.name) for each in given for word in each.split(","))
    return list({each.text: each for each in (*declared, *flags)}.values())


def observation_mistakes(theory: Theory, given: Sequence[str]) -> Iterator[Diagnostic]:
    if not (observable := observable_in(theory, given)):
        return
    names, emitted = [each.text for each in observable], {each.name for each in theory.emitted}
    for name, span in observable:
        if is_attackers(Action(Fact(name, ()), Variable("i", TIME))):
            yield error(
                span,
                f"no judge can observe `{name}`: it is the attacker's knowledge",
                "list actions of the rules",
            )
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
        for variable, term in _extractions(formula, theory):
            message = (
                f"this case takes `{variable.name}` out of `{show_term(term)}`, "
                "which a judge may be unable to do"
            )
            place = term.span if written.span.contains(term.span) else written.span
            yield warning(place, message, "put the value into an observable action by itself")


def exposed(terms: Sequence[Term]) -> Iterator[Term]:
    """What is left when tuples are taken apart."""
    for term in terms:
        yield from exposed(term.arguments) if isinstance(term, Tuple) else [term]


def _extractions(formula: Formula, theory: Theory) -> Iterator[tuple[Variable, Term]]:
    """Each variable that gets its value only from inside a function's argument."""
    pending = [(formula, free_variables(formula))]
    while pending:
        part, unbound = pending.pop()
        if isinstance(part, Quantified):
            guard = [term for each in guard_of(part) for term in exposed(terms_of(each))]
            seen = [each for each in guard if isinstance(each, Variable)]
            for variable in (
                v for v in (*part.variables, *unbound) if v not in seen and v.sort != TIME
            ):
                holders = (
                    t for t in guard if isinstance(t, Application) and variable in variables_in([t])
                )
                yield from [(variable, each) for each in holders][:1]
            unbound = [each for each in unbound if each not in subterms(guard)]
        pending += [(each, unbound) for each in children(part)]
