"""This module finds equations and rules for which Tamarin's proofs are not known to be right.

Tamarin warns of most of them and goes on.
"""

from collections.abc import Iterator

from msrpp.dialects import Fault
from msrpp.logic.doubts import Doubt
from msrpp.logic.narrowing import TooHardError
from msrpp.logic.printing import show_term
from msrpp.logic.terms import arguments_of, subterms, variables_in
from msrpp.logic.unification import Unifier
from msrpp.pitfalls.constructs import is_number
from msrpp.pitfalls.equations import gains_by_repetition, is_subterm_rule, overlaps
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import (
    FRESH,
    MESSAGE,
    PUBLIC,
    Application,
    Constant,
    Infix,
    Term,
    Tuple,
    Variable,
)
from msrpp.syntax.signature import Signature
from msrpp.text.diagnostics import Diagnostic, error
from msrpp.text.source import Span


def overlap_errors(signature: Signature) -> Iterator[Diagnostic]:
    try:
        overlap = next(overlaps(signature), None)
    except TooHardError:
        return  # `doubts_in_equations` has it.
    if overlap and not signature.associative:
        term, (one, other) = show_term(overlap.term), map(show_term, overlap.results)
        message = (
            f"the equations are not confluent: they turn {term} into both {one} and {other}, "
            "and the provers' answers then depend on which they try first"
        )
        yield error(overlap.span, message, "use a function of its own for each result")


def doubts_in_equations(signature: Signature) -> Iterator[Doubt]:
    hidden = signature.private | signature.destructors
    for left, right in signature.own_equations:
        functions = {t.function for t in subterms([right]) if isinstance(t, Application)}
        is_taken_out = variables_in([right]) and right in subterms([left])
        if functions & hidden and not (is_taken_out or _is_granted(left, right, signature)):
            construct = "an equation whose result is a private constant or function"
            yield Doubt(Fault.PRIVATE_RESULT, left.span, construct, "add a rule that outputs it")
        if isinstance(left, Tuple) or getattr(left, "function", "") == "pair":
            yield _unchecked(left.span, "rewrite pairs")
        if not is_subterm_rule((left, right), signature):
            if gains_by_repetition((left, right), signature.own_equations):
                construct = "an equation that gives something new when applied to its own result"
                cure = "the prover limits such repetitions, so add an equation for each result"
                yield Doubt(Fault.REPEATED_EQUATION, left.span, construct, cure)
            yield _unchecked(left.span, "are not subterm-convergent")
    try:
        for overlap in overlaps(signature):
            yield _unchecked(overlap.span, "overlap")
    except TooHardError:
        yield _unchecked(signature.own_equations[0][0].span, "could not be checked for overlaps")


def _is_granted(left: Term, right: Term, signature: Signature) -> bool:
    """Return whether the attacker cannot apply the equation, or is given its constant outright."""
    used = [each.function for each in subterms([left]) if isinstance(each, Application)]
    constant = right.function if isinstance(right, Application) and not right.arguments else None
    is_free = constant in signature.private and signature.private.isdisjoint(used)
    return is_free or (isinstance(left, Application) and left.function in signature.private)


def _unchecked(span: Span, flaw: str) -> Doubt:
    cure = "they must be convergent and have the finite variant property, which is yours to show"
    return Doubt(Fault.UNCHECKED_EQUATIONS, span, f"equations that {flaw}", cure)


def flaws_of_rule(rule: Rule, unifier: Unifier) -> Iterator[Doubt]:
    for span, construct, cure in (*_misused_facts(rule), *_misused_terms(rule, unifier)):
        yield Doubt(Fault.ILL_FORMED_RULE, span, construct, cure)


def _misused_facts(rule: Rule) -> Iterator[tuple[Span, str, str]]:
    sides = (rule.premises, ("IN", "FR")), (rule.actions, ()), (rule.conclusions, ("OUT",))
    for facts, allowed in sides:
        for fact in facts:
            name = fact.name.upper()
            if (not is_state(fact) or fact.name == "K") and name not in allowed:
                yield fact.span, "a built-in fact out of its place", "rename or move it"
            elif name == "FR" and not all(map(_can_be_drawn, fact.arguments)):
                yield fact.span, "an `Fr` of something that is no fresh variable", "write `Fr(~x)`"


def _can_be_drawn(term: Term) -> bool:
    return isinstance(term, Variable) and term.sort in (FRESH, MESSAGE)


def _misused_terms(rule: Rule, unifier: Unifier) -> Iterator[tuple[Span, str, str]]:
    received, produced = arguments_of(rule.premises), arguments_of(rule.conclusions)
    actions = arguments_of(rule.actions)
    for term in subterms([*received, *actions, *produced]):
        if isinstance(term, Constant) and term.text[0] == FRESH:
            yield term.span, "a fresh name written as a constant", "draw it with `Fr`"
        if _has_operator(term, "%+") and not all(map(_may_be_summand, subterms([term]))):
            yield term.span, "`%+` on something that is no number", "give its variables a `%`"
    for term in subterms(produced):
        if _has_operator(term, "*"):
            yield term.span, "`*` in a conclusion", "write `(g^x)^y`"
    # A SAPiC `lookup` binds its variable in an action, which a restriction ties to an `insert`.
    bound = {*variables_in(received), *_looked_up(rule)}
    for variable in variables_in([*actions, *produced]):
        if variable not in bound and variable.sort != PUBLIC:
            yield variable.span, "a variable that no premise binds", "bind it with `In` or `Fr`"
    exposed = _outside_of_destructors(received, unifier)
    for variable in _needed(produced, received, unifier):
        if variable in bound - exposed - _looked_up(rule) and variable.sort != PUBLIC:
            construct = (
                "a variable that is received only under a function that an equation rewrites"
            )
            yield variable.span, construct, "receive the whole term, and compute with that"


def _has_operator(term: Term, operator: str) -> bool:
    return isinstance(term, Infix) and operator in term.operators


def _may_be_summand(term: Term) -> bool:
    return is_number(term) or (isinstance(term, Infix) and "%+" in term.operators)


def _looked_up(rule: Rule) -> set[Variable]:
    return set(variables_in(arguments_of(f for f in rule.actions if f.name == "IsIn")))


def _is_stable(term: Term, unifier: Unifier) -> bool:
    is_sum = isinstance(term, Infix) and all("+" in each for each in term.operators)
    return is_sum or unifier.is_rigid(term)


def _outside_of_destructors(terms: list[Term], unifier: Unifier) -> set[Variable]:
    found: set[Variable] = set()
    for term in terms:
        if isinstance(term, Variable):
            found.add(term)
        elif not isinstance(term, Constant) and _is_stable(term, unifier):
            found |= _outside_of_destructors(list(term.arguments), unifier)
    return found


def _needed(produced: list[Term], received: list[Term], unifier: Unifier) -> list[Variable]:
    """Return the variables of the conclusions, but for those in a term that is handed on whole."""
    whole = {t for t in subterms(received) if not _is_stable(t, unifier)}
    found, pending = [], list(produced)
    while pending:
        term = pending.pop()
        if isinstance(term, Variable):
            found.append(term)
        elif not isinstance(term, Constant) and term not in whole:
            pending += term.arguments
    return found
