"""This module reviews one claim for the known faults of the prover in use."""

from collections.abc import Iterator, Sequence

from msrpp.dialects import Fault
from msrpp.logic.binding import NameSupply
from msrpp.logic.doubts import Doubt, one_of_each_kind
from msrpp.logic.expansion import Spelled, abstracted_restrictions
from msrpp.logic.guardedness import formula_errors
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import actions_in, has_last, subformulas, terms_of
from msrpp.pitfalls.constructs import (
    doubts_about_steps,
    doubts_in_formula,
    doubts_in_rule,
    is_ignored_restriction,
    misleads_induction,
)
from msrpp.pitfalls.ill_formed import doubts_in_equations, flaws_of_rule, overlap_errors
from msrpp.pitfalls.processes import Processes
from msrpp.syntax.items import Attribute, CaseTest, Verbatim
from msrpp.syntax.nodes import Connective, Formula, PredicateCall
from msrpp.syntax.signature import Signature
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


def doubts_in_theory(theory: Theory, spelled: Spelled, *, keeps_state_option: bool) -> list[Doubt]:
    """Return the doubts about what a command that proves hands to the prover, lemmas apart."""
    in_process = Processes(theory).doubts(is_repaired=True, keeps_state_option=keeps_state_option)
    doubts = (*in_process, *(blamed_on_process(e, theory) for e in _in_protocol(theory, spelled)))
    return one_of_each_kind(each for each in doubts if each.fault not in _WORKED_ROUND)


def blamed_on_process(doubt: Doubt, theory: Theory) -> Doubt:
    """Return a doubt about ill-formed rules as one about their translation, if they have one."""
    is_flaw = doubt.fault in (Fault.ILL_FORMED_RULE, Fault.UNKNOWN_WARNING)
    return (
        doubt._replace(fault=Fault.PROCESS_ILL_FORMED) if is_flaw and theory.main_process else doubt
    )


def doubts_in_output(
    theory: Theory, spelled: Spelled, claimed: Sequence[Formula], attributes: Sequence[Attribute]
) -> list[Doubt]:
    """Return the doubts about a written theory, whose proofs msrpp does not see."""
    lemmas = [*claimed, *(each.formula for each in spelled.helpers)]
    doubts = [*Processes(theory).doubts(is_repaired=False), *_in_protocol(theory, spelled)]
    doubts += (each for formula in claimed for each in doubts_in_formula(formula))
    doubts += (
        d for each in spelled.helpers for d in doubts_in_lemma(each.formula, theory.signature)
    )
    # Nearly every theory has variants, and hardly any proof the step that errs on them.
    faults = set(theory.dialect.faults) - {Fault.CHAIN_AMONG_VARIANTS}
    if not (
        _asks_for_induction(spelled, attributes) or any(map(has_last, [*lemmas, *spelled.demands]))
    ):
        faults.discard(Fault.INJECTIVE_FACT_AT_LAST)
    return one_of_each_kind(each for each in doubts if each.fault in faults)


def doubts_in_lemma(formula: Formula, signature: Signature) -> Iterator[Doubt]:
    """Yield the doubts about a proof of the formula, and about one that assumes it."""
    yield from doubts_in_formula(formula)
    if any(formula_errors(formula, signature)):
        construct = "a helper lemma with a function that an equation rewrites, or a free variable"
        cure = "compute the value in a rule, and put it in an action"
        yield Doubt(Fault.ILL_FORMED_RULE, formula.span, construct, cure)


def _in_protocol(theory: Theory, spelled: Spelled) -> Iterator[Doubt]:
    unifier = Unifier(theory.signature)
    yield from doubts_in_equations(theory.signature)
    for name, span in theory.trusted_functions:
        cure = "remove the attribute, and the prover works it out"
        yield Doubt(Fault.TRUSTED_NDC, span, f"the attribute `NDC` of `{name}`", cure)
    for item in (each for each in theory.all(Verbatim) if each.kind == "intruder_rule"):
        cure = "write it as an ordinary rule, or use Tamarin itself"
        yield Doubt(Fault.ATTACKER_RULE, item.span, "a rule modulo AC, which it ignores", cure)
    for rule in spelled.rules:
        yield from (*doubts_in_rule(rule, unifier), *flaws_of_rule(rule, unifier))
    yield from doubts_about_steps(spelled.rules, unifier)
    for formula in spelled.demands:
        yield from doubts_in_formula(formula)
        if misleads_induction(formula):
            construct = "`last` in a restriction"
            yield Doubt(Fault.LAST_IN_RESTRICTION, formula.span, construct, _WITHOUT_LAST)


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
