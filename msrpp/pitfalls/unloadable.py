"""This module finds what is in the grammar, yet a prover refuses, crashes on or misreads.

These are errors wherever a prover would get the theory. A theory with no declarations still
passes through `augment`.
"""

from collections.abc import Iterable, Iterator

from msrpp.logic.terms import arguments_of, subterms, variables_in
from msrpp.logic.walk import subformulas, terms_of
from msrpp.syntax.items import Item, Lemma, Restriction, Rule, is_state, repeated
from msrpp.syntax.nodes import NATURAL, Application, Constant, Infix, Term, Variable
from msrpp.syntax.theory import Symbol, Theory
from msrpp.text.diagnostics import Diagnostic, error

# Tamarin refuses a function of such a name. The port takes it, and gives these the builtin's laws.
_WITH_LAWS = ("exp", "inv", "one", "pmult", "em")
_OPERATOR_NAMES = (*_WITH_LAWS, "mun", "mult", "zero", "xor")
_ATTACKER_RULES = ("Fresh", "irecv", "isend", "coerce", "fresh", "pub", "iequality")


def load_errors(theory: Theory) -> Iterator[Diagnostic]:
    yield from _function_errors(theory)
    for left, right in theory.signature.own_equations:
        yield from _equation_errors(left, right)
    yield from _missing_builtins(theory)
    yield from _rule_errors(theory.rules)
    yield from _late_predicates(theory)
    if not theory.diff_marker:  # There, each side may have its own.
        yield from repeated((each.name for each in theory.all(Lemma)), "lemma")
        yield from repeated((each.name for each in theory.all(Restriction)), "restriction")


def _late_predicates(theory: Theory) -> Iterator[Diagnostic]:
    """Yield an error for each predicate that an item uses above its declaration."""
    for call in theory.early_calls:
        if predicate := theory.signature.predicates.get((call.name, len(call.arguments))):
            place = predicate.body.span
            items: list[Item] = [*theory.either(Lemma, Restriction)]
            # The port takes a `_restrict` with a later predicate of the theory's own.
            items += theory.rules if place.source is theory.spec else []
            if any(each.span.contains(call.span) for each in items):
                message = f"the predicate `{call.name}` is declared only later, at {place.place}"
                yield error(call.span, message, "declare it above its first use")


def _function_errors(theory: Theory) -> Iterator[Diagnostic]:
    dialect, first = theory.dialect, dict[str, Symbol]()
    built_in = {each.name.text for each in theory.symbols if each.builtin}
    built_in.update(["em"] if theory.signature.has_pairing else [])
    for symbol in theory.symbols:
        name, span = symbol.name
        earlier = first.setdefault(name, symbol)
        origin = f"the builtin `{earlier.builtin}`" if earlier.builtin else earlier.name.span.place
        is_own = not symbol.builtin
        is_reserved = name in _OPERATOR_NAMES and dialect.reserves_operator_names
        if is_own and (is_reserved or (name in _WITH_LAWS and name not in built_in)):
            message = f"the function name `{name}` belongs to one of Tamarin's builtins"
            yield error(span, message, "rename the function, or use the builtin in its place")
        elif "AC" in symbol.attributes and not dialect.has_ac_functions:
            message = f"Tamarin {dialect.name} has no `AC` functions"
            yield error(span, message, "use tamarin-rs, or the builtin `multiset`")
        elif symbol.arity != earlier.arity or (is_own and symbol.attributes != earlier.attributes):
            message = f"`{name}` is declared differently here and by {origin}"
            yield error(span, message, "rename your function, or remove one declaration")
        elif is_own and earlier.builtin and dialect.reserves_builtin_functions:
            message = f"Tamarin {dialect.name} refuses to declare `{name}` again after {origin}"
            yield error(span, message, "remove this declaration")


def _equation_errors(left: Term, right: Term) -> Iterator[Diagnostic]:
    for term in subterms([left, right]):
        if isinstance(term, Constant) and "'" in term.text:
            hint = (
                "declare a constant in its place, as in `functions: yes/0`, and use it throughout"
            )
            yield error(term.span, f"an equation cannot hold the quoted name {term.text}", hint)
        elif isinstance(term, Infix):
            message = f"an equation cannot hold the operator `{term.operators[0]}`"
            yield error(term.span, message, "use functions of your own")
    if isinstance(left, Variable) or left == right:
        message = "this equation does not simplify a term from left to right"
        yield error(left.span, message, "write it as `destructor(constructor(x)) = x`")
    for variable in variables_in([right]):
        if variable not in variables_in([left]):
            message = f"`{variable.name}` stands only on the right of this equation"
            hint = f"if it is a constant, add `functions: {variable.name}/0` above"
            yield error(variable.span, message, hint)


def _missing_builtins(theory: Theory) -> Iterator[Diagnostic]:
    signature = theory.signature
    formulas = [each.formula for each in theory.either(Lemma, Restriction)]
    formulas += [each for rule in theory.rules for each in rule.restrictions]
    terms = [term for each in formulas for part in subformulas(each) for term in terms_of(part)]
    terms += [macro.body for macro in signature.macros.values()]
    for rule in theory.rules:
        terms += arguments_of((*rule.premises, *rule.actions, *rule.conclusions))
        terms += [term for _, term in rule.bindings]
    missing: dict[str, Term] = {}
    for term in subterms(terms):
        if builtin := _builtin_needed_by(term, theory):
            missing.setdefault(builtin, term)
    for builtin, term in missing.items():
        message = f"`{term.span.text}` needs the builtin `{builtin}`"
        yield error(term.span, message, f"add `builtins: {builtin}` before its first use")


def _builtin_needed_by(term: Term, theory: Theory) -> str | None:
    signature = theory.signature
    match term:
        case Variable(_, sort) if sort == NATURAL:
            return None if "natural-numbers" in signature.builtins else "natural-numbers"
        case Constant(text) if text[0] == NATURAL or text == "1:nat":
            return None if "natural-numbers" in signature.builtins else "natural-numbers"
        case Constant("1" | "DH_neutral") if not signature.has_group:
            return "diffie-hellman"
        case Application("em") if not signature.has_pairing:
            is_declared = any(each.name.text == "em" for each in theory.symbols)
            return None if is_declared else "bilinear-pairing"
    return None


def _rule_errors(rules: Iterable[Rule]) -> Iterator[Diagnostic]:
    first: dict[str, Rule] = {}
    for rule in rules:
        name, span = rule.name
        if name in _ATTACKER_RULES:
            yield error(span, f"Tamarin has a rule of its own called `{name}`", "rename yours")
        if (earlier := first.setdefault(name, rule))[1:5] != rule[1:5]:  # A copy is allowed.
            yield from repeated([earlier.name, rule.name], "rule")
        for fact in (*rule.premises, *rule.actions, *rule.conclusions):
            if not is_state(fact) and len(fact.arguments) != 1:
                yield error(fact.span, f"`{fact.name}` takes one argument", "use one for each")
            elif fact.persistent and fact.name.upper() == "FR":
                yield error(fact.span, "`Fr` cannot be persistent", "remove the `!`")
