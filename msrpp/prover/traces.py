"""From the graphs of `--output-json` to steps of the user's own rules."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from msrpp.composition.bookkeeping import Bookkeeping
from msrpp.formulas.printing import show_term
from msrpp.formulas.terms import substitute
from msrpp.prover.queries import ATTACKER, Event, Step, Trace
from msrpp.shortcuts.rule_set import Fused, Part, StandIn
from msrpp.syntax.nodes import Constant

_LABEL = re.compile(r"trace_[^_]+_[^_]*_(.*)", re.S)


class Legend(NamedTuple):
    """How the rules of a job stand for the user's."""

    parts: Mapping[str, tuple[Part, ...]]
    stand_ins: Mapping[str, StandIn]
    book: Bookkeeping | None

    @classmethod
    def of(cls, rules: Sequence[Fused], book: Bookkeeping | None = None) -> "Legend":
        parts = {each.rule.name.text: each.parts for each in rules}
        return cls(parts, {each.name: each for rule in rules for each in rule.stand_ins}, book)

    def as_written(self, action: Event) -> Event:
        if (stand_in := self.stand_ins.get(action.name)) is None:
            return action
        values = dict(zip(stand_in.variables, map(Constant, action.arguments), strict=True))
        arguments = (show_term(substitute(each, values)) for each in stand_in.check.arguments)
        return Event(stand_in.check.name, tuple(arguments))


def read_traces(text: str, lemmas: Iterable[str], legend: Legend) -> dict[str, Trace]:
    """By lemma. A trace that cannot be read is left out: it is evidence, not the answer."""
    found: dict[str, Trace] = {}
    longest_first = sorted(lemmas, key=len, reverse=True)
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        for graph in json.loads(text)["graphs"]:
            label = _LABEL.sub(r"\1", _repaired(graph["jgLabel"]))
            for name in [each for each in longest_first if label.startswith(each)][:1]:
                found.setdefault(name, _trace(graph, legend))
    return found


def _repaired(text: str) -> str:
    """Tamarin 1.10 encodes non-ASCII text twice."""
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text


def _term(term: Any) -> str:
    if "jgnConst" in term:
        return _repaired(term["jgnConst"])
    function, arguments = _repaired(term["jgnFunct"]), [_term(each) for each in term["jgnParams"]]
    if function == "pair":
        is_nested = term["jgnParams"][1].get("jgnFunct") == "pair"
        return f"<{arguments[0]}, {arguments[1][1:-1] if is_nested else arguments[1]}>"
    return f"{function}({', '.join(arguments)})" if arguments else function


def _facts(node: Any, kind: str) -> list[Event]:
    facts = (node.get("jgnMetadata") or {}).get(kind, ())
    return [Event(_repaired(f["jgnFactName"]), tuple(map(_term, f["jgnFactTerms"]))) for f in facts]


def _trace(graph: Any, legend: Legend) -> Trace:
    nodes = {node["jgnId"]: node for node in graph["jgNodes"]}
    earlier: defaultdict[str, list[str]] = defaultdict(list, {name: [] for name in nodes})
    feeds_a_rule = set()
    for edge in graph["jgEdges"]:
        source, target = (edge[end].partition(":")[0] for end in ("jgeSource", "jgeTarget"))
        earlier[target].append(source)
        if ":" in edge["jgeSource"]:
            feeds_a_rule.add(source)
    order = [name for name in TopologicalSorter(earlier).static_order() if name in nodes]
    runs = _runs(order, nodes, legend.book)
    steps: list[Step] = []
    latest: defaultdict[str, set[int]] = defaultdict(set)  # The last steps at or before a node.
    for name in sorted(order, key=runs.__getitem__):
        after = {at for each in earlier[name] for at in latest[each] if steps[at].run == runs[name]}
        for rule, actions in _steps(nodes[name], legend, name in feeds_a_rule):
            steps.append(Step(rule, actions, runs[name], tuple(sorted(after))))
            after = {len(steps) - 1}
        latest[name] = after
    return tuple(steps)


def _runs(order: list[str], nodes: Mapping[str, Any], book: Bookkeeping | None) -> dict[str, int]:
    """A node that belongs to no run is listed with the run that has started last."""
    numbers: dict[str, int] = {}
    runs = {}
    for name in order:
        facts = [f for kind in ("jgnActs", "jgnPrems") for f in _facts(nodes[name], kind)]
        if book and nodes[name]["jgnLabel"] == book.start_rule:
            numbers[facts[0].arguments[0]] = len(numbers) + 1
        own = [numbers[each] for fact in facts for each in fact.arguments[-1:] if each in numbers]
        runs[name] = own[0] if own else max(1, len(numbers))
    return runs


def _steps(
    node: Any, legend: Legend, feeds_a_rule: bool
) -> Iterator[tuple[str, tuple[Event, ...]]]:
    actions = list(map(legend.as_written, _facts(node, "jgnActs")))
    if node["jgnType"] != "isProtocolRule":
        if not feeds_a_rule and [each.name for each in actions] == ["K"]:
            yield ATTACKER, tuple(actions)
        return
    # Tamarin puts `_` in front of a name that could pass for one of its own.
    label = _repaired(node["jgnLabel"])
    for part in legend.parts.get(label) or legend.parts.get(label.removeprefix("_"), ()):
        own = []
        for name in part.actions:
            at = next(
                (at for at, each in enumerate(actions) if each.name.lstrip("!") == name), None
            )
            own += [] if at is None else [actions.pop(at)]
        yield part.rule, tuple(own)
