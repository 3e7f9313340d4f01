"""Tying each rule to a run."""

from collections.abc import Iterator

from msrpp.composition.bookkeeping import (
    Bookkeeping,
    emits_event,
    is_same_in_every_run,
    state_facts,
)
from msrpp.logic.printing import show_term
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import Fact
from msrpp.text.source import Edit, Span


def renamed_state_facts(rules: list[Rule], actions: set[str], book: Bookkeeping) -> dict[str, str]:
    """Tamarin wants one arity for an action and a state fact of one name, in any letter case."""
    taken = {name.lower() for name in actions}
    states = (fact.name for rule in rules for fact in state_facts(rule))
    clashing = dict.fromkeys(name for name in states if name.lower() in taken)
    return {name: book.names.name(f"{name}_state") for name in clashing}


def thread(rule: Rule, book: Bookkeeping, renamed: dict[str, str]) -> Iterator[Edit]:
    if is_same_in_every_run(rule):
        return
    eid = show_term(book.rule_eid)
    for each in (rule, *rule.variants):
        for fact in state_facts(each):
            if fact.name in renamed:
                yield Edit(fact.name_span, renamed[fact.name])
            yield eid_argument(fact, eid)
        if not any(map(is_state, each.premises)):
            # `[-]`: solving this premise tells the prover nothing, so it should come last.
            yield _append(each.premises_end, bool(each.premises), f"!{book.run_fact}({eid})[-]")
        if emits_event(rule):
            yield added_actions(each, f"{book.event_name}({eid})")


def added_actions(rule: Rule, actions: str) -> Edit:
    if rule.actions_end.text:
        return Edit(rule.actions_end, f"--[ {actions} ]->")
    return _append(rule.actions_end, bool(rule.actions or rule.restrictions), actions)


def eid_argument(fact: Fact, eid: str) -> Edit:
    # Last, since Tamarin finds injective facts by their first argument.
    return Edit(fact.arguments_end, f", {eid}" if fact.arguments else eid)


def _append(end: Span, has_entries: bool, entry: str) -> Edit:
    if has_entries:
        return Edit(end, f", {entry}")
    return Edit(end, " " * end.source.text.startswith(" ", end.end) + entry)
