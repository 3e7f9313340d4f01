"""This module finds what a judge sees of a trace, and says it as a formula."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from itertools import combinations, pairwise, product

from msrpp.checker.evidence import Trace
from msrpp.logic.binding import Alternative, NameSupply
from msrpp.logic.combinators import all_of, any_of, before, equal, exists, for_all, negation
from msrpp.logic.guardedness import rewritten_symbol
from msrpp.logic.system import Happening, System
from msrpp.logic.terms import subterms
from msrpp.logic.values import OPERATORS, Value, is_constant, leaves, show_value
from msrpp.syntax.nodes import (
    PUBLIC,
    TIME,
    Action,
    Application,
    Constant,
    Fact,
    Formula,
    Term,
    Tuple,
    Variable,
)
from msrpp.syntax.signature import Signature


def observed(trace: Trace, observable: Set[str]) -> dict[int, list[Happening]]:
    """Return the actions that a judge sees, by the position of their step."""
    seen = (
        (at, [a for a in m.actions if a.name.lstrip("!") in observable])
        for at, m in enumerate(trace.moves)
    )
    return {at: list(dict.fromkeys(actions)) for at, actions in seen if actions}


def look_alike(one: Trace, other: Trace, observable: Set[str]) -> bool:
    """Return whether the observations are the very same, with no renaming."""
    first, second = ([set(step) for step in observed(t, observable).values()] for t in (one, other))
    return first == second


def show_happening(action: Happening) -> str:
    return f"{action.name}({', '.join(map(show_value, action.arguments))})"


def fact_of(name: str, terms: Iterable[Term]) -> Fact:
    return Fact(name.lstrip("!"), tuple(terms), name[0] == "!")


def term_of(
    value: Value,
    known: Mapping[Value, Term],
    signature: Signature,
    otherwise: Callable[[Value], Term | None],
) -> Term | None:
    """Build the value from `known` terms and constants, asking `otherwise` for any other part."""
    if value in known:
        return known[value]
    if isinstance(value, str):
        return Constant(value) if is_constant(value) else otherwise(value)
    function, *arguments = value
    is_free = function in signature.arities and function not in OPERATORS
    if function != "pair" and not (
        is_free and not rewritten_symbol(Application(function, ()), signature)
    ):
        return otherwise(value)
    parts = [term_of(each, known, signature, otherwise) for each in arguments]
    if len(terms := tuple(filter(None, parts))) < len(parts):
        return None
    if function != "pair":
        return Application(function, terms)
    return Tuple((terms[0], *terms[1].arguments) if isinstance(terms[1], Tuple) else terms)


def as_a_judge_builds(
    value: Value, known: Mapping[Value, Term], signature: Signature
) -> Term | None:
    """Build the value from known terms, constants and public functions; None if it takes more."""
    term = term_of(value, known, signature, lambda _: None)
    functions = (t.function for t in subterms([term] if term else []) if isinstance(t, Application))
    return term if signature.private.isdisjoint(functions) else None


class Sighting:
    """A sighting is one trace's observations, with variables for names and rewritable terms."""

    def __init__(self, trace: Trace, observable: Set[str], system: System) -> None:
        self.trace, self._signature = trace, system.signature
        self._names, self.variables = NameSupply(system.signature), dict[Value, Variable]()
        self.steps = [
            (
                self._names.variable("t", TIME),
                [fact_of(a.name, map(self._term, a.arguments)) for a in actions],
            )
            for actions in observed(trace, observable).values()
        ]
        emitted = (f for rule in system.rules for f in rule.actions if f.name in observable)
        self._kinds = dict.fromkeys((f.full_name, len(f.arguments)) for f in emitted)

    def _term(self, value: Value) -> Term:
        def new(part: Value) -> Variable:
            sort = part[0] if isinstance(part, str) and part[0] in "~$%" else ""
            return self.variables.setdefault(part, self._names.variable("n", sort))

        term = term_of(value, self.variables, self._signature, new)
        assert term
        return term

    def term_for(self, value: Value) -> Term | None:
        """Return the term for a value, or None unless the observations fix it."""
        return term_of(value, self.variables, self._signature, lambda _: None)

    def formula(self, constants: Iterable[Constant]) -> Alternative:
        """Say that a trace shows just these steps, with distinct names that are no constants."""
        times, names = [time for time, _ in self.steps], list(self.variables.values())
        actions = (Action(fact, time) for time, facts in self.steps for fact in facts)
        pairs: list[tuple[Term, Term]] = [
            (a, b) for a, b in combinations(names, 2) if a.sort == b.sort or not (a.sort and b.sort)
        ]
        pairs += product((each for each in names if each.sort != "~"), constants)
        apart = (negation(equal(*each)) for each in pairs)
        order = (before(*each) for each in pairwise(times))
        return Alternative((*names, *times), (*actions, *order, *apart, *self._nothing_else()))

    def _nothing_else(self) -> Iterator[Formula]:
        for name, count in self._kinds:
            any_ = fact_of(name, (self._names.variable("x") for _ in range(count)))
            time = self._names.variable("k", TIME)
            listed = []
            for step, facts in self.steps:
                own = [f for f in facts if (f.name, len(f.arguments)) == (any_.name, count)]
                same = any_of(*(all_of(*map(equal, any_.arguments, f.arguments)) for f in own))
                listed.append(all_of(equal(time, step), same))
            variables = [each for each in any_.arguments if isinstance(each, Variable)]
            yield for_all([*variables, time], Action(any_, time), any_of(*listed))


def names_in(values: Iterable[Value]) -> set[str]:
    return {
        n for value in values for n in leaves(value) if isinstance(n, str) and not is_constant(n)
    }


def with_parties_apart(trace: Trace, observable: Set[str], signature: Signature) -> list[Formula]:
    """Return for each observation that has one party twice a formula that it has different ones."""
    found = []
    for name, values in (each for step in observed(trace, observable).values() for each in step):
        names = NameSupply(signature)
        places, time = [names.variable("x") for _ in values], names.variable("t", TIME)
        pairs = combinations(zip(places, values, strict=True), 2)
        if apart := [
            negation(equal(x, y)) for (x, a), (y, b) in pairs if a == b and a[0] == PUBLIC
        ]:
            found.append(
                exists([*places, time], all_of(Action(fact_of(name, places), time), *apart))
            )
    return list(dict.fromkeys(found))
