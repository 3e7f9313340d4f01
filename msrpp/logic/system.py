"""This module has the plain data of proving: a system of rules, its goals, and its moves."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple, TypeAlias

from msrpp.logic.combinators import negation
from msrpp.logic.doubts import Doubt
from msrpp.logic.printing import show, show_lemma, show_restriction, show_rule
from msrpp.logic.values import Value, Values, is_constant, leaves
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import Fact, Formula
from msrpp.syntax.signature import Signature

ATTACKER = "(attacker)"
SENT = "message"  # The one variable of the attacker's step.


class Named(NamedTuple):
    name: str
    formula: Formula


class Oracle(NamedTuple):
    name: str  # Beside the theory of a job.
    content: bytes
    original: str


class Purpose(Enum):
    """A purpose says what a goal is for."""

    CONDITION = auto()  # A statement that a report needs to be true.
    HELPER = auto()  # A lemma of the author's that other proofs would like to assume.
    SEARCH = auto()  # A question of msrpp's, to which either answer is fine.


class AddedAction(NamedTuple):
    """An action that is added to a rule for one goal, so that it can speak of the rule's values."""

    rule: str
    action: Fact


class Goal(NamedTuple):
    """A goal is a lemma to put to the prover."""

    name: str
    formula: Formula
    exists_trace: bool = False
    attributes: tuple[str, ...] = ()
    purpose: Purpose = Purpose.CONDITION
    serves: str = ""  # The lemma in whose report it goes.
    is_decisive: bool = False  # If it is falsified, so is that lemma.
    most_seconds: float = math.inf  # Less than the user's limit, if no outcome waits for it.
    hint: Formula | None = None  # What else the trace of an exists-trace goal probably satisfies.
    meaning: str = ""
    has_few_parties: bool = True  # Then shortcuts in the order of the search tend to pay.
    origin: str = ""  # The author's lemma that it varies. An oracle knows it by that name.
    stored_proof: str = ""
    added_actions: tuple[AddedAction, ...] = ()
    needs_no_check: bool = False  # A trace that msrpp has replayed will do, even with `--proofs`.
    is_doubtful: bool = False  # A statement that may well have a counterexample.
    is_invariant: bool = False  # A helper that msrpp has proposed.
    spared: frozenset[str] = frozenset()  # The fewer of these actions a trace has, the better.

    @property
    def expects_trace(self) -> bool:
        return self.exists_trace or self.is_doubtful

    @property
    def is_helper(self) -> bool:
        return self.purpose is Purpose.HELPER

    @property
    def is_the_authors(self) -> bool:
        """Return whether the author wrote the goal, or one like it, for the rules as written."""
        return not self.has_few_parties and bool(self.origin or self.is_helper)

    @property
    def sought(self) -> Formula:
        """Return the formula that a trace must satisfy to settle the goal."""
        return self.formula if self.exists_trace else negation(self.formula)


@dataclass(frozen=True, eq=False)
class System:
    """A system is rules and restrictions with nothing left to expand, and with no `_restrict`."""

    signature: Signature
    rules: tuple[Rule, ...]
    restrictions: tuple[Named, ...] = ()
    helpers: tuple[Goal, ...] = ()
    runs: int = 1  # With 2, goals speak of two traces, `actual` and `other`.
    shown: frozenset[str] = frozenset()  # The actions that every trace is to keep.
    internal: frozenset[str] = frozenset()  # The actions that stand for a `_restrict`.
    words: frozenset[str] = frozenset()  # No new name may be one of these.
    doubts: tuple[Doubt, ...] = ()  # About the rules, restrictions and equations, on any prover.
    # For the prover alone:
    opening: str = " begin"
    declarations: tuple[str, ...] = ()
    oracles: tuple[Oracle, ...] = ()
    is_hand_tuned: bool = False  # Oracles and tactics know goals by the names in these rules.
    extends_attacker: bool = False  # A declaration is a rule modulo AC.

    @property
    def demands(self) -> list[Formula]:
        return [each.formula for each in self.restrictions]

    @cached_property
    def protocol(self) -> str:
        """Return a text that two systems share just if they have the same rules and equations."""
        restrictions = (show(each.formula) for each in self.restrictions)
        return "\n".join([*self.declarations, *map(show_rule, self.rules), *restrictions])

    def with_added_actions(self, added_actions: Iterable[AddedAction]) -> "System":
        """Return a system with the same traces, but for these further actions."""
        if not (distinct := list(dict.fromkeys(added_actions))):
            return self

        def extended(rule: Rule) -> Rule:
            added = (each.action for each in distinct if each.rule == rule.name.text)
            return rule._replace(actions=(*rule.actions, *added))

        words = self.words | {each.action.name for each in distinct}
        return replace(self, rules=tuple(map(extended, self.rules)), words=words)


class Happening(NamedTuple):
    name: str  # With its `!`, if it has one.
    arguments: tuple[Value, ...]


class Move(NamedTuple):
    """A move is one step of a rule. Those that stand for one step of the prover share a `node`."""

    rule: str
    values: Values
    node: int = 0
    after: tuple[int, ...] = ()  # The nodes that must come first.
    run: int = 1
    is_optional: bool = False  # Of another run, and needed here only if it can happen.
    # Known once it has been replayed:
    actions: tuple[Happening, ...] = ()
    received: tuple[Value, ...] = ()
    sent: tuple[Value, ...] = ()
    is_consumed: bool = False  # The attacker's step that feeds an `In`.
    builds_on: tuple[int, ...] = ()  # The positions, in its run, of the steps that supply it.


Moves: TypeAlias = tuple[Move, ...]
Lift: TypeAlias = Callable[[Moves], Moves]


def names_of(moves: Moves) -> list[str]:
    """Return the names in the steps that are no constants, in the order of their first use."""
    return list(dict.fromkeys(name for move in moves for name in _names_in(move)))


def _names_in(move: Move) -> Iterator[str]:
    shown = (each for action in move.actions for each in action.arguments)
    for value in (*move.values.values(), *shown, *move.received, *move.sent):
        yield from (
            n for n in reversed([*leaves(value)]) if isinstance(n, str) and not is_constant(n)
        )


def show_theory(
    system: System,
    goals: Iterable[Goal],
    proofs: Mapping[str, str] = {},
    *,
    checks_derivations: bool = True,
) -> str:
    """Return the theory of a job. The helpers come first, so that the prover assumes them."""
    attributes = "" if checks_derivations else " [no_derivcheck]"
    stated = (*system.helpers, *goals)
    lemmas = {g.name: show_lemma(g.name, g.attributes, g.exists_trace, g.formula) for g in stated}
    items = [
        f"theory Job{system.opening}",
        *system.declarations,
        *(show_rule(each, attributes=attributes) for each in system.rules),
        *(show_restriction(*each) for each in system.restrictions),
        *(f"{text}\n{proofs[name]}" if name in proofs else text for name, text in lemmas.items()),
        "end\n",
    ]
    return "\n\n".join(items).replace("\r\n", "\n")
