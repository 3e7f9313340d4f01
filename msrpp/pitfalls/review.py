"""This module reviews one claim for the known faults of the prover in use."""

from collections.abc import Iterator, Sequence

from msrpp.dialects import Fault
from msrpp.logic.binding import NameSupply
from msrpp.logic.expansion import Spelled, abstracted_restrictions
from msrpp.logic.guardedness import formula_errors
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import actions_in, subformulas, terms_of
from msrpp.pitfalls.doubts import (
    Doubt,
    Material,
    doubts_in,
    doubts_in_processes,
    is_ignored_restriction,
    misleads_induction,
)
from msrpp.pitfalls.ill_formed import doubts_in_equations, doubts_in_rule, overlap_errors
from msrpp.syntax.items import Attribute, CaseTest
from msrpp.syntax.nodes import Connective, Formula, PredicateCall
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, error, warning

# `verify` steers clear of these in what it hands to the prover; `augment` does not.
_WORKED_ROUND = (Fault.LAST_IN_RESTRICTION, Fault.ONE_FACT_TWO_PREMISES)
_WITHOUT_LAST = "name the later action instead, or use `msrpp verify`"


def _asks_for_induction(spelled: Spelled, attributes: Sequence[Attribute]) -> bool:
    return any(each.key == "use_induction" for each in attributes) or any(
        each.is_sources or each.has("use_induction") for each in spelled.helpers
    )


def refusals_of(
    theory: Theory,
    spelled: Spelled,
    claimed: Sequence[Formula],
    attributes: Sequence[Attribute],
    works_round: bool,
) -> Iterator[Diagnostic]:
    faults = theory.dialect.faults
    yield from overlap_errors(theory.signature)
    names = NameSupply(theory.signature, theory.words)
    embedded = (f for rule in spelled.rules for _, f in abstracted_restrictions(rule, names))
    for formula in (*embedded, *(each.formula for each in spelled.restrictions)):
        yield from formula_errors(formula, theory.signature)
    yield from _taken_for_checks(spelled)
    yield from _with_and_without_bang(spelled, claimed)
    for name, formula, *_ in spelled.restrictions:
        if Fault.IGNORED_RESTRICTION in faults and is_ignored_restriction(formula):
            yield error(
                name.span,
                "Tamarin silently ignores a safety restriction that is an `|` or `==>` "
                "outside every quantifier, and then finds traces that break it",
                "put it under one quantifier, as in `All #i #j. A()@i & B()@j ==> F`",
            )
    is_exposed = Fault.LAST_IN_RESTRICTION in faults and not works_round
    if is_exposed and _asks_for_induction(spelled, attributes):
        for formula in filter(misleads_induction, spelled.demands):
            message = "with `last` in a restriction, Tamarin's induction proves false lemmas"
            yield error(formula.span, message, _WITHOUT_LAST)


def _with_and_without_bang(spelled: Spelled, claimed: Sequence[Formula]) -> Iterator[Diagnostic]:
    """Report actions like `C(x)` and `!C(x)`, which are two to Tamarin and one to the port."""
    formulas = [*spelled.demands, *claimed, *(each.formula for each in spelled.helpers)]
    emitted = {(fact.name, fact.persistent) for rule in spelled.rules for fact in rule.actions}
    for fact in (action.fact for each in formulas for action in actions_in(each)):
        if (fact.name, not fact.persistent) in {*emitted, ("K", False)}:
            message = (
                f"the action `{fact.name}` occurs with and without `!`, on which provers differ"
            )
            yield error(fact.span, message, "leave the `!` out of actions")


def _taken_for_checks(spelled: Spelled) -> Iterator[Diagnostic]:
    """Report actions with a name that Tamarin gives to a `_restrict`, whether or not it is free."""
    generated = {
        f"Restr_{rule.name.text}_{at + 1}": rule.name.text
        for rule in spelled.rules
        for at in range(len(rule.restrictions))
    }
    formulas = [*spelled.demands, *(each.formula for each in spelled.helpers)] if generated else []
    facts = [fact for rule in spelled.rules for fact in rule.actions]
    for fact in (*facts, *(action.fact for each in formulas for action in actions_in(each))):
        if rule := generated.get(fact.name):
            message = f"Tamarin takes `{fact.name}` for a `_restrict` of the rule `{rule}`"
            yield error(fact.span, message, "rename the action")


def assumptions_about(
    theory: Theory,
    spelled: Spelled,
    claimed: Sequence[Formula],
    attributes: Sequence[Attribute],
    works_round: bool,
) -> list[str]:
    """Return an assumption for each kind of doubtful construct, at its first place."""
    lemmas = [*claimed, *(each.formula for each in spelled.helpers)]
    inducts = _asks_for_induction(spelled, attributes)
    material = Material(theory.signature, spelled.rules, spelled.demands, lemmas, inducts)
    doubts = [*doubts_in(material), *doubts_in_processes(theory)]
    doubts += doubts_in_equations(theory.signature)
    unifier = Unifier(theory.signature)
    doubts += (each for rule in spelled.rules for each in doubts_in_rule(rule, unifier))
    for helper in spelled.helpers:
        if any(formula_errors(helper.formula, theory.signature)):
            construct = (
                "a helper lemma with a function that an equation rewrites, or a free variable"
            )
            cure = "compute the value in a rule, and put it in an action"
            doubts.append(Doubt(Fault.ILL_FORMED_RULE, helper.name.span, construct, cure))
    for formula in filter(misleads_induction, spelled.demands):
        construct = "`last` in a restriction"
        doubts.append(Doubt(Fault.LAST_IN_RESTRICTION, formula.span, construct, _WITHOUT_LAST))
    first: dict[tuple[Fault, str], Doubt] = {}
    for doubt in doubts:
        if doubt.fault in theory.dialect.faults - set(_WORKED_ROUND if works_round else ()):
            kind = doubt.construct if doubt.fault is Fault.ILL_FORMED_RULE else ""
            first.setdefault((doubt.fault, kind), doubt)
    return [each.assumption for each in first.values()]


def warnings_about_own_lemmas(theory: Theory) -> Iterator[Diagnostic]:
    """Warn of `<=>` in Tamarin's own `accounts for` lemmas, which it expands and misreads."""
    if Fault.IFF_IN_ACCOUNTS not in theory.dialect.faults or not theory.native_accountability:
        return
    pending = [each.formula for each in theory.all(CaseTest)]
    pending += [each.formula for each in theory.native_accountability]
    predicates = dict(theory.signature.predicates)
    while pending:
        for part in subformulas(pending.pop()):
            if isinstance(part, PredicateCall):
                called = predicates.pop((part.fact.name, len(terms_of(part))), None)
                pending += [called.body] if called else []
            elif isinstance(part, Connective) and part.operator == "<=>":
                message = "Tamarin misreads `<=>` when it expands its own `accounts for` lemmas"
                yield warning(part.span, message, "write two implications, or use `msrpp verify`")
