"""Paths through the fact-flow graph that pass two different `Control` marks."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from msrpp.accountability.claims import CONTROL_ACTION
from msrpp.logic.printing import show_fact
from msrpp.logic.terms import variables_in
from msrpp.logic.unification import Unifier
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import Fact
from msrpp.text.diagnostics import Diagnostic, warning


def conflicting_marks(rules: Sequence[Rule], unifier: Unifier) -> Iterator[Diagnostic]:
    marks = {
        at: found
        for at, rule in enumerate(rules)
        if (found := [fact for fact in rule.actions if fact.name == CONTROL_ACTION])
    }
    reported = set()
    for start, later, path in _marked_paths(rules, marks, unifier):
        for one, other in product(marks[start], marks[later]):
            if later not in reported and _conflict(one, other):
                reported.add(later)
                names = " -> ".join(rules[at].name.text for at in path)
                yield warning(
                    other.span,
                    f"the path {names} passes both {show_fact(one)} and {show_fact(other)}, so "
                    "under `control` such a run is related to no run, not even to itself",
                    "give each choice an id, `Control(id, path)`, or use `control-subset` or "
                    "`instances`",
                )


def _conflict(one: Fact, other: Fact) -> bool:
    values = one.arguments[-1:] + other.arguments[-1:]
    return one.arguments[:-1] == other.arguments[:-1] and one != other and not variables_in(values)


def _fed_by(
    start: int, rules: Sequence[Rule], consumers: Mapping[str, list[tuple[int, Fact]]]
) -> set[int]:
    reached, pending = set[int](), [start]
    while pending:
        facts = rules[pending.pop()].conclusions
        further = {at for fact in facts for at, _ in consumers.get(fact.name, ())} - reached
        reached |= further
        pending += further
    return reached


def _marked_paths(
    rules: Sequence[Rule], marks: dict[int, list[Fact]], unifier: Unifier
) -> Iterator[tuple[int, int, list[int]]]:
    yield from ((at, at, [at]) for at in marks)
    consumers: dict[str, list[tuple[int, Fact]]] = {}
    for at, rule in enumerate(rules):
        for premise in filter(is_state, rule.premises):
            consumers.setdefault(premise.name, []).append((at, premise))
    # networkx takes longer to load than a small theory takes to prove, so names are tried first.
    starts = [
        start
        for start in marks
        if any(
            _conflict(one, other)
            for later in marks.keys() & _fed_by(start, rules, consumers)
            for one, other in product(marks[start], marks[later])
        )
    ]
    if not starts:
        return
    import networkx

    flow: networkx.DiGraph[int] = networkx.DiGraph()
    flow.add_nodes_from(range(len(rules)))
    for at, rule in enumerate(rules):
        for fact in rule.conclusions:
            for later, premise in consumers.get(fact.name, ()):
                if unifier.may_match(fact, premise):
                    flow.add_edge(at, later)
    for start in starts:
        for later in sorted(marks.keys() & networkx.descendants(flow, start)):
            if any(_conflict(one, other) for one in marks[start] for other in marks[later]):
                yield start, later, networkx.shortest_path(flow, start, later)
                break
