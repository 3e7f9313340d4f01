"""This module finds constructs in rules, formulas and processes on which a prover may err."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from msrpp.dialects import Fault
from msrpp.logic.guardedness import guard_of
from msrpp.logic.terms import arguments_of, subterms, variables_in
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import children, free_variables, has_last, signed, subformulas, terms_of
from msrpp.syntax import nodes
from msrpp.syntax.items import Call, Let, Process, Rule, carried_facts, is_state
from msrpp.syntax.nodes import Application, Comparison, Formula, Infix, Quantified, Term, Variable
from msrpp.syntax.signature import Signature
from msrpp.syntax.theory import Theory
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


def doubts_in_processes(theory: Theory) -> Iterator[Doubt]:
    if theory.main_process is None:
        return
    defined = {each.name: each for each in theory.all(Process) if each.name}
    used = [theory.main_process, *_called(theory.main_process.calls, defined)]
    binders = frozenset().union(*(each.binders for each in used))
    options = {each.text: each.span for each in theory.options}
    for process in used:
        for call in process.calls:
            yield from _capture(call, call.variables, frozenset(), [call], defined)
        for let in process.lets:
            if let.is_definition:
                yield from _capture(let, let.variables, let.later_binders, let.later_calls, defined)
            yield from _in_let(let, theory, binders, "translation-progress" in options)
    channels = frozenset().union(*(each.channels for each in used))
    aliased = frozenset().union(*(each.aliased for each in used))
    for process in used:
        # Through a parameter, a name is a channel or an alias under another name.
        passed = frozenset().union(*(call.variables for call in process.calls))
        as_channel = channels | passed if channels - binders else channels
        as_alias = aliased | passed if aliased - binders else aliased
        for name in sorted(process.fresh & as_channel & as_alias):
            construct = f"the channel `{name}`, which a `let` or an embedded rule passes on"
            yield Doubt(Fault.PROCESS_CHANNEL, process.span, construct, "use the name itself")
    if span := options.get("translation-state-optimisation"):
        yield Doubt(Fault.PROCESS_OPTION, span, "the state optimisation", "drop the option")


def _called(calls: Iterable[Call], defined: dict[str, Process]) -> list[Process]:
    found: dict[str, Process] = {}
    pending = list(calls)
    while pending:
        name = pending.pop().process
        if name in defined and name not in found:
            found[name] = defined[name]
            pending += defined[name].calls
    return list(found.values())


def _capture(
    site: Call | Let,
    variables: frozenset[str],
    binders: frozenset[str],
    calls: Iterable[Call],
    defined: dict[str, Process],
) -> Iterator[Doubt]:
    for name in sorted(variables & binders.union(*(p.binders for p in _called(calls, defined)))):
        construct = f"passing `{name}` into a process that binds `{name}` itself"
        yield Doubt(Fault.PROCESS_CAPTURE, site.span, construct, "rename one of the two")


def _in_let(
    let: Let, theory: Theory, binders: frozenset[str], has_progress: bool
) -> Iterator[Doubt]:
    is_destructor = let.is_definition and let.function in theory.signature.destructors
    if let.has_match and let.has_else:
        construct = "the `else` of a `let` that matches with `=`"
        yield Doubt(Fault.PROCESS_ELSE, let.span, construct, "bind a new variable, and use `if`")
    if has_progress and not let.has_else and (is_destructor or not let.is_definition):
        construct = "a `let` that can fail, under `translation-progress`"
        yield Doubt(Fault.PROCESS_OPTION, let.span, construct, "give it an `else` with an event")
    if not is_destructor:
        return
    applied = ((a, b) for a, b in theory.signature.equations if isinstance(a, Application))
    equations = [(left, right) for left, right in applied if left.function == let.function]
    if len(equations) > 1 or any(not isinstance(right, Variable) for _, right in equations):
        construct = f"a `let` on `{let.function}`, which has no single equation for a variable"
        yield Doubt(Fault.PROCESS_DESTRUCTOR, let.span, construct, "use `if`, or a pattern")
    # Tamarin numbers a process's variables, and its own equations use `x.1`, `x.2` and so on.
    own = [each.name for left, _ in equations for each in variables_in([left]) if left.span.text]
    numbered = {name.partition(".")[0] for name in own if "." in name} if own else {"x"}
    for name in sorted(numbered & binders):
        construct = f"a `let` on `{let.function}` in a process with a variable `{name}`"
        yield Doubt(Fault.PROCESS_DESTRUCTOR, let.span, construct, f"rename `{name}`")
