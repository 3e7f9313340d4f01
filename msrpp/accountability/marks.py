"""This module warns where one trace can pass two `Control` marks, which falsifies `rel`."""

from collections import Counter
from collections.abc import Iterator, Sequence, Set
from itertools import combinations_with_replacement, islice, product

from msrpp.accountability.claims import CONTROL_ACTION, INSTANCES, Claim
from msrpp.logic.expansion import Expander
from msrpp.logic.fact_graph import FactGraph, reached
from msrpp.logic.flow import Flow
from msrpp.logic.printing import show_fact
from msrpp.logic.terms import variables_in
from msrpp.logic.walk import action_names, actions_in, signed
from msrpp.syntax.items import Restriction, Rule, is_state
from msrpp.syntax.nodes import Action, Fact
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, warning


def mark_warnings(claim: Claim, rules: Sequence[Rule], theory: Theory) -> Iterator[Diagnostic]:
    """Yield a warning for two marks on one path, or else for those of two sessions."""
    graph = FactGraph(rules, claim.signature)
    on_one_path = list(_conflicting_marks(graph))
    yield from on_one_path or _marks_of_sessions(claim, graph, theory)


def _marks_of_sessions(claim: Claim, graph: FactGraph, theory: Theory) -> Iterator[Diagnostic]:
    flow, rules = Flow(graph.rules, claim.signature), graph.rules
    marks = [
        (fact, row)
        for at in _repeatable(graph, _limited_actions(claim, theory))
        for fact in rules[at].actions
        if fact.name == CONTROL_ACTION and fact.arguments
        for row in flow.in_rule(rules[at], fact.arguments)
    ]
    for (one, (*key, value)), (other, (*other_key, other_value)) in combinations_with_replacement(
        marks, 2
    ):
        can_differ = value != other_value or set(variables_in([value])) - set(variables_in(key))
        if can_differ and all(map(flow.may_equal, key, other_key)):
            second = "with other values" if one == other else show_fact(other)
            yield warning(
                one.span,
                f"nothing seems to bound the sessions, so one trace may pass {show_fact(one)}, and "
                f"again {second}; under `control` it is then related to no trace, and `rel` fails",
                f"write `accounts [{INSTANCES}]`, or speak only of traces with one mark: "
                f"`{one_mark_assumption(len(one.arguments))}`",
            )
            return


def _limited_actions(claim: Claim, theory: Theory) -> set[str]:
    """Return the actions whose number a restriction, the assumption or a case may bound."""
    expander = Expander(theory)
    bounds = [claim.assumption, *(expander.formula(r.formula) for r in theory.all(Restriction))]
    limited = action_names(each for each in bounds if len(actions_in(each)) > 1)
    for case in claim.blaming:
        denied = (f for f, counts in signed(case.formula) if isinstance(f, Action) and not counts)
        limited |= {name for name, n in Counter(f.fact.name for f in denied).items() if n > 1}
    return limited


def one_mark_assumption(arity: int) -> str:
    """Return the clause by which a claim speaks only of traces whose marks agree."""
    bound, key = ("id ", "id, ") if arity > 1 else ("", "")
    first, second = (f"Control({key}{value})" for value in "pq")
    return f'assuming "All {bound}p q #i #j. {first}@i & {second}@j ==> p = q"'


def _repeatable(graph: FactGraph, limited: Set[str]) -> list[int]:
    """Return the rules that have no limited action, and get each linear fact from such a rule."""
    needs = {}
    for at, rule in enumerate(graph.rules):
        is_checked = any(map(actions_in, rule.restrictions))
        if not is_checked and limited.isdisjoint(each.name for each in rule.actions):
            premises = zip(filter(is_state, rule.premises), graph.supplies(at), strict=True)
            needs[at] = [{s for s, _ in supply} for fact, supply in premises if not fact.persistent]
    found: set[int] = set()
    while new := {at for at in needs.keys() - found if all(found & each for each in needs[at])}:
        found |= new
    return sorted(found)


def _conflicting_marks(graph: FactGraph) -> Iterator[Diagnostic]:
    """Yield a warning for each rule that a path reaches with two different `Control` marks."""
    marks = [[fact for fact in rule.actions if fact.name == CONTROL_ACTION] for rule in graph.rules]
    for end in (at for at, each in enumerate(marks) if each):
        upstream = reached([end], graph.suppliers)
        pairs = ((at, *pair) for at in upstream for pair in product(marks[at], marks[end]))
        for start, one, other in islice((each for each in pairs if _conflict(*each[1:])), 1):
            names = " -> ".join(graph.rules[at].name.text for at in graph.shortest_path(start, end))
            yield warning(
                other.span,
                f"the path {names} passes both {show_fact(one)} and {show_fact(other)}, so "
                "under `control` such a run is related to no run, not even to itself",
                "give each choice a constant as its id, `Control('id', path)`, or use "
                "`control-subset` or `instances`",
            )


def _conflict(one: Fact, other: Fact) -> bool:
    values = one.arguments[-1:] + other.arguments[-1:]
    return one.arguments[:-1] == other.arguments[:-1] and one != other and not variables_in(values)
