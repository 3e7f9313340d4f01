"""This module finds what each rule can supply to a plan: facts, actions, and values that leak."""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from itertools import count
from typing import Any, NamedTuple, TypeAlias

from msrpp.checker.algebra import head_of
from msrpp.checker.run import algebra_of, patterns_of
from msrpp.logic.system import AddedAction, System
from msrpp.logic.values import Pattern, leaves, replaced
from msrpp.policy import POLICY
from msrpp.search.planner.demands import Demand, demand_of
from msrpp.search.planner.templates import Template, costs_of, template_of
from msrpp.syntax.nodes import FRESH, Variable

_Turn: TypeAlias = tuple[str, int, int]  # A symbol, its number of arguments, and which one.
_Path: TypeAlias = tuple[_Turn, ...]


class Leak(NamedTuple):
    """The rule's output number `at` can have this `shape`, in which the value is this `part`."""

    template: Template
    at: int
    shape: Pattern
    part: Pattern


class Leaks:
    """This finds the leaks of a value. The attacker can take the `passable` turns, given a key."""

    def __init__(self, templates: Sequence[Template], passable: Set[tuple[str, int]]) -> None:
        self._passable, self._of_names = passable, dict[tuple[str, Pattern], list[Leak]]()
        self._readers = defaultdict[str, list[tuple[Template, Pattern]]](list)
        self.of_terms = defaultdict[str, list[Leak]](list)
        for template in templates:
            received = (part for each in template.received for part in components(each))
            for pattern in (p for p in (*template.needed, *received) if isinstance(p, tuple)):
                self._readers[pattern[0]].append((template, pattern))
        for template in templates:
            made = (
                term for each in (*template.produced, *template.sent) for _, term in _places(each)
            )
            given = {
                term for each in (*template.needed, *template.received) for _, term in _places(each)
            }
            facts = {*template.produced, *given}
            for term in dict.fromkeys(
                t for t in made if isinstance(t, tuple) and t[0] != "pair" and t not in facts
            ):
                self.of_terms[term[0]] += self._followed(template, term, _apart(term))
        for leaks in self.of_terms.values():
            leaks[:] = sorted({(e.template.name, *e[1:]): e for e in leaks}.values(), key=_effort)

    def of_name(self, template: Template, drawn: Pattern) -> list[Leak]:
        if (key := (template.name, drawn)) not in self._of_names:
            self._of_names[key] = sorted(
                self._followed(template, drawn, Variable("?it", FRESH)), key=_effort
            )
        return self._of_names[key]

    def _followed(self, start: Template, value: Pattern, part: Pattern) -> Iterator[Leak]:
        pending: list[tuple[Template, Pattern, _Path]] = [(start, value, ())]
        seen: set[object] = set()
        while pending and len(seen) < POLICY.most_places_in_a_message:
            template, holder, inner = pending.pop(0)
            if (key := (template.name, holder, inner)) in seen:
                continue
            seen.add(key)
            for result, term in template.computed:  # Such as `sdec(holder, k)`.
                if inner and holder in term[1:2]:
                    pending.append((template, result, inner[1:]))
            for at, written in enumerate((*template.sent, *template.produced)):
                for path in (
                    (*outer, *inner) for outer, term in _places(written) if term == holder
                ):
                    turns = [n for n, turn in enumerate(path) if turn[0] != "pair"]
                    if at < len(template.sent) and all(
                        path[n][::2] in self._passable for n in turns
                    ):
                        yield Leak(template, at, _around(path, part), part)
                    if 0 < len(turns) <= POLICY.most_turns_beside_pairs:
                        pending += self._holders(path[turns[0] :])

    def _holders(self, path: _Path) -> Iterator[tuple[Template, Pattern, _Path]]:
        """Yield the terms of premises that can then hold the value, with the rest of the path."""
        for template, pattern in self._readers[path[0][0]]:
            term: Any = pattern
            rest = path
            while rest and isinstance(term, tuple) and (term[0], len(term) - 1) == rest[0][:2]:
                term, rest = term[rest[0][2]], rest[1:]
            sort = term.sort if isinstance(term, Variable) else FRESH
            if not isinstance(term, str) and (not sort or (sort == FRESH and not rest)):
                yield template, term, rest


