"""Tying each rule to a run."""

from collections.abc import Iterator

from msrpp.composition.bookkeeping import Bookkeeping
from msrpp.formulas.printing import show_term
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import Fact
from msrpp.text.source import Edit, Span


def renamed_state_facts(rules: list[Rule], actions: set[str], book: Bookkeeping) -> dict[str, str]:
    """Tamarin wants one arity for an action and a state fact of one name, in any letter case."""
    taken = {name.lower() for name in actions}
    states = (fact.name for rule in rules for fact in _state_facts(rule))
    clashing = dict.fromkeys(name for name in states if name.lower() in taken)
    return {name: book.names.name(f"{name}_state") for name in clashing}


def _state_facts(rule: Rule) -> list[Fact]:
    return [fact for fact in (*rule.premises, *rule.conclusions) if is_state(fact)]


def is_same_in_every_run(rule: Rule) -> bool:
    return not (rule.actions or rule.restrictions or _state_facts(rule))


def emits_event(rule: Rule) -> bool:
    # Without an event on `In`, a stopped run could answer the attacker during the next.
    reads_network = any(fact.name.upper() == "IN" for fact in rule.premises)
    return bool(rule.actions or rule.restrictions) or reads_network


def thread(rule: Rule, book: Bookkeeping, renamed: dict[str, str]) -> Iterator[Edit]:
    if is_same_in_every_run(rule):
        return
    eid = show_term(book.rule_eid)
    for each in (rule, *rule.variants):
        for fact in _state_facts(each):
            if fact.name in renamed:
                yield Edit(fact.name_span, renamed[fact.name])
            yield eid_argument(fact, eid)
        if not any(map(is_state, each.premises)):
            yield _append(each.premises_end, bool(each.premises), f"!{book.run_fact}({eid})")
        if emits_event(rule):
            event = f"{book.event_name}({eid})"
            if each.actions_end.text:
                yield Edit(each.actions_end, f"--[ {event} ]->")
            else:
                yield _append(each.actions_end, bool(each.actions or each.restrictions), event)


def eid_argument(fact: Fact, eid: str) -> Edit:
    # Last, since Tamarin finds injective facts by their first argument.
    return Edit(fact.arguments_end, f", {eid}" if fact.arguments else eid)


def _append(end: Span, has_entries: bool, entry: str) -> Edit:
    if has_entries:
        return Edit(end, f", {entry}")
    return Edit(end, " " * end.source.text.startswith(" ", end.end) + entry)
