"""This module finds the outputs from which the attacker may get a name or a term."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any, NamedTuple, TypeAlias

from msrpp.checker.deductions import SPLIT_FREELY, Opening
from msrpp.checker.laws import head_of
from msrpp.logic.values import XOR, Pattern, leaves, replaced
from msrpp.policy import POLICY
from msrpp.search.planner.templates import Template
from msrpp.search.planner.unknowns import Open
from msrpp.syntax.nodes import FRESH, Variable

Turn: TypeAlias = tuple[str, int, int]  # A symbol, its number of arguments, and which one.
Route: TypeAlias = tuple[Turn, ...]
_UNDONE_BY_LAWS = {(XOR, 2, 1), (XOR, 2, 2), ("inv", 1, 1), ("^", 2, 1), ("pmult", 2, 2)}


class Leak(NamedTuple):
    """The rule's output number `at` can have a value like `part` at the end of the route."""

    template: Template
    at: int
    route: Route
    part: Pattern


class Leaks:
    """This follows values through the rules, on demand. Each opening has the route to its part."""

    def __init__(
        self,
        templates: Sequence[Template],
        openings: Mapping[str, Sequence[tuple[Opening, Route]]],
        equations: Mapping[str, Sequence[tuple[Any, Pattern]]],
        operators: Set[str],
    ) -> None:
        self._passable = {t for each in openings.values() for _, route in each for t in route}
        self._passable |= {each for each in _UNDONE_BY_LAWS if each[0] in operators}
        self._found = dict[object, list[Leak]]()
        self._readers = defaultdict[str, list[tuple[Template, Pattern]]](list)
        self._openers = defaultdict[Turn, list[tuple[Template, Variable, Route]]](list)
        self._makers = defaultdict[str, list[tuple[Template, Pattern]]](list)
        # For each rule and term: its places in the outputs, and then in the other conclusions.
        self._places: dict[str, defaultdict[Pattern, list[tuple[int, Route]]]] = {}
        for template in templates:
            self._index(template, equations)

    def _index(
        self, template: Template, equations: Mapping[str, Sequence[tuple[Any, Pattern]]]
    ) -> None:
        received = (part for each in template.received for part in _components(each))
        for pattern in (p for p in (*template.needed, *received) if isinstance(p, tuple)):
            self._readers[pattern[0]].append((template, pattern))
        for result, term in template.computed:
            for left, right in equations[term[0]]:
                for route in (r[1:] for r, each in places_in(left) if each == right and r[1:]):
                    self._openers[route[0]].append((template, result, route))
        own = self._places[template.name] = defaultdict(list)
        for at, written in enumerate((*template.sent, *template.produced)):
            for route, term in places_in(written):
                own[term].append((at, route))
        given = {t for each in (*template.needed, *template.received) for _, t in places_in(each)}
        for term in own:
            is_new = isinstance(term, tuple) and term not in given and term not in template.produced
            if is_new and head_of(term) not in SPLIT_FREELY:
                self._makers[head_of(term)].append((template, term))

    def of_name(self, template: Template, drawn: Pattern) -> list[Leak]:
        """Return the leaks of a name that the rule draws, the easiest first."""
        if (key := (template.name, drawn)) not in self._found:
            leaks = self._followed(template, drawn, Variable("?it", FRESH))
            self._found[key] = _in_order(leaks)
        return self._found[key]

    def of_terms(self, function: str) -> list[Leak]:
        """Return the leaks of the terms that rules make with this function, the easiest first."""
        if function not in self._found:
            self._found[function] = _in_order(
                leak
                for template, term in self._makers[function]
                for leak in self._followed(template, term, _apart(term))
                # A part of a sum or a power that has the same operator merges with the whole.
                if not (
                    leak.route
                    and leak.route[-1][0] == function
                    and leak.route[-1] in _UNDONE_BY_LAWS
                )
            )
        return self._found[function]

    def within(self, message: Open, route: Route = ()) -> Iterator[tuple[Route, Open]]:
        """Yield the parts of a message that some keys would give away, each after its route."""
        function = head_of(message)
        if function not in SPLIT_FREELY:
            yield route, message
        for at in range(1, len(message)) if function else ():
            turn = function, len(message) - 1, at
            if function in SPLIT_FREELY or turn in self._passable:
                yield from self.within(message[at], (*route, turn))

    def _followed(self, start: Template, value: Pattern, part: Pattern) -> Iterator[Leak]:
        """Yield the leaks of a value. It returns to a rule that is no relay only less wrapped.

        Else a loop through a channel would wrap it in ever more tuples.
        """
        pending = deque[tuple[Template, Pattern, Route, dict[str, int]]]([(start, value, (), {})])
        seen: set[object] = set()
        while pending and len(seen) < POLICY.most_places_in_a_message:
            template, holder, inner, passed = pending.popleft()
            if (key := (template.name, holder, inner)) in seen:
                continue
            seen.add(key)
            for result, term in template.computed:  # Such as `sdec(holder, k)`.
                if inner and holder in term[1:2]:
                    pending.append((template, result, inner[1:], passed))
            for at, outer in self._places[template.name].get(holder, ()):
                route = (*outer, *inner)
                turns = [n for n, turn in enumerate(route) if turn[0] not in SPLIT_FREELY]
                is_sent = at < len(template.sent)
                if is_sent and all(route[n] in self._passable for n in turns):
                    yield Leak(template, at, route, part)
                if 0 < len(turns) <= POLICY.most_turns_beside_pairs:
                    wraps = passed if template.is_relay else {**passed, template.name: len(inner)}
                    pending += (
                        (reader, term, rest, wraps)
                        for reader, term, rest in self._holders(route[turns[0] :], is_sent)
                        if len(rest) < wraps.get(reader.name, math.inf)
                    )

    def _holders(self, route: Route, is_sent: bool) -> Iterator[tuple[Template, Pattern, Route]]:
        """Yield the terms of rules that can then hold the value, with the rest of the route."""
        for template, pattern in self._readers[route[0][0]]:
            term: Any = pattern
            rest = route
            while rest and isinstance(term, tuple) and (term[0], len(term) - 1) == rest[0][:2]:
                term, rest = term[rest[0][2]], rest[1:]
            sort = term.sort if isinstance(term, Variable) else FRESH
            if not isinstance(term, str) and (not sort or (sort == FRESH and not rest)):
                yield template, term, rest
        for template, result, opened in self._openers[route[0]] if is_sent else ():
            if route[: len(opened)] == opened:
                yield template, result, route[len(opened) :]


