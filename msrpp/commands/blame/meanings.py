"""This module reads the formulas of a stored entry, so that no name of a variable matters."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from msrpp.checker.implication import implies_by_shape
from msrpp.commands.blame.report import cause_words
from msrpp.commands.blame.results import CausePart
from msrpp.logic.binding import (
    Alternative,
    NameSupply,
    canonical,
    opened,
    split_by_value,
    substituted,
)
from msrpp.logic.combinators import all_of
from msrpp.logic.kinds import YES
from msrpp.logic.walk import free_variables, open_prefix, operands, terms_of
from msrpp.syntax.nodes import Action, Comparison, Formula, Not, Quantified, Variable
from msrpp.syntax.reader import read_formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import MsrppError

Parts: TypeAlias = frozenset[Formula | str]  # A text stands for a formula that cannot be read.
_ADDED_ACTION = re.compile(r"Roles_\w+")


class Summary(NamedTuple):
    """This is what is compared of an entry. A stored one is no evidence, and is never an answer."""

    lemma: str
    title: str
    outcome: str
    truth: str
    violation: str
    claim: str
    causes: Sequence[Sequence[CausePart]]


class Meaning:
    """This is what an entry says, with its roles numbered as they occur in the violation.

    `core` is the violation without the action that msrpp adds for a rule's roles. Those have
    no order of their own, so they take that of an `earlier` entry with the same names.
    """

    def __init__(self, entry: Summary, theory: Theory, earlier: Iterable["Meaning"] = ()) -> None:
        self.entry, self._theory, self._signature = entry, theory, theory.signature
        violation = self._read(entry.violation)
        body = open_prefix(violation)[1] if isinstance(violation, Quantified) else violation
        conjuncts = [] if isinstance(body, str) else operands(body, "&")
        own = [each for each in conjuncts if not _is_added(each)]
        own.sort(key=lambda each: each.fact.name if isinstance(each, Action) else "~")
        stated = free_variables(all_of(*own))
        added = [each for each in free_variables(all_of(*conjuncts)) if each not in stated]
        self._added: list[Variable] = next(
            (e._added for e in earlier if {*e._added} == {*added}), added
        )
        roles = [*stated, *self._added]
        self._numbered = {each: Variable(f"!role{at}", each.sort) for at, each in enumerate(roles)}
        self.roles = len(roles)
        self.core: Parts = frozenset(map(self._plain, own) if own else [self._plain(body)])
        claim = self._read(entry.claim)
        self.claim = self._plain(claim) if isinstance(claim, str) else self._time_of(claim)
        self.causes: dict[Parts, str] = {
            frozenset(self._plain(self._read(p.formula)) for p in parts): cause_words(parts)
            for parts in entry.causes
        }

    def _read(self, text: str) -> Formula | str:
        try:
            return read_formula(text, "--expect", self._theory)
        except MsrppError:
            return text

    def _plain(self, formula: Formula | str) -> Formula | str:
        if isinstance(formula, str):
            return formula
        numbered = substituted(formula, self._numbered, NameSupply(self._signature))
        return canonical(numbered, self._signature)

    def _time_of(self, claim: Formula) -> Variable | None:
        return self._numbered.get(claim.time) if isinstance(claim, Action) else None

    def covers(self, cause: Parts) -> bool:
        """Return whether each attack with that cause is sure to have one of this entry's causes."""
        if cause in self.causes:
            return True
        known = [self._opened(each) for each in cause if not isinstance(each, str)]
        return any(
            all(map(self._has_cause, ([*known[:at], case, *known[at + 1 :]] for case in cases)))
            for at, part in enumerate(known or [Alternative((), ())])
            for cases in ([part], list(self._by_filler(part)))
        )

    def _has_cause(self, known: Sequence[Alternative]) -> bool:
        return any(
            all(
                not isinstance(part, str)
                and implies_by_shape(known, self._opened(part), self._signature) is YES
                for part in cause
            )
            for cause in self.causes
        )

    def _by_filler(self, part: Alternative) -> Iterator[Alternative]:
        """Split a part with `_` into the cases that this entry tells apart from `other`."""
        parts = (self._opened(p) for cause in self.causes for p in cause if not isinstance(p, str))
        fillers = dict.fromkeys(
            term
            for each in parts
            for f in each.conjuncts
            if isinstance(f, Not)
            and isinstance(f.operand, Comparison)
            and f.operand.operator == "="
            for term in terms_of(f.operand)
            if term not in each.variables
        )
        return split_by_value(part, (each for each in part.variables if not each.sort), fillers)

    def _opened(self, formula: Formula) -> Alternative:
        return opened(formula, frozenset(), self._signature, lambda _: False)[0]


def _is_added(formula: Formula) -> bool:
    return isinstance(formula, Action) and bool(_ADDED_ACTION.fullmatch(formula.fact.name))
