"""A theory while it is being read. Only the reader and its builders change one."""

from dataclasses import dataclass, field
from typing import Any

from msrpp.dialects import OLDEST, Dialect
from msrpp.syntax.items import Declaration, Item, Name
from msrpp.syntax.signature import Signature
from msrpp.syntax.theory import Conditional, Include, OracleUse, Symbol, Theory
from msrpp.text.source import NOWHERE, Source, Span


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
    includes: list[Include] = field(default_factory=list)
    oracles: list[OracleUse] = field(default_factory=list)
    words: set[str] = field(default_factory=set)
    formal_comments: list[Span] = field(default_factory=list)
    options: list[Name] = field(default_factory=list)
    trailing_commas: list[Span] = field(default_factory=list)
    constant_uses: list[Span] = field(default_factory=list)

    def finished(self) -> Theory:
        frozen: dict[type, Any] = {list: tuple, set: frozenset}
        parts = vars(self).items()
        return Theory(**{k: frozen[type(v)](v) if type(v) in frozen else v for k, v in parts})