def _components(pattern: Any) -> Iterator[Pattern]:
    """Yield what is left when tuples and multisets are taken apart."""
    if head_of(pattern) in SPLIT_FREELY:
        yield from (part for each in pattern[1:] for part in _components(each))
    else:
        yield pattern


def places_in(pattern: Pattern, route: Route = ()) -> Iterator[tuple[Route, Pattern]]:
    """Yield each subterm, after the route to it."""
    yield route, pattern
    if isinstance(pattern, tuple):
        for at in range(1, len(pattern)):
            yield from places_in(pattern[at], (*route, (pattern[0], len(pattern) - 1, at)))


def _apart(pattern: Pattern) -> Pattern:
    """Return the pattern with none of a rule's variables."""
    variables = (each for each in leaves(pattern) if isinstance(each, Variable))
    names: dict[Any, Any] = {each: Variable(f"?_{each.name}", each.sort) for each in variables}
    result: Pattern = replaced(pattern, names)
    return result


def _in_order(leaks: Iterable[Leak]) -> list[Leak]:
    def effort(leak: Leak) -> tuple[int, float]:
        return sum(each[0] not in SPLIT_FREELY for each in leak.route), leak.template.cost

    return sorted({(each.template.name, *each[1:]): each for each in leaks}.values(), key=effort)
