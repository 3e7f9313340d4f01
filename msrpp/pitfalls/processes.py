"""This module finds where Tamarin translates a SAPiC process wrongly, and repairs what it can."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from msrpp.dialects import Fault
from msrpp.logic.doubts import Doubt
from msrpp.logic.expansion import Expander
from msrpp.logic.fact_graph import reached
from msrpp.logic.flow import sort_of
from msrpp.logic.printing import show_term
from msrpp.logic.terms import substitute, subterms, variables_in
from msrpp.logic.walk import subformulas, terms_of
from msrpp.pitfalls.constructs import is_number
from msrpp.syntax.items import Call, Let, Process
from msrpp.syntax.nodes import MESSAGE, NATURAL, Application, Constant, Term, Tuple, Variable
from msrpp.syntax.theory import Theory
from msrpp.text.source import Edit, Span, apply_edits

HARMLESS_OPTION = "translation-allow-pattern-lookups"  # The provers parse it, and never read it.

# The actions that the translation's restrictions read, by the construct that brings them in.
_TAKEN_ACTIONS = {
    "": r"Init/0|Event/0|ChannelIn/1|Pred_(Not_)?Eq/2|Progress(From|To)_\d*/1",
    r"\blookup\b": r"Insert/2|Delete/1|IsIn/2|IsNotSet/1",
    r"\block\b": r"(Lock|Unlock)(_\d+)?/3",
    r"\(\s*'r'\s*,": r"Send/2|Receive/2",
}
# Every action that Tamarin may add by itself, or read, when it translates a process.
OF_TRANSLATIONS = re.compile(
    r"^(?:AUTO_|Progress|Pred_|Restr_|(?:Unl|L)ock(?:_\d+)?$)"
    r"|^(?:Init|Event|Insert|Delete|IsIn|IsNotSet|ChannelIn|Send|Receive)$"
)
_TAKEN_STATE = re.compile(r"(State|Semistate|Let)_\d*/\d+|(Message|Ack)/2|MID_(Sender|Receiver)/1")


class Processes:
    """These are the processes that a theory runs: the main one, and all that it calls."""

    def __init__(self, theory: Theory) -> None:
        self._theory, self._signature = theory, theory.signature
        self._defined = {each.name: each for each in theory.all(Process) if each.name}
        main = theory.main_process
        self._used = [main, *self._called(main.calls)] if main else []
        self._options = {each.text for each in theory.options}

    def _called(self, calls: Iterable[Call]) -> list[Process]:
        def callees(name: str) -> list[str]:
            return [c.process for c in self._defined[name].calls if c.process in self._defined]

        starts = (each.process for each in calls if each.process in self._defined)
        return [self._defined[name] for name in reached(starts, callees)]

    def _calls_of(self, callee: Process) -> list[tuple[Process, Call]]:
        """Return each call of the process, with its caller. Tamarin has no recursion."""
        names = list(self._defined)
        unable = names[: names.index(callee.name) + 1] if callee.name else []
        callers = (each for each in self._used if each.name not in unable)
        return [(p, call) for p in callers for call in p.calls if call.process == callee.name]

    def _instances(self, term: Term, process: Process) -> list[Term]:
        """Return a term of the process without macros, and then with the arguments of each call."""
        expand = Expander(self._theory).term

        def in_callers(found: tuple[Term, Process]) -> Iterator[tuple[Term, Process]]:
            term, callee = found
            for caller, call in self._calls_of(callee):
                given = dict(zip(callee.parameters, call.arguments, strict=False))
                names = {each: each.name.partition(".")[0] for each in variables_in([term])}
                if values := {v: expand(given[name]) for v, name in names.items() if name in given}:
                    yield substitute(term, values), caller

        return list(
            dict.fromkeys(each for each, _ in reached([(expand(term), process)], in_callers))
        )

    def doubts(self, *, is_repaired: bool, keeps_state_option: bool = True) -> Iterator[Doubt]:
        """Yield the doubts about the translation, but for those that the `repairs` remove."""
        for process in self._used:
            for call in process.calls:
                yield from self._captures(call.span, call.arguments, frozenset(), [call])
            for let in process.lets:
                if let.defined:
                    yield from self._captures(
                        let.span, [let.value], let.later_binders, let.later_calls
                    )
                for value in self._instances(let.value, process):
                    yield from self._in_let(let, value)
            for span in process.waits if "translation-progress" in self._options else ():
                construct = "an input that directly follows a step, under `translation-progress`"
                cure = "put `out('ready');` before it, or Tamarin makes one step of the two"
                yield Doubt(Fault.PROCESS_PROGRESS, span, construct, cure)
            yield from _unsubstituted(process)
            for let in process.lets:
                for name in sorted(let.binders.intersection(process.parameters)):
                    construct = f"a `let` that binds `{name}`, which is a parameter too"
                    cure = f"rename one of the two, or match with `={name}`"
                    yield Doubt(Fault.PROCESS_CAPTURE, let.span, construct, cure)
        yield from self._taken_names()
        yield from self._channels()
        for term, location in self._reports():
            if not (is_repaired and location):
                construct, cure = "`report` at a location", "write `rep(message, location)`"
                yield Doubt(Fault.PROCESS_LOCATION, term.span, construct, cure)
        for term in () if is_repaired else self._macros_to_bind():
            construct = f"the macro `{term.function}` as the value of a `let`"
            yield Doubt(Fault.PROCESS_MACRO, term.span, construct, "write its body there")
        for span in self.state_options() if keeps_state_option else ():
            yield Doubt(Fault.PROCESS_STATE, span, "the state optimisation", "drop the option")

    def state_options(self) -> list[Span]:
        """Return where the theory asks for the state optimisation of a process."""
        options = self._theory.options if self._used else ()
        return [span for name, span in options if name == "translation-state-optimisation"]

    def repairs(self) -> list[Edit]:
        """Return edits that spell out what Tamarin mistranslates: macros, and located reports."""
        locations = {term.span: location for term, location in self._reports()}
        has_macro_in_let = any(self._macros_to_bind())
        values = (
            each.term for process in self._used for each in process.terms if not each.is_pattern
        )

        def edits(term: Term) -> Iterator[Edit]:
            if isinstance(term, Application) and (location := locations.get(term.span)):
                yield Edit(term.span, f"rep({argument(term, 0)}, {text(location)})")
            elif (
                has_macro_in_let
                and isinstance(term, Application)
                and term.function in self._signature.macros
            ):
                parameters, body = self._signature.macros[term.function]
                given = {p: Constant(argument(term, at)) for at, p in enumerate(parameters)}
                yield Edit(
                    term.span,
                    f"({show_term(substitute(Expander(self._theory).term(body), given))})",
                )
            elif not isinstance(term, Variable | Constant):
                yield from (edit for each in term.arguments for edit in edits(each))

        def text(term: Term) -> str:
            return f"({apply_edits(term.span, edits(term))})"

        def argument(call: Application, at: int) -> str:
            term = call.arguments[at]
            if isinstance(term, Tuple) and term.span == call.span:  # As in `h(a, b)`.
                return f"<{', '.join(map(text, term.arguments))}>"
            return text(term)

        return [edit for each in values for edit in edits(each)]

    def _macros_to_bind(self) -> Iterator[Application]:
        """Yield each macro that a `let` may bind, which Tamarin takes for a failing destructor."""
        for process in self._used:
            passed = (term for call in process.calls for term in call.arguments)
            for term in (*(let.value for let in process.lets if let.defined), *passed):
                if isinstance(term, Application) and term.function in self._signature.macros:
                    yield term

    def _taken_names(self) -> Iterator[Doubt]:
        """Yield a doubt for each fact of the user's that has a name which the translation uses."""
        text, rules = " ".join(each.span.text for each in self._used), self._theory.rules
        in_use = (
            names for construct, names in _TAKEN_ACTIONS.items() if re.search(construct, text)
        )
        actions = [f for each in self._used for f in each.actions] + [
            f for r in rules for f in r.actions
        ]
        state = [f for each in self._used for f in each.state]
        state += (f for rule in rules for f in (*rule.premises, *rule.conclusions))
        for taken, facts in ((re.compile("|".join(in_use)), actions), (_TAKEN_STATE, state)):
            for fact in facts if self._used else ():
                if taken.fullmatch(f"{fact.name}/{len(fact.arguments)}"):
                    construct = f"the fact `{fact.name}`, whose name the translation uses too"
                    yield Doubt(Fault.PROCESS_CAPTURE, fact.span, construct, "rename it")

    def _reports(self) -> Iterator[tuple[Application, Term | None]]:
        """Yield each `report` that can stand at a location, with that location if it is known."""
        has_locations = False
        for process in self._used if "locations-report" in self._signature.builtins else ():
            outer = self._locations_of(process)
            # A caller's variable means nothing here.
            only = outer[0] if len(outer) == 1 and not variables_in(filter(None, outer)) else None
            for term, is_pattern, location in process.terms:
                if location or any(outer):
                    has_locations = True
                    known = None if is_pattern else location or only
                    yield from ((each, known) for each in _reports_in([term]))
                if location:  # It is open whether a report that is passed in belongs here.
                    passed = _reports_in(self._instances(term, process)[1:])
                    own = {each.span for each in _reports_in([term])}
                    yield from ((each, None) for each in passed if each.span not in own)
        if has_locations:
            bodies = [each.body for each in self._signature.macros.values()]
            formulas = (each.body for each in self._signature.predicates.values())
            bodies += (t for f in formulas for part in subformulas(f) for t in terms_of(part))
            yield from ((each, None) for each in _reports_in(bodies))

    def _locations_of(self, process: Process) -> list[Term | None]:
        """Return the location of each call that leads to the process, with None for no location."""

        callers = reached(
            [process], lambda each: (p for p, c in self._calls_of(each) if not c.location)
        )
        found: list[Term | None] = [
            c.location for p in callers for _, c in self._calls_of(p) if c.location
        ]
        return list(dict.fromkeys([*found, *(None for each in callers if each.is_main)]))

    def _captures(
        self, span: Span, values: Sequence[Term], binders: frozenset[str], calls: Iterable[Call]
    ) -> Iterator[Doubt]:
        binders = binders.union(*(each.binders for each in self._called(calls)))
        for name in sorted(_bare_names(values) & binders):
            construct = f"passing `{name}` into a process that binds `{name}` itself"
            yield Doubt(Fault.PROCESS_CAPTURE, span, construct, "rename one of the two")

    def _channels(self) -> Iterator[Doubt]:
        channels = self._with_arguments(name for each in self._used for name in each.channels)
        aliased = self._with_arguments(name for each in self._used for name in each.aliased)
        for process in self._used:
            for name in sorted(process.fresh & channels & aliased):
                construct = f"the channel `{name}`, which a `let` or an embedded rule passes on"
                yield Doubt(Fault.PROCESS_CHANNEL, process.span, construct, "use the name itself")

    def _with_arguments(self, names: Iterable[str]) -> set[str]:
        """Return these names, and those that calls pass for parameters with such a name."""
        passed = defaultdict[str, set[str]](set)
        for call in (c for each in self._used for c in each.calls if c.process in self._defined):
            parameters = self._defined[call.process].parameters
            for parameter, argument in zip(parameters, call.arguments, strict=False):
                passed[parameter] |= _bare_names([argument])
        return set(reached(names, passed.__getitem__))

    def _in_let(self, let: Let, value: Term) -> Iterator[Doubt]:
        destructors = self._signature.destructors
        applied = [
            t for t in subterms([value]) if isinstance(t, Application) and t.function in destructors
        ]
        outermost = applied[0].function if let.variable and applied[:1] == [value] else None
        if let.has_match and let.has_else:
            construct = "the `else` of a `let` that matches with `=`"
            yield Doubt(
                Fault.PROCESS_ELSE, let.span, construct, "bind a new variable, and use `if`"
            )
        if (
            "translation-progress" in self._options
            and not let.has_else
            and (outermost or not let.defined)
        ):
            construct = "a `let` that can fail, under `translation-progress`"
            yield Doubt(
                Fault.PROCESS_PROGRESS, let.span, construct, "give it an `else` with an event"
            )
        sort = NATURAL if is_number(value) else sort_of(value)
        if let.defined and let.defined.sort not in (MESSAGE, sort) and not outermost:
            construct = f"a `let` that gives `{show_term(let.defined)}` a value of another sort"
            yield Doubt(Fault.PROCESS_ELSE, let.span, construct, "match a tuple with that variable")
        for inner in (each for each in applied if each is not value):
            construct = f"a `let` with the destructor `{inner.function}` inside its value"
            yield Doubt(Fault.PROCESS_DESTRUCTOR, let.span, construct, "give it a `let` of its own")
        if outermost:
            yield from self._in_destructor(let.span, outermost)

    def _in_destructor(self, span: Span, function: str) -> Iterator[Doubt]:
        equations = [
            each
            for each in self._signature.equations
            if getattr(each[0], "function", "") == function
        ]
        if len(equations) > 1 or any(
            not isinstance(right, Variable) or right.sort for _, right in equations
        ):
            construct = (
                f"a `let` on `{function}`, which has no single equation for a message variable"
            )
            yield Doubt(Fault.PROCESS_DESTRUCTOR, span, construct, "use `if`, or a pattern")
        # Tamarin numbers a process's variables, and its own equations use `x.1`, `x.2` and so on.
        own = [
            each.name for left, _ in equations for each in variables_in([left]) if left.span.text
        ]
        numbered = {name.partition(".")[0] for name in own if "." in name} if own else {"x"}
        for name in sorted(numbered.intersection(chain(*(each.binders for each in self._used)))):
            construct = f"a `let` on `{function}` in a process with a variable `{name}`"
            yield Doubt(Fault.PROCESS_DESTRUCTOR, span, construct, f"rename `{name}`")


def _bare_names(terms: Sequence[Term]) -> frozenset[str]:
    return frozenset(each.name.partition(".")[0] for each in variables_in(terms))


def _unsubstituted(process: Process) -> Iterator[Doubt]:
    """Yield doubts where the port fails to put a value in for a parameter or a `let` variable."""
    named = _bare_names([let.defined for let in process.lets if let.defined])
    named = named.union(process.parameters)
    for let in process.lets:
        if let.variable and let.has_match and _bare_names([let.variable]) <= named:
            construct = f"a `let` that only matches `{let.variable.name}`, a name for another term"
            yield Doubt(Fault.PROCESS_SUBSTITUTION, let.span, construct, "use `if`")
    for name in sorted(process.restricted & named):
        construct = f"a `_restrict` on `{name}`, a name for another term"
        yield Doubt(Fault.PROCESS_SUBSTITUTION, process.span, construct, "use `if`")


def _reports_in(terms: Iterable[Term]) -> list[Application]:
    return [t for t in subterms(terms) if isinstance(t, Application) and t.function == "report"]
