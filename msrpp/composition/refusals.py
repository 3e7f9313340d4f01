"""Theories whose meaning the composition would change."""

from collections.abc import Iterator

from msrpp.syntax.items import AccountsLemma, CaseTest, Verbatim
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, error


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
