"""This module says a formula of one run, anew or in place, and fixes how many runs there are."""

from collections.abc import Iterator

from msrpp.composition.bookkeeping import Bookkeeping, eid_argument
from msrpp.logic.combinators import (
    ACTUAL,
    FALSE,
    all_of,
    any_of,
    before,
    equal,
    exists,
    for_all,
    happens,
    provided,
)
from msrpp.logic.expansion import Expander
from msrpp.logic.guardedness import guard_of, leading_quantifiers
from msrpp.logic.printing import show, show_term
from msrpp.logic.walk import (
    children,
    has_last,
    is_derivation,
    is_sending,
    map_atoms,
    operands,
    subformulas,
)
from msrpp.pitfalls.rewrites import Rewriter
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import Action, Atom, Formula, Last, Not, Quantified, Variable
from msrpp.text.diagnostics import Diagnostic, error
from msrpp.text.source import Edit


def in_run(action: Action, run: Variable, book: Bookkeeping) -> Formula:
    """Return what must hold besides the action, for it to belong to the run."""
    if not is_sending(action):
        return book.event(run, action.time)
    time, bound, began, other = action.time, book.bound, book.step, book.any_run
    later_start = all_of(book.init(run, began), book.init(other, bound), before(began, bound))
    return all_of(
        for_all([bound], book.init(run, bound), before(bound, time)),
        for_all([bound], book.stop(run, bound), before(time, bound)),
        for_all([other, began, bound], later_start, before(time, bound)),
    )


def of_run(action: Action, run: Variable, book: Bookkeeping) -> Formula:
    """Return that the action happens, and belongs to the run."""
    if copy := book.tagged(action.fact, run):
        return Action(copy, action.time)
    plain = Action(action.fact, action.time)
    return all_of(plain, in_run(plain, run, book))


def needs_run(atom: Formula, *, sending: bool) -> bool:
    """Return whether the action must be placed in a run. With `sending`, `K` steps must too."""
    return (
        isinstance(atom, Action) and not is_derivation(atom) and (sending or not is_sending(atom))
    )


def scoped(formula: Formula, run: Variable, book: Bookkeeping, *, sending: bool) -> Formula:
    def scope(atom: Atom) -> Formula:
        if isinstance(atom, Action) and needs_run(atom, sending=sending):
            return of_run(atom, run, book)
        return atom

    return map_atoms(book.clear_of(formula), scope)


def unscopable(formula: Formula, owner: str) -> list[Diagnostic]:
    found = []
    for atom in subformulas(formula):
        if isinstance(atom, Last):
            message = f"{owner} uses `last`, which speaks of the whole trace and not of one run"
            found.append(error(atom.span, message, "say it without `last`"))
        elif isinstance(atom, Action) and is_derivation(atom):
            why = "a term is derived only once in a trace"
            message = f"{owner} uses `{atom.fact.name}`, which belongs to no run: {why}"
            found.append(error(atom.span, message, "use `K` instead"))
    return found


def no_other_run(book: Bookkeeping, formula: Formula, *, sending_is_restricted: bool) -> Formula:
    """Say that `eid` is the only run, and ends as the original trace would for `formula`."""
    run, step, eid = book.any_run, book.step, book.eid
    # The second conjunct spares the prover from tracing each event back to its start.
    premises = [for_all([run, step], a(run, step), equal(run, eid)) for a in book.signs_of_life]
    if has_last(formula):
        premises.append(for_all([step], book.stop(eid, step), FALSE))
    if sending_is_restricted:
        # Outside the run, a `K` step would escape the restriction.
        sent = happens("K", [book.message], book.ended)
        premises.append(for_all([book.message, book.ended], sent, in_run(sent, eid, book)))
    return all_of(*premises)


def of_only_run(formula: Formula, exists_trace: bool, alone: Formula, book: Bookkeeping) -> Formula:
    # In a trace with one run every `K` step is that run's, even one before its start.
    said = scoped(formula, book.eid, book, sending=False)
    variables, started = [book.eid, book.began], book.init(book.eid, book.began)
    if exists_trace:
        return exists(variables, started, alone, said)
    return _under(variables, all_of(started, alone), said)


def of_every_run(formula: Formula, book: Bookkeeping) -> Formula:
    """Say the formula of each run. `eid` joins each leading quantifier, for `[reuse]`."""
    conjuncts = list[Formula]()
    for part in operands(scoped(formula, book.eid, book, sending=True), "&"):
        guard = guard_of(part) if isinstance(part, Quantified) and part.quantifier == "All" else []
        if isinstance(part, Quantified) and any(needs_run(each, sending=False) for each in guard):
            conjuncts.append(Quantified("All", (*part.variables, book.eid), part.body))
        else:
            conjuncts.append(_under([book.eid, book.began], book.init(book.eid, book.began), part))
    return all_of(*conjuncts)


def _under(variables: list[Variable], premise: Formula, formula: Formula) -> Formula:
    return Quantified("All", tuple(variables), provided(premise, formula))


def of_two_runs(formula: Formula, book: Bookkeeping) -> Formula:
    """Turn a formula over `actual` and `other` into one over a first and a second run."""
    first, second, run, step = book.first, book.second, book.any_run, book.step

    def scope(atom: Atom) -> Formula:
        if not isinstance(atom, Action):
            return atom
        return of_run(atom, first if atom.trace == ACTUAL else second, book)

    no_third = any_of(equal(run, first), equal(run, second))
    premises = [
        book.init(first, book.began),
        book.init(second, book.next_began),
        before(book.began, book.next_began),
        *(for_all([run, step], action(run, step), no_third) for action in book.signs_of_life),
    ]

    variables = [first, second, book.began, book.next_began]
    return _under(variables, all_of(*premises), map_atoms(book.clear_of(formula), scope))


def scope_in_place(
    formula: Formula,
    book: Bookkeeping,
    rewriter: Rewriter,
    *,
    sending: bool,
    rule: Rule | None = None,
) -> Iterator[Edit]:
    """Yield the edits that say the formula of one run. `rule` has it in a `_restrict`, if given."""
    run, expander = book.rule_eid if rule else book.eid, rewriter.expander
    pending = [(formula, False)]
    while pending:
        part, is_negated_bare = pending.pop()
        if expander.is_shorthand(part):
            spelled = scoped(expander.formula(part), run, book, sending=sending)
            yield from rewriter.replaced(part.span, spelled, rule)
        elif isinstance(part, Action) and (copy := book.tagged(part.fact, run)):
            yield Edit(part.fact.name_span, copy.name)
            yield eid_argument(part.fact, show_term(run))
        elif isinstance(part, Action) and needs_run(part, sending=sending):
            # `&` binds tighter than anything but `not`.
            if is_negated_bare:
                yield Edit(part.span.before, "(")
            closing = ")" if is_negated_bare else ""
            yield Edit(part.span.after, f" & {show(in_run(part, run, book))}{closing}")
        else:
            is_bare = isinstance(part, Not) and not part.bracketed
            pending += [(child, is_bare) for child in children(part)]


def run_guards(formula: Formula, expander: Expander) -> list[tuple[Quantified, Formula]] | None:
    """Return the quantifiers that `eid` can join, each with a conjunct whose event guards it."""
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
