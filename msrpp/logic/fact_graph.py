"""This module is the one graph of the flow of facts: which rule can supply which premise."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import chain
from typing import TypeAlias, TypeVar

from msrpp.logic.unification import Unifier
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import Constant, Fact, Term, Variable
from msrpp.syntax.signature import Signature

FactKey: TypeAlias = tuple[str, int, bool]
_Node = TypeVar("_Node")


def key_of(fact: Fact) -> FactKey:
    """Return what two facts must share for one to be an instance of the other."""
    return fact.name, len(fact.arguments), fact.persistent


def reached(starts: Iterable[_Node], successors: Callable[[_Node], Iterable[_Node]]) -> list[_Node]:
    """Return the starts and all that they lead to, in the order in which they are found.

    Every run needs this much, and networkx takes longer to load than a small theory to prove.
    """
    found = dict.fromkeys(starts)
    pending = list(found)
    while pending:
        new = [each for each in dict.fromkeys(successors(pending.pop())) if each not in found]
        found |= dict.fromkeys(new)
        pending += new
    return list(found)


class FactGraph:
    """The nodes of this graph are rules, by their positions. Its edges are state facts."""

    def __init__(self, rules: Sequence[Rule], signature: Signature) -> None:
        self.rules, self.unifier = rules, Unifier(signature)
        self.producers: defaultdict[FactKey, list[tuple[int, Fact]]] = defaultdict(list)
        for at, rule in enumerate(rules):
            for fact in filter(is_state, rule.conclusions):
                self.producers[key_of(fact)].append((at, fact))

    def supplies(self, at: int) -> list[list[tuple[int, Fact]]]:
        """Return, for each state premise of a rule, the conclusions that may be it."""
        premises, fits = filter(is_state, self.rules[at].premises), self.unifier.may_match
        return [[s for s in self.producers[key_of(each)] if fits(each, s[1])] for each in premises]

    def suppliers(self, at: int) -> list[int]:
        """Return the rules that may supply some premise of a rule."""
        return [supplier for each in self.supplies(at) for supplier, _ in each]

    def constants_for(self, at: int, term: Term) -> frozenset[Constant] | None:
        """Return all that a rule's term can be, if it is shown that each is a constant."""
        found, seen, pending = set[Constant](), {(at, term)}, [(at, term)]
        while pending:
            at, term = pending.pop()
            if isinstance(term, Constant) and self.unifier.is_rigid(term):
                found.add(term)
                continue
            premises = [f for f in self.rules[at].premises if is_state(f) and term in f.arguments]
            if not isinstance(term, Variable) or not premises:
                return None
            sources = [
                {
                    (rule, each.arguments[fact.arguments.index(term)])
                    for rule, each in self.producers[key_of(fact)]
                }
                for fact in premises
            ]
            # Any one premise bounds the value, and one that is made of constants does so at once.
            new = (
                max(sources, key=lambda each: all(isinstance(t, Constant) for _, t in each)) - seen
            )
            seen |= new
            pending += new
        return frozenset(found)

    def can_fire(self) -> set[int]:
        """Return the rules for which each premise has a supplier that can fire too."""
        supplies = map(self.supplies, range(len(self.rules)))
        unmet = dict(
            enumerate([{at for at, _ in premise} for premise in each] for each in supplies)
        )
        consumers = defaultdict(set)
        for at, premises in unmet.items():
            for supplier in chain(*premises):
                consumers[supplier].add(at)

        def enabled(supplier: int) -> Iterator[int]:
            for at in consumers[supplier]:
                unmet[at] = [each for each in unmet[at] if supplier not in each]
                if not unmet[at]:
                    yield at

        return set(reached([at for at, premises in unmet.items() if not premises], enabled))

    def shortest_path(self, start: int, end: int) -> list[int]:
        """Return the rules on a shortest way from one rule to another that it leads to."""
        import networkx

        upstream = reached([end], self.suppliers)
        graph: networkx.DiGraph[int] = networkx.DiGraph({at: self.suppliers(at) for at in upstream})
        return list(networkx.shortest_path(graph.reverse(), start, end))

    @property
    def has_loops(self) -> bool:
        """Return whether a fact can lead to another of its name."""
        edges = {
            key: [key_of(premise) for at, _ in producers for premise in self.rules[at].premises]
            for key, producers in self.producers.items()
        }
        try:
            TopologicalSorter(edges).prepare()
        except CycleError:
            return True
        return False
