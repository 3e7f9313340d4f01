"""This module defines what an accountability lemma claims, with every name resolved."""

from collections.abc import Mapping
from typing import NamedTuple

from msrpp.accountability.corruption import Corruption, corrupted
from msrpp.logic.binding import NameSupply
from msrpp.logic.combinators import TRUE, all_of, for_all, happens
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import Parties, Verdict
from msrpp.syntax.items import Attribute, Name
from msrpp.syntax.nodes import TIME, Constant, Formula, Term, Variable
from msrpp.syntax.signature import Signature
from msrpp.text.source import Span

COARSE, CASES, CONTROL, CONTROL_SUBSET = "coarse", "cases", "control", "control-subset"
INSTANCES, CONVICTS = "instances", "convicts"
CONTROL_ACTION = "Control"


class Family(NamedTuple):
    """A family decides which conditions establish a claim. Each has a file in `families`."""

    name: str
    has_matches: bool  # Cases may have variables, and overlap. Else exactly one applies to a trace.
    keeps_parties_apart: bool  # Different variables stand for different parties, and no named one.
    is_tamarins: bool  # The cases are Tamarin's own tests, and every match is in the verdict.
    case_word: str = "case"


CONSTANT = Family("constant", has_matches=False, keeps_parties_apart=False, is_tamarins=False)
VARIABLE = Family("variable", has_matches=True, keeps_parties_apart=True, is_tamarins=False)
CONVICTING = Family("convicting", has_matches=True, keeps_parties_apart=False, is_tamarins=False)
NATIVE = Family(
    "native", has_matches=True, keeps_parties_apart=False, is_tamarins=True, case_word="test"
)


class Relation(NamedTuple):
    name: str
    comparison: Formula | None = None  # Over `actual` and `other`; None if no lemma checks it.
    is_user_defined: bool = False


class Shapes(NamedTuple):
    """Shapes say what a case's variables can hold: a row has a term for each, over sorted names."""

    rows: tuple[tuple[Term, ...], ...] = ((),)
    has_known_sorts: bool = True  # Given `uniq`, the flow of facts shows that there is no other.
    has_distinct_names: bool = True  # Distinct variables leave no two names free to coincide.
    others: tuple[Term, ...] = ()  # Of corruptible parties that some variable cannot be.
    spelling: tuple[str, ...] = ()  # For each variable, what stands before its name: `'g'^`.
    # The names of the first row that are a constant in every match, with all that each can be.
    finite: Mapping[Variable, tuple[Constant, ...]] = {}

    @property
    def is_settled(self) -> bool:
        return self.has_known_sorts and self.has_distinct_names


class Case(NamedTuple):
    number: int
    formula: Formula
    verdict: Verdict
    made_of: frozenset[int]  # The singleton cases behind the verdict.
    span: Span
    is_otherwise: bool = False
    name: str | None = None
    question_mark: Span | None = None
    variables: tuple[Variable, ...] = ()
    shapes: Shapes = Shapes()
    is_one_of: bool = False  # It says only that some member of its verdict is corrupted.

    @property
    def blamed(self) -> Parties:
        return frozenset().union(*self.verdict)


class SortActions(NamedTuple):
    """These are the actions by which `augment` lets a lemma ask for a name's sort."""

    public: str
    fresh: str


class Caveat(NamedTuple):
    """A caveat says which pairs of traces the composition misses for sharing a fresh value."""

    assumption: str  # Under which it misses none that matter.
    is_about_parties: bool  # Else it is about the user's own relation.


class Record(NamedTuple):
    """A record is a party's own account of an action, which it can forge once it is corrupted."""

    action: str
    arity: int
    keeper: int  # The position of that party among the arguments.
    name: str  # Of the action that stands for the record.
    tampering: str  # The action that marks a party which forges or withholds any record.
    written: Name


class Claim(NamedTuple):
    name: str
    function: str
    family: Family
    cases: tuple[Case, ...]
    goal: Formula  # The security property.
    relation: Relation
    corruption: Corruption
    parties: Parties | None
    attributes: tuple[Attribute, ...]
    span: Span
    signature: Signature
    as_published: bool = False
    caveats: tuple[Caveat, ...] = ()
    constants: tuple[Constant, ...] = ()  # Every name that the theory or the claim writes.
    sort_actions: SortActions | None = None  # Without them, a lemma asks with a sorted variable.
    observable: tuple[str, ...] = ()  # Empty if nothing says what a judge sees.
    unjudgeable: tuple[str, ...] = ()  # What a case does that a judge may be unable to do.
    open_judge: Span | None = None  # The `?` that stands for all of its cases.
    assuming: Formula = TRUE  # As declared.
    records: tuple[Record, ...] = ()  # Its cases read these in the place of their actions.
    at_least: int = 0
    has_property: bool = True  # Else it claims fairness alone.
    # The constants that the theory may compare with a party's name, if that has been worked out.
    comparable: tuple[Constant, ...] | None = None

    @property
    def question_marks(self) -> list[Span]:
        return [*filter(None, [self.open_judge, *(case.question_mark for case in self.cases)])]

    @property
    def blaming(self) -> list[Case]:
        return [case for case in self.cases if case.verdict]

    @property
    def blamed_sets(self) -> list[Parties]:
        return list(dict.fromkeys(part for case in self.cases for part in case.verdict))

    @property
    def named(self) -> Parties:
        blamed = (party for case in self.cases for party in case.blamed if not party.is_variable)
        return frozenset(blamed).union(self.parties or ())

    @property
    def formulas(self) -> list[Formula]:
        return [self.goal, *self.case_formulas, *([self.assumption] if self.assumes else [])]

    @property
    def case_formulas(self) -> list[Formula]:
        return [case.formula for case in self.cases if not case.is_otherwise]

    @property
    def assumption(self) -> Formula:
        """Return what the claim's traces satisfy: only a corrupted party tampers with a record."""
        if not self.records:
            return self.assuming
        names = NameSupply(self.signature)
        keeper, time = names.variable("keeper"), names.variable("i", TIME)
        tampered = happens(self.records[0].tampering, [keeper], time)
        is_corrupted = corrupted(keeper, self.corruption, self.signature, "j")
        return all_of(self.assuming, for_all([keeper, time], tampered, is_corrupted))

    @property
    def assumes(self) -> bool:
        return self.assumption != TRUE

    @property
    def special_constants(self) -> tuple[Constant, ...]:
        """Return the constants for which a witness with other names may not speak."""
        return self.constants if self.comparable is None else self.comparable

    @property
    def compares_runs(self) -> bool:
        return self.relation.comparison is not None

    def attributes_for(self, kind: Kind) -> list[Attribute]:
        """Return a condition's attributes. One aimed at its kind replaces the general one."""
        kinds = (kind, kind.partition("_")[0])
        aimed = [each for each in self.attributes if each.aimed_at and each.aimed_at.text in kinds]
        replaced = {each.key for each in aimed} - {"hide_lemma"}
        return [a for a in self.attributes if not a.aimed_at and a.key not in replaced] + aimed


def are_related(actual: Case, other: Case) -> bool:
    return other.made_of <= actual.made_of
