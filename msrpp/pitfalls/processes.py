"""This module finds constructs in a SAPiC process that Tamarin is known to translate wrongly."""

from collections.abc import Iterable, Iterator

from msrpp.dialects import Fault
from msrpp.logic.terms import variables_in
from msrpp.pitfalls.doubts import Doubt
from msrpp.syntax.items import Call, Let, Process
from msrpp.syntax.nodes import Application, Variable
from msrpp.syntax.theory import Theory


def doubts_in_processes(theory: Theory) -> Iterator[Doubt]:
    if theory.main_process is None:
        return
    defined = {each.name: each for each in theory.all(Process) if each.name}
    used = [theory.main_process, *_called(theory.main_process.calls, defined)]
    binders = frozenset().union(*(each.binders for each in used))
    options = {each.text: each.span for each in theory.options}
    for process in used:
        for call in process.calls:
            yield from _capture(call, call.variables, frozenset(), [call], defined)
        for let in process.lets:
            if let.is_definition:
                yield from _capture(let, let.variables, let.later_binders, let.later_calls, defined)
            yield from _in_let(let, theory, binders, "translation-progress" in options)
    channels = frozenset().union(*(each.channels for each in used))
    aliased = frozenset().union(*(each.aliased for each in used))
    for process in used:
        # Through a parameter, a name is a channel or an alias under another name.
        passed = frozenset().union(*(call.variables for call in process.calls))
        as_channel = channels | passed if channels - binders else channels
        as_alias = aliased | passed if aliased - binders else aliased
        for name in sorted(process.fresh & as_channel & as_alias):
            construct = f"the channel `{name}`, which a `let` or an embedded rule passes on"
            yield Doubt(Fault.PROCESS_CHANNEL, process.span, construct, "use the name itself")
    if span := options.get("translation-state-optimisation"):
        yield Doubt(Fault.PROCESS_OPTION, span, "the state optimisation", "drop the option")


def _called(calls: Iterable[Call], defined: dict[str, Process]) -> list[Process]:
    found: dict[str, Process] = {}
    pending = list(calls)
    while pending:
        name = pending.pop().process
        if name in defined and name not in found:
            found[name] = defined[name]
            pending += defined[name].calls
    return list(found.values())


def _capture(
    site: Call | Let,
    variables: frozenset[str],
    binders: frozenset[str],
    calls: Iterable[Call],
    defined: dict[str, Process],
) -> Iterator[Doubt]:
    for name in sorted(variables & binders.union(*(p.binders for p in _called(calls, defined)))):
        construct = f"passing `{name}` into a process that binds `{name}` itself"
        yield Doubt(Fault.PROCESS_CAPTURE, site.span, construct, "rename one of the two")


def _in_let(
    let: Let, theory: Theory, binders: frozenset[str], has_progress: bool
) -> Iterator[Doubt]:
    is_destructor = let.is_definition and let.function in theory.signature.destructors
    if let.has_match and let.has_else:
        construct = "the `else` of a `let` that matches with `=`"
        yield Doubt(Fault.PROCESS_ELSE, let.span, construct, "bind a new variable, and use `if`")
    if has_progress and not let.has_else and (is_destructor or not let.is_definition):
        construct = "a `let` that can fail, under `translation-progress`"
        yield Doubt(Fault.PROCESS_OPTION, let.span, construct, "give it an `else` with an event")
    if not is_destructor:
        return
    applied = ((a, b) for a, b in theory.signature.equations if isinstance(a, Application))
    equations = [(left, right) for left, right in applied if left.function == let.function]
    if len(equations) > 1 or any(not isinstance(right, Variable) for _, right in equations):
        construct = f"a `let` on `{let.function}`, which has no single equation for a variable"
        yield Doubt(Fault.PROCESS_DESTRUCTOR, let.span, construct, "use `if`, or a pattern")
    # Tamarin numbers a process's variables, and its own equations use `x.1`, `x.2` and so on.
    own = [each.name for left, _ in equations for each in variables_in([left]) if left.span.text]
    numbered = {name.partition(".")[0] for name in own if "." in name} if own else {"x"}
    for name in sorted(numbered & binders):
        construct = f"a `let` on `{let.function}` in a process with a variable `{name}`"
        yield Doubt(Fault.PROCESS_DESTRUCTOR, let.span, construct, f"rename `{name}`")
