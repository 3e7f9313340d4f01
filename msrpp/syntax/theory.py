"""This module defines a theory as it was read: its live items, and the text around them."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from msrpp.dialects import OLDEST, Dialect
from msrpp.syntax.items import AccountsLemma, Declaration, Item, Lemma, Name, Process, Rule
from msrpp.syntax.nodes import Fact
from msrpp.syntax.signature import Signature
from msrpp.text.source import NOWHERE, Source, Span

_Kind = TypeVar("_Kind")
_Other = TypeVar("_Other")


class Conditional(NamedTuple):
    span: Span  # From `#ifdef` to `#endif`.
    inactive: tuple[Span, ...]  # The directives and the dead branch.
    flags: frozenset[str]
    unset: frozenset[str]  # Those of its flags that are not defined there.
    is_trap: bool  # Some Tamarin ends its dead branch where a reader would not.


class Include(NamedTuple):
    span: Span
    path: Span
    source: Source


class OracleUse(NamedTuple):
    span: Span  # `o`, or `o "path"`.
    path: str | None
    can_be_named: bool  # In `[heuristic=so]`, Tamarin takes no path.


class Symbol(NamedTuple):
    """A symbol is one declaration of a function: by `functions:`, or by enabling a builtin."""

    name: Name
    arity: int
    attributes: frozenset[str]
    builtin: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Theory:
    source: Source
    dialect: Dialect
    defines: frozenset[str]
    spec: Source | None
    name: Span
    header: Span  # From `theory` to `begin`.
    end: Span
    items: tuple[Item, ...]
    declarations: tuple[Declaration, ...]
    inline_declarations: tuple[Span, ...]
    signature: Signature
    symbols: tuple[Symbol, ...]
    conditionals: tuple[Conditional, ...]
    side_conditionals: tuple[Conditional, ...]  # Among declarations that stand apart.
    includes: tuple[Include, ...]
    oracles: tuple[OracleUse, ...]
    tactics: tuple[str, ...]
    tactic_uses: tuple[Name, ...]
    trusted_functions: tuple[Name, ...]  # Declared `[NDC]`.
    words: frozenset[str]  # Every identifier, in lower case.
    formal_comments: tuple[Span, ...]
    options: tuple[Name, ...]
    trailing_commas: tuple[Span, ...]  # Of declarations. Each swallows a word after it.
    constant_uses: tuple[Span, ...]  # Of nullary functions, with their declarations.
    early_calls: tuple[Fact, ...]  # Of predicates that were not yet declared, in any item.
    diff_marker: Span | None  # The first sign that this needs `--diff`.

    def all(self, kind: type[_Kind]) -> list[_Kind]:
        return [item for item in self.items if isinstance(item, kind)]

    def either(self, kind: type[_Kind], other: type[_Other]) -> list[_Kind | _Other]:
        return [item for item in self.items if isinstance(item, (kind, other))]

    def declared(self, kind: type[_Kind]) -> list[_Kind]:
        return [item for item in self.declarations if isinstance(item, kind)]

    @property
    def side_items(self) -> list[Item]:
        """Return the predicates, tactics and helper lemmas of the side file."""
        return [item for item in self.items if item.span.source is self.spec]

    @property
    def rules(self) -> list[Rule]:
        return self.all(Rule)

    @property
    def emitted(self) -> list[Fact]:
        """Return every action of a rule or a process."""
        return [f for item in self.items if isinstance(item, Rule | Process) for f in item.actions]

    @property
    def helpers(self) -> list[Lemma]:
        return [lemma for lemma in self.all(Lemma) if lemma.is_helper]

    @property
    def native_accountability(self) -> list[AccountsLemma]:
        return self.all(AccountsLemma)

    @property
    def main_process(self) -> Process | None:
        return next((process for process in self.all(Process) if process.is_main), None)

    @property
    def home(self) -> Path:
        """Return where the theory is. Standard input counts as a file in the working folder."""
        return self.source.path or Path("theory.spthy")

    @property
    def files(self) -> list[Path]:
        return list(dict.fromkeys(each.path for each in self.sources if each.path))

    @property
    def sources(self) -> list[Source]:
        included = (include.source for include in self.includes)
        return [self.source, *included, *([self.spec] if self.spec else [])]


@dataclass(eq=False)
class Draft:
    source: Source
    defines: frozenset[str] = frozenset()
    dialect: Dialect = OLDEST
    signature: Signature = field(default_factory=Signature)
    spec: Source | None = None
    name: Span = NOWHERE
    header: Span = NOWHERE
    end: Span = NOWHERE
    diff_marker: Span | None = None
    items: list[Item] = field(default_factory=list)
    declarations: list[Declaration] = field(default_factory=list)
    inline_declarations: list[Span] = field(default_factory=list)
    symbols: list[Symbol] = field(default_factory=list)
    conditionals: list[Conditional] = field(default_factory=list)
    side_conditionals: list[Conditional] = field(default_factory=list)
    includes: list[Include] = field(default_factory=list)
    oracles: list[OracleUse] = field(default_factory=list)
    tactics: list[str] = field(default_factory=list)
    tactic_uses: list[Name] = field(default_factory=list)
    trusted_functions: list[Name] = field(default_factory=list)
    words: set[str] = field(default_factory=set)
    formal_comments: list[Span] = field(default_factory=list)
    options: list[Name] = field(default_factory=list)
    trailing_commas: list[Span] = field(default_factory=list)
    early_calls: list[Fact] = field(default_factory=list)
    constant_uses: list[Span] = field(default_factory=list)

    def finished(self) -> Theory:
        frozen: dict[type, Any] = {list: tuple, set: frozenset}
        parts = vars(self).items()
        return Theory(**{k: frozen[type(v)](v) if type(v) in frozen else v for k, v in parts})
