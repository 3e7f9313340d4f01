"""This module finds constructs in rules and formulas on which a prover's answer may be wrong."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msrpp.dialects import Fault
from msrpp.logic.guardedness import guard_of
from msrpp.logic.terms import arguments_of, subterms, variables_in
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import children, free_variables, has_last, signed, subformulas, terms_of
from msrpp.syntax import nodes
from msrpp.syntax.items import Rule, carried_facts, is_state
from msrpp.syntax.nodes import Comparison, Formula, Infix, Quantified, Term, Variable
from msrpp.syntax.signature import Signature
from msrpp.text.source import Span

_UNPROVED = (Fault.UNCHECKED_EQUATIONS, Fault.ILL_FORMED_RULE)


class Doubt(NamedTuple):
    fault: Fault
    span: Span
    construct: str
    cure: str

    @property
    def assumption(self) -> str:
        return (
            f"the prover is right about {self.construct} ({self.span.place}), "
            f"where it {'may err' if self.fault in _UNPROVED else 'is known to err'}; {self.cure}"
        )


class Material(NamedTuple):
    """Material is what a proof rests on, spelled out."""

    signature: Signature
    rules: Sequence[Rule]
    restrictions: Sequence[Formula]  # The embedded ones too.
    lemmas: Sequence[Formula]  # Helpers, and the formulas of claims.
    asks_for_induction: bool


def doubts_in(material: Material) -> Iterator[Doubt]:
    formulas = [*material.restrictions, *material.lemmas]
    for formula in formulas:
        yield from _subterms(formula)
        yield from _without_action(formula)
    yield from _injective_facts(material, formulas)
    unifier = Unifier(material.signature)
    for rule in material.rules:
        yield from _in_rule(rule, unifier)


def is_safety(formula: Formula) -> bool:
    quantifiers = ((f, sign) for f, sign in signed(formula) if isinstance(f, Quantified))
    return all((each.quantifier == "All") == positive for each, positive in quantifiers)


def is_ignored_restriction(formula: Formula) -> bool:
    """Return whether a safety formula has a conjunct that is no `All`, which Tamarin ignores."""
    return is_safety(formula) and not _is_enforced(formula, True)


def _is_enforced(formula: Formula, positive: bool) -> bool:
    match formula:
        case nodes.Not():
            return _is_enforced(formula.operand, not positive)
        case nodes.Connective("==>", (premise, conclusion)) if not positive:
            return _is_enforced(premise, True) and _is_enforced(conclusion, False)
        case nodes.Connective() if formula.operator == ("&" if positive else "|"):
            return all(_is_enforced(each, positive) for each in formula.operands)
    return isinstance(formula, Quantified) or formula == nodes.Truth(positive)


def misleads_induction(restriction: Formula) -> bool:
    """Return whether Tamarin wrongly takes the restriction to hold on every prefix of a trace."""
    return has_last(restriction) and is_safety(restriction)


def _subterms(formula: Formula) -> Iterator[Doubt]:
    for each in subformulas(formula):
        is_subterm = isinstance(each, Comparison) and each.operator == "<<"
        if is_subterm and not all(map(is_number, terms_of(each))):
            cure = "say with an equation where the part stands, or declare both sides as numbers"
            yield Doubt(Fault.SUBTERM, each.span, "`<<` on messages", cure)


def is_number(term: Term) -> bool:
    if isinstance(term, Infix):
        return set(term.operators) == {"%+"}
    if isinstance(term, Variable):
        return term.sort == nodes.NATURAL
    return isinstance(term, nodes.Constant) and term.text in ("%1", "1:nat")


def _without_action(formula: Formula) -> Iterator[Doubt]:
    """Yield doubts about formulas with no action, which the base case of an induction misjudges."""
    is_quantified = isinstance(formula, Quantified)
    if isinstance(formula, Quantified) and any(
        isinstance(each, nodes.Action) for each in guard_of(formula)
    ):
        return
    is_ground = isinstance(formula, Comparison) and not variables_in(terms_of(formula))
    if is_ground or (is_quantified and not free_variables(formula)):
        construct = "an equation that stands under no action"
        yield Doubt(Fault.GUARD_WITHOUT_ACTION, formula.span, construct, "put it under one")
    elif not is_quantified:
        for each in children(formula):
            yield from _without_action(each)


def _injective_facts(material: Material, formulas: Sequence[Formula]) -> Iterator[Doubt]:
    if any(map(has_last, formulas)) or material.asks_for_induction:
        for fact in (f for rule in material.rules for f in carried_facts(rule) if f.arguments):
            construct = f"`last` or induction, together with a looping fact such as `{fact.name}`"
            cure = "it can miss a trace whose last step ends the loop"
            yield Doubt(Fault.INJECTIVE_FACT_AT_LAST, fact.span, construct, cure)


def shares_first_premise(rule: Rule, unifier: Unifier) -> bool:
    """Return whether Tamarin can feed the rule's first premise and another with one linear fact."""
    if not rule.premises:
        return False
    first, *rest = rule.premises
    is_linear = is_state(first) and not first.persistent
    return is_linear and any(unifier.may_match(first, each) for each in rest)


def _in_rule(rule: Rule, unifier: Unifier) -> Iterator[Doubt]:
    span = rule.name.span
    if rule.variants:
        yield Doubt(Fault.GIVEN_VARIANTS, span, "a rule with given `variants`", "remove them")
    if shares_first_premise(rule, unifier):
        construct = "a first premise that a later one repeats"
        yield Doubt(Fault.ONE_FACT_TWO_PREMISES, span, construct, "put another premise first")
    if any("*" in _operators(term) for term in subterms(arguments_of(rule.actions))):
        yield Doubt(Fault.PRODUCT_IN_ACTION, span, "`*` in an action", "write `(g^x)^y`")
    for term in subterms(arguments_of((*rule.premises, *rule.actions, *rule.conclusions))):
        if isinstance(term, Infix) and _operators(term) & {"XOR", "⊕"}:
            summands = (each for each in term.arguments if not isinstance(each, Infix))
            if any(each == _unsorted(each) or not unifier.is_rigid(each) for each in summands):
                cure = "tamarin-rs does not have this fault"
                yield Doubt(Fault.XOR_OF_MESSAGE, span, "XOR of a message variable", cure)


def _unsorted(term: Term) -> Variable | None:
    return Variable(term.name) if isinstance(term, Variable) else None


def _operators(term: Term) -> set[str]:
    return set(term.operators) if isinstance(term, Infix) else set()
