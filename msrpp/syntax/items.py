"""This module defines the items of a theory, and msrpp's own declarations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from msrpp.syntax.nodes import TIME, Fact, Formula, Term, Variable
from msrpp.text.diagnostics import Diagnostic, error
from msrpp.text.source import NOWHERE, Span

NOW = Variable("NOW", TIME)  # In a `_restrict`, the step of its rule.
_NETWORK_FACTS = frozenset({"FR", "IN", "OUT", "KU", "KD", "DED"})


def is_state(fact: Fact) -> bool:
    """Return whether a fact is protocol state. Tamarin ignores letter case for its own facts."""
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
    # The last of its actions, which `annotate` adds, and its `actions_end` without them.
    annotated: tuple[Fact, ...] = ()
    written_end: Span = NOWHERE
    role: str = ""


def unannotated(rule: Rule) -> Rule:
    """Return the rule as its own text has it."""
    if not rule.annotated:
        return rule
    own = rule.actions[: -len(rule.annotated)]
    return rule._replace(actions=own, annotated=(), actions_end=rule.written_end)


def carried_facts(rule: Rule) -> list[Fact]:
    """Return the linear facts that the rule consumes and produces anew."""
    consumed = {fact.name for fact in rule.premises if is_state(fact) and not fact.persistent}
    return [fact for fact in rule.conclusions if fact.name in consumed]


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


def is_unproved(proof: str) -> bool:
    """Return whether a proof is just what Tamarin writes under a lemma that it has not tried."""
    return proof.split() == ["by", "sorry"]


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
    def stored_proof(self) -> str:
        """Return its proof, or nothing if it has none to speak of."""
        text = self.proof.text if self.proof else ""
        return "" if is_unproved(text) else text

    @property
    def is_sources(self) -> bool:
        return not self.exists_trace and (self.has("sources") or self.has("typing"))

    @property
    def is_helper(self) -> bool:
        """Return whether Tamarin assumes the lemma in other proofs, whether or not it holds."""
        return self.is_sources or (self.has("reuse") and not self.exists_trace)


class Call(NamedTuple):
    process: str
    arguments: tuple[Term, ...]
    location: Term | None  # That of the nearest `(...)@location` around it.
    span: Span


class Let(NamedTuple):
    """This is a `let` in a process. Binders are given by their bare names."""

    variable: Variable | None  # Its pattern, if that is one variable.
    value: Term
    has_match: bool  # Its pattern has an `=x`.
    has_else: bool
    binders: frozenset[str]
    later_binders: frozenset[str]
    later_calls: tuple[Call, ...]
    span: Span

    @property
    def defined(self) -> Variable | None:
        """Return its pattern, if that is one new variable."""
        return None if self.has_match else self.variable


class ProcessTerm(NamedTuple):
    """This is a whole term of a process, with what stands around it."""

    term: Term
    is_pattern: bool
    location: Term | None


class Process(NamedTuple):
    """This is a SAPiC process or process definition."""

    name: str
    actions: tuple[Fact, ...]
    state: tuple[Fact, ...]  # The premises and conclusions of its embedded rules.
    is_main: bool
    span: Span
    parameters: tuple[str, ...]
    binders: frozenset[str]
    fresh: frozenset[str]  # Bound by `new`.
    calls: tuple[Call, ...]
    lets: tuple[Let, ...]
    channels: frozenset[str]
    aliased: frozenset[str]  # In the value of a `let`, or in an embedded rule.
    restricted: frozenset[str]  # In the `_restrict` of an embedded rule.
    waits: tuple[Span, ...]  # The inputs and embedded rules that directly follow another step.
    words: tuple[Span, ...]  # Its variables and function symbols.
    terms: tuple[ProcessTerm, ...]
    exponents: tuple[Span, ...]


class CaseTest(NamedTuple):
    """A case test is Tamarin's own `test` item."""

    name: Name
    formula: Formula
    span: Span


class Verbatim(NamedTuple):
    """This is an item that no transformation looks into. `kind` is its rule in the grammar."""

    kind: str
    span: Span


class VerdictPart(NamedTuple):
    """A part of a verdict is a set of parties. A lone variable may name a case instead."""

    parties: tuple[Name, ...]
    variables: tuple[Variable, ...]
    span: Span
    reference: Name | None = None  # Set, in place of the variable, once that is known.


class CaseDeclaration(NamedTuple):
    formula: Formula | None  # None for `otherwise`.
    name: Name | None
    parts: tuple[VerdictPart, ...]
    question_mark: Span | None
    span: Span
    one_of: Span | None = None  # The words that say that the case blames just one of its parties.


class VerdictFunction(NamedTuple):
    name: Name
    cases: tuple[CaseDeclaration, ...]
    span: Span
    question_mark: Span | None = None  # In place of all cases.


class Observable(NamedTuple):
    """This declares the actions that a judge can see."""

    actions: tuple[Name, ...]  # Each as written: `Logged`, or `Kept(party, _)` for a record.
    span: Span


class RelationDeclaration(NamedTuple):
    name: Name
    formula: Formula
    span: Span


class AccountsLemma(NamedTuple):
    """This lemma is msrpp's if it names a verdict function, and Tamarin's if it names tests."""

    name: Name
    attributes: tuple[Attribute, ...]
    subjects: tuple[Name, ...]
    options: tuple[Attribute, ...]
    formula: Formula  # `T` if it has no property.
    parties: tuple[Name, ...] | None
    span: Span
    keyword: Span  # The word `accounts` or `convicts`.
    assumptions: tuple[Formula, ...] = ()
    convicts: bool = False
    has_property: bool = True


class Annotation(NamedTuple):
    """An annotation gives a rule further actions."""

    rule: Name
    actions: tuple[Fact, ...]
    span: Span


Declaration: TypeAlias = (
    VerdictFunction | RelationDeclaration | AccountsLemma | Observable | Annotation
)
Item: TypeAlias = Rule | Restriction | Lemma | Process | CaseTest | Verbatim | Declaration


def repeated(names: Iterable[Name], what: str) -> Iterator[Diagnostic]:
    first: dict[str, Name] = {}
    for name in names:
        if first.setdefault(name.text, name) is not name:
            message = (
                f"duplicate {what} `{name.text}`; the first is at {first[name.text].span.place}"
            )
            yield error(name.span, message, "rename or remove one of them")