def components(pattern: Any) -> Iterator[Pattern]:
    """Yield what is left when tuples are taken apart."""
    is_pair = isinstance(pattern, tuple) and pattern[0] == "pair"
    yield from (part for each in pattern[1:] for part in components(each)) if is_pair else [pattern]


def _places(pattern: Pattern, path: _Path = ()) -> Iterator[tuple[_Path, Pattern]]:
    yield path, pattern
    if isinstance(pattern, tuple):
        for at in range(1, len(pattern)):
            yield from _places(pattern[at], (*path, (pattern[0], len(pattern) - 1, at)))


def _around(path: _Path, part: Pattern) -> Pattern:
    numbers = count()
    for symbol, size, at in reversed(path):
        part = (
            symbol,
            *(part if n == at else Variable(f"?x{next(numbers)}") for n in range(1, size + 1)),
        )
    return part


def _apart(pattern: Pattern) -> Pattern:
    """Return the pattern with none of a rule's variables."""
    variables = (each for each in leaves(pattern) if isinstance(each, Variable))
    names: dict[Any, Any] = {each: Variable(f"?_{each.name}", each.sort) for each in variables}
    result: Pattern = replaced(pattern, names)
    return result


def _effort(leak: Leak) -> tuple[int, float]:
    turns = next(path for path, term in _places(leak.shape) if term == leak.part)
    return sum(each[0] != "pair" for each in turns), leak.template.cost


class Supplies:
    def __init__(
        self, system: System, added_actions: Sequence[AddedAction], spared: Set[str] = frozenset()
    ) -> None:
        self.system, self.spared, signature = system, spared, system.signature
        self.hidden = signature.private | signature.destructors
        self.equations: defaultdict[str, list[tuple[Any, Pattern]]] = defaultdict(list)
        # For a function: its term in an equation, the other arguments there, and what comes out.
        self.openings: defaultdict[str, list[tuple[Any, list[Pattern], Pattern]]] = defaultdict(
            list
        )
        for left, right in algebra_of(signature).equations:
            self.equations[head_of(left)].append((left, right))
            arguments: Any = (
                left[1:] if isinstance(left, tuple) and left[0] not in signature.private else ()
            )
            for at, inside in enumerate(arguments):
                is_opened = head_of(inside) not in ("", "pair")
                if is_opened and isinstance(right, Variable) and right in inside:
                    self.openings[inside[0]].append(
                        (inside, [*arguments[:at], *arguments[at + 1 :]], right)
                    )
        self.restrictions: list[Demand] = list(map(demand_of, system.demands))
        rules = ((name, rule) for name, rule in patterns_of(system).items() if rule.is_ordinary)
        self.templates = [template_of(*each, added_actions, self.equations) for each in rules]
        costs = costs_of(self.templates, spared)
        self.templates = [each._replace(cost=costs[each.name]) for each in self.templates]
        self.producers, self.emitters = (
            defaultdict[str, list[tuple[Template, int]]](list) for _ in range(2)
        )
        for template in sorted(self.templates, key=lambda each: each.cost):
            indexed = (self.producers, template.produced), (self.emitters, template.actions)
            for index, facts in indexed:
                for at, fact in enumerate(facts):
                    index[head_of(fact)].append((template, at))
        # Such a fact begins once for each fresh name in its first place, and is then handed on.
        self.threads = {
            name
            for name, made in self.producers.items()
            if name[0] != "!" and all(_begins_or_hands_on(t, t.produced[at]) for t, at in made)
        }
        passable = {
            (f, inside.index(out)) for f, each in self.openings.items() for inside, _, out in each
        }
        self.leaks = Leaks(self.templates, passable)


def _begins_or_hands_on(template: Template, fact: tuple[Pattern, ...]) -> bool:
    is_handed_on = any(each[:2] == fact[:2] for each in template.needed)
    return len(fact) > 1 and (is_handed_on or fact[1] in template.drawn)
