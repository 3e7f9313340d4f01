"""This module writes conditions as lemmas, each once, in the order in which Tamarin proves them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from msrpp.accountability.conditions import Condition
from msrpp.emit.relocation import Destination, oracle_edits
from msrpp.emit.statements import comment, wrapped
from msrpp.emit.tuning import Tuning
from msrpp.logic.binding import canonical
from msrpp.logic.combinators import all_of
from msrpp.logic.printing import show_lemma
from msrpp.logic.tidying import tidied
from msrpp.syntax.items import Attribute
from msrpp.syntax.nodes import Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic
from msrpp.text.source import apply_edits


def repetitions(conditions: Iterable[Condition]) -> dict[str, str]:
    """Return, for each condition that an earlier one says word for word, the name of that one."""
    first, found = dict[object, str](), {}
    for condition in conditions:
        signature = condition.claim.signature
        said = canonical(tidied(condition.statement, signature), signature)
        attributes = tuple(each[:2] for each in condition.claim.attributes_for(condition.kind))
        key = said, condition.exists_trace, condition.is_two_run, attributes
        if first.setdefault(key, condition.name) != condition.name:
            found[condition.name] = first[key]
    return found


class LemmaWriter:
    """This writes lemmas whose attributes mean at the end what they meant in place.

    `copies` has the name of each helper's copy for two runs, and `same` comes from `repetitions`.
    """

    def __init__(
        self,
        theories: Sequence[Theory],
        to: Destination,
        diagnostics: list[Diagnostic],
        copies: Mapping[str, str],
        same: Mapping[str, str],
        tuning: Tuning,
    ) -> None:
        self._theory, self._to, self._diagnostics = theories[0], to, diagnostics
        self._copies, self._same, self._tuning = copies, same, tuning
        self._oracles = list(dict.fromkeys(use for each in theories for use in each.oracles))
        self._used = {name for names in tuning.uses.values() for name in names}
        self._reused: list[str] = []  # So far.

    def attributes(self, attributes: Iterable[Attribute]) -> Iterator[str]:
        for attribute in attributes:
            uses = [use for use in self._oracles if attribute.span.contains(use.span)]
            moved = oracle_edits(self._theory, uses, self._to, self._diagnostics)
            yield apply_edits(attribute.span, moved).strip()
            if attribute.key == "hide_lemma" and attribute.value in self._copies:
                yield f"hide_lemma={self._copies[attribute.value]}"

    def hidden(self, uses: Sequence[str] = ()) -> list[str]:
        """Return the attributes that hide each earlier lemma of a tuning, but these."""
        return [f"hide_lemma={each}" for each in self._reused if each not in uses]

    def in_order(self, conditions: Sequence[Condition]) -> list[Condition]:
        """Return one claim's conditions, each after those that it assumes, which come late."""

        def depth(name: str) -> int:
            return max((depth(each) + 1 for each in self._tuning.uses.get(name, ())), default=0)

        return sorted(conditions, key=lambda each: (depth(each.name), each.name in self._used))

    def lemma(self, condition: Condition, scoped: Callable[[Condition, Formula], Formula]) -> str:
        """Return a condition's text. `scoped` says its formula of the theory that is written."""
        name, tuning, meaning = condition.name, self._tuning, condition.meaning
        if name in self._same:
            return comment(wrapped(f"{name} is the lemma {self._same[name]}: {meaning}"))
        own = condition.claim.attributes_for(condition.kind)
        attributes = [
            *(["reuse"] if name in self._used else []),
            *self.attributes(
                a for a in own if a.key != "heuristic" or name not in tuning.heuristics
            ),
            *([f"heuristic={tuning.heuristics[name]}"] if name in tuning.heuristics else []),
            *self.hidden(tuning.uses.get(name, ())),
        ]
        self._reused += [name] if name in self._used else []
        formula = condition.statement
        if name in tuning.hints and condition.exists_trace:
            formula = all_of(formula, tuning.hints[name])
            meaning += "\nThe last conjuncts only lead Tamarin to one such trace."
        formula = tidied(scoped(condition, formula), condition.claim.signature)
        lemma = show_lemma(name, attributes, condition.exists_trace, formula, bare=True)
        return f"{comment(meaning)}\n{lemma}"
