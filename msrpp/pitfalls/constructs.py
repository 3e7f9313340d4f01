"""This module finds constructs in rules and formulas on which a prover may err."""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

from msrpp.dialects import Fault
from msrpp.logic.combinators import FALSE, TRUE, all_of, any_of, negation
from msrpp.logic.doubts import Doubt
from msrpp.logic.fact_graph import key_of
from msrpp.logic.guardedness import guard_of
from msrpp.logic.terms import arguments_of, subterms, variables_in
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import (
    children,
    free_variables,
    has_last,
    is_derivation,
    signed,
    subformulas,
    terms_of,
)
from msrpp.syntax import nodes
from msrpp.syntax.items import Rule, carried_facts, is_state
from msrpp.syntax.nodes import Comparison, Fact, Formula, Infix, Quantified, Term, Variable
from msrpp.text.source import NOWHERE

AT_LAST = Doubt(
    Fault.INJECTIVE_FACT_AT_LAST,
    NOWHERE,
    "`last` or induction, together with a looping fact",
    "find a proof with no contradiction by `non-injective facts`",
)


def doubts_in_formula(formula: Formula) -> Iterator[Doubt]:
    """Yield the doubts about a restriction or a lemma."""
    yield from _subterms(formula)
    yield from _without_action(formula)
    yield from _shared_deductions(formula)


def _folded(formula: Formula) -> Formula:
    """Return the formula without the parts that a `T` or `F` makes idle, which Tamarin drops."""
    parts = list(map(_folded, children(formula)))
    match formula:
        case nodes.Not():
            return negation(parts[0])
        case Quantified() if parts[0] != nodes.Truth(formula.quantifier == "All"):
            return Quantified(formula.quantifier, formula.variables, parts[0])
        case Quantified():
            return parts[0]
        case nodes.Connective("==>") if parts[0] == FALSE or parts[1] == TRUE:
            return TRUE
        case nodes.Connective("==>") if parts[0] == TRUE:
            return parts[1]
        case nodes.Connective("&"):
            return FALSE if FALSE in parts else all_of(*parts)
        case nodes.Connective("|"):
            return TRUE if TRUE in parts else any_of(*parts)
        case nodes.Connective():
            return nodes.Connective(formula.operator, tuple(parts))
    return formula


def is_safety(formula: Formula) -> bool:
    quantifiers = ((f, sign) for f, sign in signed(_folded(formula)) if isinstance(f, Quantified))
    return all((each.quantifier == "All") == positive for each, positive in quantifiers)


def is_ignored_restriction(formula: Formula) -> bool:
    """Return whether a safety formula has a conjunct that is no `All`, which Tamarin ignores."""
    return is_safety(formula) and not _is_enforced(_folded(formula), True)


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


def _shared_deductions(formula: Formula) -> Iterator[Doubt]:
    """Yield a doubt for each `KU` whose step has another action, which Tamarin may overlook."""
    for quantified in (each for each in subformulas(formula) if isinstance(each, Quantified)):
        actions = [each for each in guard_of(quantified) if isinstance(each, nodes.Action)]
        for one, other in permutations(actions, 2):
            if is_derivation(one) and one.time == other.time and one.fact != other.fact:
                construct = "`KU` and another action at one timepoint"
                yield Doubt(Fault.SHARED_DEDUCTION, one.span, construct, "give each its own")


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


def shares_first_premise(rule: Rule, unifier: Unifier) -> bool:
    """Return whether Tamarin can feed the rule's first premise and another with one linear fact."""
    if not rule.premises:
        return False
    first, *rest = rule.premises
    is_linear = is_state(first) and not first.persistent
    return is_linear and any(unifier.may_match(first, each) for each in rest)


def _operators(term: Term) -> set[str]:
    return set(term.operators) if isinstance(term, Infix) else set()


def injective_facts(rules: Sequence[Rule]) -> list[Fact]:
    """Return an instance of each looping fact of which no state has two with one first argument.

    This is Tamarin's own test: wherever such a fact is made, that argument is fresh or carried on.
    """
    carried = [fact for rule in rules for fact in carried_facts(rule) if fact.arguments]
    found = {key_of(fact): fact for fact in reversed(carried)}
    for rule, key in product(rules, list(found)):
        drawn = arguments_of(each for each in rule.premises if each.name.upper() == "FR")
        given, made = (
            [f.arguments[0] for f in facts if key_of(f) == key]
            for facts in (rule.premises, rule.conclusions)
        )
        if any(made.count(t) > 1 or (t not in drawn and given.count(t) != 1) for t in made):
            found.pop(key, None)
    return list(found.values())


def doubts_about_steps(rules: Sequence[Rule], unifier: Unifier) -> Iterator[Doubt]:
    """Yield the doubts that touch only a proof with a certain step, which `missteps_in` finds."""
    for fact in injective_facts(rules):
        yield AT_LAST._replace(
            span=fact.span, construct=f"{AT_LAST.construct} such as `{fact.name}`"
        )
    for rule in rules:
        terms = list(subterms(arguments_of((*rule.premises, *rule.actions, *rule.conclusions))))
        if not all(map(unifier.is_rigid, terms)):
            construct, cure = "a `forbidden chain` where a rule has variants", "use Tamarin itself"
            yield Doubt(Fault.CHAIN_AMONG_VARIANTS, rule.name.span, construct, cure)
        if any(_operators(each) & {"XOR", "⊕"} for each in terms):
            cure = "use tamarin-rs, which does not have this fault"
            yield Doubt(Fault.XOR_OF_MESSAGE, rule.name.span, "XOR of a message variable", cure)


def doubts_in_rule(rule: Rule, unifier: Unifier) -> Iterator[Doubt]:
    """Yield the doubts about a rule that Tamarin takes without a warning."""
    span = rule.name.span
    if rule.variants:
        yield Doubt(Fault.GIVEN_VARIANTS, span, "a rule with given `variants`", "remove them")
    if shares_first_premise(rule, unifier):
        construct = "a first premise that a later one repeats"
        yield Doubt(Fault.ONE_FACT_TWO_PREMISES, span, construct, "put another premise first")
    if any("*" in _operators(term) for term in subterms(arguments_of(rule.actions))):
        yield Doubt(Fault.PRODUCT_IN_ACTION, span, "`*` in an action", "write `(g^x)^y`")
