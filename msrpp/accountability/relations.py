"""What a user-defined relation may say about two traces."""

from collections.abc import Iterator, Mapping

from msrpp.logic.guardedness import guard_of
from msrpp.logic.printing import show_fact
from msrpp.logic.terms import variables_in
from msrpp.logic.walk import actions_in, children, open_prefix, terms_of
from msrpp.syntax.nodes import TIME, Action, Comparison, Formula, Quantified, Variable
from msrpp.text.diagnostics import Diagnostic, error

_NO_ORDER = "two traces have no common clock; compare the arguments of their actions"


def relation_errors(comparison: Formula) -> Iterator[Diagnostic]:
    for action in actions_in(comparison):
        if not action.trace:
            fact = show_fact(action.fact)
            message = f"a relation must say in which trace `{action.fact.name}` happens"
            yield error(action.span, message, f"write `actual.{fact}` or `other.{fact}`")
    yield from _mixed_clocks(comparison, {})


def _mixed_clocks(formula: Formula, traces: Mapping[Variable, str]) -> Iterator[Diagnostic]:
    """`traces` says in which trace each timepoint lies."""
    below = children(formula)
    if isinstance(formula, Quantified):
        variables, body = open_prefix(formula)
        below = (body,)
        guards = {each.time: each.trace for each in guard_of(formula) if isinstance(each, Action)}
        traces = {**traces, **{each: guards.get(each, "") for each in variables}}
        for each in variables:
            if each.sort == TIME and each not in guards:
                message = f"`#{each.name}` is unguarded: it belongs to neither trace"
                yield error(each.span, message, "use it in an action of `actual` or `other`")
    elif isinstance(formula, Action | Comparison):
        times = [each for each in variables_in(terms_of(formula)) if each.sort == TIME]
        clocks = {traces.get(each, "") for each in times}
        clocks.add(formula.trace if isinstance(formula, Action) else "")
        if len(clocks - {""}) > 1:
            yield error(formula.span, "this orders steps across the two traces", _NO_ORDER)
    for part in below:
        yield from _mixed_clocks(part, traces)
