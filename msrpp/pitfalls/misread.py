"""This module refuses spellings that the prover in use reads otherwise than their author means."""

from collections.abc import Iterable, Iterator

from msrpp.logic.fact_graph import reached
from msrpp.logic.printing import show_term
from msrpp.logic.terms import arguments_of, subterms, variables_in
from msrpp.logic.walk import free_variables, subformulas, terms_of
from msrpp.syntax.items import NOW, Lemma, Process, Restriction
from msrpp.syntax.nodes import Application, Quantified, Term
from msrpp.syntax.skipping import skip_trivia
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, error


def spelling_errors(theory: Theory) -> Iterator[Diagnostic]:
    """Yield an error for each spelling that would have msrpp reason about another theory."""
    yield from _in_function_names(theory)
    yield from _in_macros(theory)
    yield from _free_in_definitions(theory)
    if theory.dialect.lets_variables_hide_constants and theory.signature.nullary:
        yield from _variables_named_as_constants(theory)


def _in_function_names(theory: Theory) -> Iterator[Diagnostic]:
    dialect = theory.dialect
    for (name, span), arity, *_ in theory.symbols:
        if name in dialect.unary_functions and arity > 1:
            message = f"{dialect.name} takes `{name}` for the builtin function with one argument"
            yield error(span, message, "rename your function, or use Tamarin itself")
        elif max(name) > dialect.last_letter:
            message = f"the prover garbles the letter `{max(name)}` in a function's name"
            yield error(span, message, "write the name in ASCII letters")


def _in_macros(theory: Theory) -> Iterator[Diagnostic]:
    macros, dialect = theory.signature.macros, theory.dialect
    for term in subterms(side for each in theory.signature.own_equations for side in each):
        if isinstance(term, Application) and term.function in macros:
            message = f"no prover expands the macro `{term.function}` in an equation"
            yield error(term.span, message, "write its body here instead")
    for term in subterms(
        _all_terms(theory) if macros and not dialect.expands_braced_macros else ()
    ):
        if isinstance(term, Application) and term.function in macros:
            text = term.span.text
            if text.startswith("{", skip_trivia(text, len(term.function))):
                message = f"{dialect.name} does not expand the macro `{term.function}` with braces"
                yield error(term.span, message, "write its arguments in round brackets")
    for span in () if dialect.takes_bare_macros else dict.fromkeys(theory.constant_uses):
        text, name = span.source.text, span.text.lstrip("= ")
        if name in macros and not text.startswith("(", skip_trivia(text, span.end)):
            message = f"Tamarin {dialect.name} reads `{name}` as a variable, and not as the macro"
            yield error(span, message, f"write `{name}()`, or give the variable another name")


def _free_in_definitions(theory: Theory) -> Iterator[Diagnostic]:
    """Report each variable of a macro or predicate that the provers may bind in different ways.

    Only in a rule is a macro's free variable sure to be the rule's own, if no `let` has its name.
    """
    signature = theory.signature

    def macros_in(terms: Iterable[Term]) -> list[str]:
        applied = (each.function for each in subterms(terms) if isinstance(each, Application))
        return [each for each in applied if each in signature.macros]

    terms = _outside_of_rules(theory) if signature.macros else []
    beyond_rules = reached(macros_in(terms), lambda name: macros_in([signature.macros[name].body]))
    defined = {variable for rule in theory.rules for variable, _ in rule.bindings}
    macros = (
        (
            name,
            parameters,
            [v for v in variables_in([body]) if name in beyond_rules or v in defined],
        )
        for name, (parameters, body) in signature.macros.items()
    )
    predicates = (
        (name, (*each.parameters, NOW), free_variables(each.body))
        for (name, _), each in signature.predicates.items()
    )
    for name, parameters, used in (*macros, *predicates):
        for variable in (each for each in used if each not in parameters):
            message = f"`{show_term(variable)}` is no parameter of `{name}`"
            yield error(variable.span, message, "add it to the parameters, with the same sort")


def _outside_of_rules(theory: Theory) -> list[Term]:
    """Return the terms of all formulas and processes, with the variables that formulas bind."""
    formulas = [each.formula for each in theory.either(Lemma, Restriction)]
    formulas += [each for rule in theory.rules for each in rule.restrictions]
    formulas += [each.body for each in theory.signature.predicates.values()]
    terms = [each.term for process in theory.all(Process) for each in process.terms]
    for part in (part for each in formulas for part in subformulas(each)):
        terms += part.variables if isinstance(part, Quantified) else terms_of(part)
    return terms


def _variables_named_as_constants(theory: Theory) -> Iterator[Diagnostic]:
    for variable in variables_in(_all_terms(theory)):
        if not variable.sort and variable.name in theory.signature.nullary:
            message = (
                f"`{variable.name}` is both a variable and a constant, on which provers differ"
            )
            yield error(variable.span, message, "rename one of the two")


def _all_terms(theory: Theory) -> list[Term]:
    """Return every whole term of the theory, with the variables that its definitions bind."""
    signature, terms = theory.signature, _outside_of_rules(theory)
    terms += [side for each in signature.own_equations for side in each]
    terms += [
        each for macro in signature.macros.values() for each in (*macro.parameters, macro.body)
    ]
    terms += [each for predicate in signature.predicates.values() for each in predicate.parameters]
    for rule in theory.rules:
        terms += [term for binding in rule.bindings for term in binding]
        terms += arguments_of((*rule.premises, *rule.actions, *rule.conclusions))
    return terms
