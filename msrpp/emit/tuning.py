"""This module defines what `augment --tune` writes into a theory, to make its proofs quicker."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from msrpp.accountability.conditions import Condition
from msrpp.syntax.items import is_state
from msrpp.syntax.nodes import Formula
from msrpp.syntax.skipping import skip_trivia
from msrpp.syntax.theory import Theory
from msrpp.text.source import Edit


class Tuning(NamedTuple):
    """A tuning changes no trace, and makes no lemma weaker. Its mappings are by a lemma's name."""

    aids: tuple[Condition, ...] = ()  # Further `[reuse]` lemmas, which hold of every run.
    uses: Mapping[str, tuple[str, ...]] = {}  # The aids and conditions that its proof may assume.
    heuristics: Mapping[str, str] = {}
    hints: Mapping[str, Formula] = {}  # What else a witness is to satisfy.
    is_depth_first: bool = False
    unchecked: frozenset[str] = frozenset()  # The rules that skip the check of derivations.
    unprepared: frozenset[str] = frozenset()  # The state facts whose sources are not precomputed.


def tuning_edits(theory: Theory, tuning: Tuning) -> Iterator[Edit]:
    """Yield the edits of the theory's header and rules."""
    if tuning.is_depth_first:
        yield Edit(theory.name.after, ' configuration: "--stop-on-trace=seqdfs"')
    for rule in theory.rules:
        source, name = rule.name.span.source, rule.name.span
        following = skip_trivia(source.text, name.end)
        if rule.name.text in tuning.unchecked and "no_derivcheck" not in rule.span.text:
            if source.text.startswith(":", following):
                yield Edit(name.after, " [no_derivcheck]")
            elif source.text.startswith("[", following):
                is_empty = source.text.startswith("]", skip_trivia(source.text, following + 1))
                yield Edit(source.span(following + 1), "no_derivcheck" + ", " * (not is_empty))
        for fact in filter(is_state, rule.premises):
            if fact.name in tuning.unprepared and not fact.annotations:
                yield Edit(fact.span.after, "[no_precomp]")
