"""The items of a theory, and msrpp's own declarations."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from msrpp.syntax.nodes import Fact, Formula, Term, Variable
from msrpp.text.source import NOWHERE, Span

_NETWORK_FACTS = frozenset({"FR", "IN", "OUT", "KU", "KD", "DED"})


def is_state(fact: Fact) -> bool:
    """Whether a premise or conclusion is protocol state. Tamarin ignores case for its own."""
    return fact.name.upper() not in _NETWORK_FACTS


class Name(NamedTuple):
    text: str
    span: Span = NOWHERE


class Rule(NamedTuple):
    name: Name
    premises: tuple[Fact, ...]
    actions: tuple[Fact, ...]
    conclusions: tuple[Fact, ...]
    bindings: tuple[tuple[Variable, Term], ...] = ()
    restrictions: tuple[Formula, ...] = ()
    variants: tuple[Rule, ...] = ()
    span: Span = NOWHERE
    # Where a further premise or action goes. Without an action list, the span of `-->`.
    premises_end: Span = NOWHERE
    actions_end: Span = NOWHERE


class Restriction(NamedTuple):
    name: Name
    formula: Formula
    quoted: Span  # Between the double quotes.
    span: Span


class Attribute(NamedTuple):
    key: str
    value: str
    span: Span
    aimed_at: Name | None = None


class Lemma(NamedTuple):
    name: Name
    attributes: tuple[Attribute, ...]
    exists_trace: bool
    formula: Formula
    quoted: Span
    span: Span  # Without the proof.
    proof: Span | None = None

    def has(self, key: str) -> bool:
        return any(attribute.key == key for attribute in self.attributes)

    @property
    def is_sources(self) -> bool:
        return not self.exists_trace and (self.has("sources") or self.has("typing"))

    @property
    def is_helper(self) -> bool:
        """Tamarin assumes such a lemma in other proofs, whether or not it holds."""
        return self.is_sources or (self.has("reuse") and not self.exists_trace)


class Process(NamedTuple):
    """A SAPiC process or process definition, known only by the actions it names."""

    actions: tuple[Fact, ...]
    is_main: bool
    span: Span


class CaseTest(NamedTuple):
    """Tamarin's own `test` item."""

    name: Name
    formula: Formula
    span: Span


class Verbatim(NamedTuple):
    """An item that no transformation looks into. `kind` is its rule in the grammar."""

    kind: str
    span: Span


class VerdictPart(NamedTuple):
    """Either a literal set of parties or a reference to a named case."""

    parties: tuple[Name, ...]
    reference: Name | None
    span: Span


class CaseDeclaration(NamedTuple):
    formula: Formula | None  # None for `otherwise`.
    name: Name | None
    parts: tuple[VerdictPart, ...]
    question_mark: Span | None
    span: Span


class VerdictFunction(NamedTuple):
    name: Name
    cases: tuple[CaseDeclaration, ...]
    span: Span


class RelationDeclaration(NamedTuple):
    name: Name
    formula: Formula
    span: Span


class AccountsLemma(NamedTuple):
    """msrpp's if it names a verdict function, Tamarin's own if it names tests."""

    name: Name
    attributes: tuple[Attribute, ...]
    subjects: tuple[Name, ...]
    options: tuple[Attribute, ...]
    formula: Formula
    parties: tuple[Name, ...] | None
    span: Span


Declaration: TypeAlias = VerdictFunction | RelationDeclaration | AccountsLemma
Item: TypeAlias = Rule | Restriction | Lemma | Process | CaseTest | Verbatim | Declaration
