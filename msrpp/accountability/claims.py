"""What an accountability lemma claims, with every name resolved."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from msrpp.syntax.items import Attribute
from msrpp.syntax.nodes import Formula
from msrpp.text.diagnostics import listing
from msrpp.text.source import Span

Parties: TypeAlias = frozenset[str]
Verdict: TypeAlias = tuple[Parties, ...]

COARSE, CASES, CONTROL, CONTROL_SUBSET = "coarse", "cases", "control", "control-subset"
KINDS = ("exh", "excl", "ver_empty", "ver_nonempty", "uniq", "suf", "min", "compl", "rel", "unrel")


class Relation(NamedTuple):
    name: str
    comparison: Formula | None = None  # Over `actual` and `other`; None if no lemma checks it.
    is_user_defined: bool = False


class Case(NamedTuple):
    number: int
    formula: Formula
    verdict: Verdict
    made_of: frozenset[int]  # The singleton cases behind the verdict.
    span: Span
    is_otherwise: bool = False
    name: str | None = None
    question_mark: Span | None = None

    @property
    def blamed(self) -> Parties:
        return frozenset().union(*self.verdict)


class Claim(NamedTuple):
    name: str
    function: str
    cases: tuple[Case, ...]
    goal: Formula  # The security property.
    relation: Relation
    corrupted: str  # The action that marks corruption.
    parties: Parties | None
    attributes: tuple[Attribute, ...]
    span: Span
    caveats: tuple[str, ...] = ()

    @property
    def blaming(self) -> list[Case]:
        return [case for case in self.cases if case.verdict]

    @property
    def blamed_sets(self) -> list[Parties]:
        return list(dict.fromkeys(part for case in self.cases for part in case.verdict))

    @property
    def formulas(self) -> list[Formula]:
        return [self.goal, *(case.formula for case in self.cases if not case.is_otherwise)]

    @property
    def compares_runs(self) -> bool:
        return self.relation.comparison is not None

    def attributes_for(self, kind: str) -> list[Attribute]:
        """One that is aimed at this kind of condition replaces the general one."""
        kinds = (kind, kind.partition("_")[0])
        aimed = [each for each in self.attributes if each.aimed_at and each.aimed_at.text in kinds]
        replaced = {each.key for each in aimed} - {"hide_lemma"}
        return [a for a in self.attributes if not a.aimed_at and a.key not in replaced] + aimed


def are_related(actual: Case, other: Case) -> bool:
    return other.made_of <= actual.made_of


def name_parties(parties: Iterable[str]) -> str:
    return listing(sorted(parties))


def name_verdict(verdict: Verdict) -> str:
    """In words: `nobody`, `A`, `A and C jointly`, `A alone, and B alone`."""
    alone = " alone" if len(verdict) > 1 else ""
    parts = [name_parties(part) + (" jointly" if len(part) > 1 else alone) for part in verdict]
    return ", and ".join(parts) or "nobody"


def show_parties(parties: Parties) -> str:
    return "<" + ", ".join(f"'{party}'" for party in sorted(parties)) + ">"
