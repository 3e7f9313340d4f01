"""Where the value of a term in a rule can come from, following state facts back."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from msrpp.logic.terms import as_application, variables_in
from msrpp.logic.unification import Unifier
from msrpp.syntax import nodes
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import Application, Fact, Term, Tuple, Variable

FRESH, NETWORK = "fresh", "network"

# The way from a fact's argument down into its pairs.
_Path: TypeAlias = tuple[int, ...]
_Place: TypeAlias = tuple[str, int, _Path]
_LONGEST_PATH = 16


class Origins:
    """An over-approximation: a term with no origin is built from public names alone."""

    def __init__(self, rules: Iterable[Rule], unifier: Unifier) -> None:
        self._unifier = unifier
        self._producers: defaultdict[str, list[tuple[Rule, Fact]]] = defaultdict(list)
        self._known: dict[_Place, set[str]] = {}
        for rule in rules:
            for fact in filter(is_state, rule.conclusions):
                self._producers[fact.name].append((rule, fact))

    def of(self, rule: Rule, term: Term) -> set[str]:
        found = set()
        for variable in variables_in([term]):
            # The value must fit every premise that has it, so the most harmless one decides.
            each = [self._reached(source) for source in _sources(rule, variable, (), self._unifier)]
            found |= min(each, key=lambda origins: (FRESH in origins, len(origins)), default=set())
        return found

    def _reached(self, start: _Place | str) -> set[str]:
        if isinstance(start, str):
            return {start}
        if start not in self._known:
            seen: set[_Place | str] = set()
            pending: list[_Place | str] = [start]
            while pending:
                place = pending.pop()
                if place not in seen:
                    seen.add(place)
                    pending += [] if isinstance(place, str) else self._before(place)
            self._known[start] = {each for each in seen if isinstance(each, str)}
        return self._known[start]

    def _before(self, place: _Place) -> Iterator[_Place | str]:
        name, position, path = place
        for rule, fact in self._producers[name]:
            if position < len(fact.arguments):
                term, rest = _descend(fact.arguments[position], path)
                for variable in variables_in([term]):
                    inside = rest if term == variable else ()
                    yield from _sources(rule, variable, inside, self._unifier)[:1]


def _descend(term: Term, path: _Path) -> tuple[Term, _Path]:
    while path and isinstance(term, Tuple):
        term, path = as_application(term).arguments[path[0]], path[1:]
    return term, path


def _path_to(variable: Variable, term: Term, unifier: Unifier) -> tuple[_Path, bool]:
    """How far pairs lead towards the variable, and whether they lead all the way."""
    path: _Path = ()
    while isinstance(term, Tuple) and len(path) < _LONGEST_PATH:
        pair: Application = as_application(term)
        side = 0 if variable in unifier.exposed(pair.arguments[:1]) else 1
        term, path = pair.arguments[side], (*path, side)
    return path, term == variable


def _sources(rule: Rule, variable: Variable, inside: _Path, unifier: Unifier) -> list[_Place | str]:
    if variable.sort in (nodes.PUBLIC, nodes.NATURAL):
        return []
    if variable.sort == nodes.FRESH or any(
        fact.name.upper() == "FR" and fact.arguments == (variable,) for fact in rule.premises
    ):
        return [FRESH]
    places: list[_Place | str] = []
    for fact in filter(is_state, rule.premises):
        for position, argument in enumerate(fact.arguments):
            if variable in unifier.exposed([argument]):
                path, is_exact = _path_to(variable, argument, unifier)
                path = (*path, *inside) if is_exact else path
                places.append((fact.name, position, path[:_LONGEST_PATH]))
    return places or [NETWORK]
