"""This module defines the parties whom a verdict blames."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from msrpp.syntax.nodes import Constant, Term, Variable
from msrpp.text.diagnostics import listing


class Party(NamedTuple):
    """A party is a constant, or a variable of a case."""

    name: str
    is_variable: bool = False
    sort: str = ""

    @classmethod
    def of(cls, variable: Variable) -> "Party":
        return cls(variable.name, True, variable.sort)

    @property
    def term(self) -> Term:
        return Variable(self.name, self.sort) if self.is_variable else Constant(self.written)

    @property
    def written(self) -> str:
        return str(self) if self.is_variable else f"'{self.name}'"

    def __str__(self) -> str:
        return self.sort + self.name


Parties: TypeAlias = frozenset[Party]
Verdict: TypeAlias = tuple[Parties, ...]


def terms_for(parties: Iterable[Party]) -> list[Term]:
    return [party.term for party in sorted(parties)]


def name_parties(parties: Iterable[Party | str]) -> str:
    return listing(sorted(map(str, parties)))


def name_verdict(verdict: Iterable[Iterable[Party | str]], *, is_one_of: bool = False) -> str:
    """Return a verdict in words: `nobody`, `A`, `A and C jointly`, `A alone, and B alone`."""
    parts = [list(part) for part in verdict]
    if is_one_of:
        return f"one of {name_parties(parts[0])}"
    alone = " alone" if len(parts) > 1 else ""
    words = [name_parties(part) + (" jointly" if len(part) > 1 else alone) for part in parts]
    return ", and ".join(words) or "nobody"


def show_parties(parties: Iterable[Party]) -> str:
    variables_first = sorted(parties, key=lambda party: (not party.is_variable, party))
    return "<" + ", ".join(party.written for party in variables_first) + ">"
