"""This module checks that annotations leave the theory's traces and its own lemmas as they are."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.logic.expansion import Expander, UnknownPredicateError
from msrpp.logic.printing import show_fact, show_term
from msrpp.logic.terms import arguments_of, subterms, variables_in
from msrpp.logic.walk import actions_in, has_last
from msrpp.pitfalls.processes import OF_TRANSLATIONS
from msrpp.syntax.items import CaseTest, Lemma, Process, Restriction, Rule, is_state
from msrpp.syntax.nodes import Application, Fact, Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, did_you_mean, error
from msrpp.text.source import Span

_RENAME = "give the new action a name of its own"
_OF_THE_PROVER = re.compile("AUTO_|Restr_")
_READ_IN_A_PROCESS = re.compile(r"\b(\w+)\s*(?=\([^@;]*\)\s*@)")


def annotation_lines(theory: Theory) -> list[str]:
    """Return, for each annotated rule, its name and the actions that it gains."""
    annotated = (rule for rule in theory.rules if rule.annotated)
    return [f"{r.name.text}: {', '.join(map(show_fact, r.annotated))}" for r in annotated]


def annotation_errors(theory: Theory) -> Iterator[Diagnostic]:
    """Yield an error for each annotation that is no plain action, or that the theory could see."""
    rules = [rule for rule in theory.rules if rule.annotated]
    formulas = _own_formulas(theory) if rules else []
    readers = _readers(theory, formulas) if rules else {}
    last = next(filter(has_last, formulas), None)
    for rule in rules:
        if last and rule.actions == rule.annotated and not rule.restrictions:
            message = (
                f"rule `{rule.name.text}` has no action so far, "
                f"and the `last` at {last.span.place} would notice one"
            )
            yield error(rule.annotated[0].span, message, "annotate a rule that has actions")
        for fact in rule.annotated:
            yield from _misnamed(fact, theory, readers)
        yield from _foreign_terms(rule, theory)


def _own_formulas(theory: Theory) -> list[Formula]:
    stated = [*theory.either(Lemma, Restriction), *theory.all(CaseTest)]
    written = [each.formula for each in stated if each.span.source is not theory.spec]
    written += [each.formula for each in theory.native_accountability]
    written += [formula for rule in theory.rules for formula in rule.restrictions]
    if theory.main_process:  # Any of them may be called in it.
        bodies = (each.body for each in theory.signature.predicates.values())
        written += [each for each in bodies if each.span.source is not theory.spec]
    spelled, expander = [], Expander(theory)
    for formula in written:
        with suppress(UnknownPredicateError):  # It is reported with the other mistakes.
            spelled.append(expander.formula(formula))
    return spelled


def _readers(theory: Theory, formulas: list[Formula]) -> dict[str, Span]:
    """Return a place where the theory reads each action, by the action's name."""
    found = {a.fact.name: a.span for formula in formulas[::-1] for a in actions_in(formula)}
    for process in theory.all(Process):
        found |= dict.fromkeys(_READ_IN_A_PROCESS.findall(process.span.text), process.span)
    for lemma in theory.native_accountability:
        found[DEFAULT_ACTION] = lemma.span
    return found


def _misnamed(fact: Fact, theory: Theory, readers: Mapping[str, Span]) -> Iterator[Diagnostic]:
    name = fact.name
    is_translated = theory.main_process and OF_TRANSLATIONS.search(name)
    if name.upper() == "K" or not is_state(fact) or is_translated or _OF_THE_PROVER.match(name):
        yield error(fact.span, f"`{name}` is Tamarin's own, so `annotate` cannot add it", _RENAME)
    elif fact.persistent or fact.annotations:
        hint = "leave out the `!` and the square brackets"
        yield error(fact.span, "`annotate` adds only plain actions", hint)
    elif name in readers:
        message = (
            f"the theory reads `{name}` at {readers[name].place}, "
            "so this annotation would change what it says"
        )
        yield error(fact.span, message, _RENAME)
    else:
        facts = [*theory.emitted, *(f for r in theory.rules for f in (*r.premises, *r.conclusions))]
        alike = (each for each in facts if each.name.lower() == name.lower())
        unlike = (
            f for f in alike if (f.full_name, len(f.arguments)) != (name, len(fact.arguments))
        )
        if other := next(unlike, None):
            message = f"this does not fit {show_fact(other)} at {other.span.place}"
            yield error(fact.span, message, f"spell it alike, with as many arguments, or {_RENAME}")


def _foreign_terms(rule: Rule, theory: Theory) -> Iterator[Diagnostic]:
    """Yield an error for each variable that the rule lacks, and each function that can fail."""
    spelled, count = Expander(theory).rule(rule._replace(restrictions=())), len(rule.annotated)
    own = (*spelled.premises, *spelled.actions[:-count], *spelled.conclusions)
    bound = variables_in(arguments_of(own))
    names = [show_term(each) for each in (*bound, *(variable for variable, _ in rule.bindings))]
    for fact in spelled.actions[-count:]:
        for name in (show_term(v) for v in variables_in(fact.arguments) if v not in bound):
            hint = did_you_mean(name, names, "use the rule's own variables, with their sorts")
            yield error(fact.span, f"rule `{rule.name.text}` does not bind `{name}`", hint)
        for term in subterms(fact.arguments):
            if isinstance(term, Application) and term.function in theory.signature.destructors:
                message = f"`{term.function}` is a destructor, which could stop the rule"
                yield error(fact.span, message, "pass the whole message")
