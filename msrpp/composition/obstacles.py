"""This module refuses theories whose meaning the composition would change."""

from collections.abc import Iterator

from msrpp.logic.terms import arguments_of, subterms
from msrpp.syntax.items import AccountsLemma, CaseTest, Verbatim
from msrpp.syntax.nodes import Application, Term
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, error, listing, warning


def diff_refusal(theory: Theory) -> Iterator[Diagnostic]:
    if theory.diff_marker:
        message = "this is a diff theory: it is two systems at once, and msrpp reasons about one"
        yield error(theory.diff_marker, message, "write the side that you mean as a plain theory")


def composition_refusals(theory: Theory, *, drops_native: bool) -> Iterator[Diagnostic]:
    yield from diff_refusal(theory)
    native = theory.either(CaseTest, AccountsLemma)
    if native and not drops_native:
        yield error(
            native[0].span,
            "Tamarin's own `test` and `accounts for` items speak of whole traces, "
            "so they would change their meaning in a composed theory",
            "use `augment --split`, which keeps them with the original rules, or remove them",
        )
    for item in theory.all(Verbatim):
        if item.kind == "intruder_rule":
            message = "a rule modulo AC adds to the attacker, and cannot be tied to a run"
            yield error(item.span, message, "write it as an ordinary rule")
        elif item.kind == "equivalence":
            message = "an equivalence of processes would change its meaning in a composed theory"
            yield error(item.span, message, "move it to a theory of its own")


def hidden_functions_in_rules(theory: Theory) -> list[Application]:
    """Return the first use of each function that the attacker could learn from, but not build."""
    hidden = theory.signature.private | theory.signature.destructors
    found: dict[str, Application] = {}
    for term in subterms(_terms(theory) if hidden else ()):
        if isinstance(term, Application) and term.function in hidden:
            found.setdefault(term.function, term)
    return list(found.values())


def _terms(theory: Theory) -> Iterator[Term]:
    for rule in theory.rules:
        yield from arguments_of((*rule.premises, *rule.actions, *rule.conclusions))
        yield from (term for _, term in rule.bindings)
    yield from (macro.body for macro in theory.signature.macros.values())
    yield from (right for _, right in theory.signature.equations)


def leak_warnings(theory: Theory) -> Iterator[Diagnostic]:
    if uses := hidden_functions_in_rules(theory):
        names = listing(f"`{use.function}`" for use in uses)
        is_private = all(use.function in theory.signature.private for use in uses)
        kind = "private function" if is_private else "function"
        yield warning(
            uses[0].span,
            f"what the attacker learns of the {kind} {names} in one run, it knows in the "
            "next: a verified two-run lemma counts, but a falsified one may be spurious",
            "draw secrets with `Fr` to rule that out",
        )
