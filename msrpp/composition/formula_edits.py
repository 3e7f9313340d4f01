"""Scoping a formula in place, so that its comments and layout survive."""

from collections.abc import Iterator

from msrpp.composition.bookkeeping import Bookkeeping
from msrpp.composition.scoping import in_run, needs_run, scoped
from msrpp.logic.expansion import Expander
from msrpp.logic.guardedness import guard_of, leading_quantifiers
from msrpp.logic.printing import show
from msrpp.logic.walk import children, operands
from msrpp.pitfalls.rewrites import Rewriter
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import Action, Formula, Not, Quantified
from msrpp.text.source import Edit


def scope_in_place(
    formula: Formula,
    book: Bookkeeping,
    rewriter: Rewriter,
    *,
    sending: bool,
    rule: Rule | None = None,
) -> Iterator[Edit]:
    """`rule` has the formula in a `_restrict`."""
    run, expander = book.rule_eid if rule else book.eid, rewriter.expander
    pending = [(formula, False)]
    while pending:
        part, is_negated_bare = pending.pop()
        if expander.is_shorthand(part):
            spelled = scoped(expander.formula(part), run, book, sending=sending)
            yield from rewriter.replaced(part.span, spelled, rule)
        elif isinstance(part, Action) and needs_run(part, sending=sending):
            # `&` binds tighter than anything but `not`.
            if is_negated_bare:
                yield Edit(part.span.before, "(")
            yield Edit(
                part.span.after, f" & {show(in_run(part, run, book))}{')' * is_negated_bare}"
            )
        else:
            is_bare = isinstance(part, Not) and not part.bracketed
            pending += [(child, is_bare) for child in children(part)]


def run_guards(formula: Formula, expander: Expander) -> list[tuple[Quantified, Formula]] | None:
    """The quantifiers that `eid` can join, each with a conjunct whose event then guards it."""
    found = []
    for quantified in leading_quantifiers(formula) or ():
        for conjunct in guard_of(quantified):
            spelled = expander.formula(conjunct) if expander.is_shorthand(conjunct) else conjunct
            if any(needs_run(each, sending=False) for each in operands(spelled, "&")):
                found.append((quantified, conjunct))
                break
        else:
            return None
    return found or None
