"""The theories that are handed to the prover: one file each, with nothing left to expand."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import NamedTuple, TypeAlias

from msrpp.composition.composer import Composer
from msrpp.composition.scoping import of_two_runs
from msrpp.formulas.expansion import Expander
from msrpp.formulas.naming import NameSupply
from msrpp.formulas.printing import show, show_lemma, show_restriction, show_rule
from msrpp.formulas.walk import action_names, has_last
from msrpp.output.relocation import default_oracle_file, name_oracle, oracle_file
from msrpp.prover.job import Oracle
from msrpp.prover.queries import Query
from msrpp.prover.traces import Legend
from msrpp.shortcuts.locks import is_like_a_lock
from msrpp.shortcuts.reduction import Reduction, reduced
from msrpp.shortcuts.rule_set import Fused
from msrpp.syntax.items import Attribute, Lemma, Restriction, Rule, Verbatim, is_state
from msrpp.syntax.nodes import Formula
from msrpp.syntax.reader import read_theory
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import MsrppError
from msrpp.text.source import Edit, Source, Span, apply_edits

Named: TypeAlias = tuple[str, Formula]

_WITHOUT_BEARING = ("predicates", "export", "options", "equivalence")


class Built(NamedTuple):
    text: str
    legend: Legend
    has_loops: bool


def read_oracle(name: str, path: Path) -> Oracle:
    try:
        return Oracle(name, path.read_bytes(), os.path.abspath(path))
    except OSError as failure:
        raise MsrppError(f"cannot read the oracle {path}: {failure.strerror}") from None


class OneRun:
    """The user's rules. `shown` names the actions that every trace is to keep."""

    def __init__(
        self, theory: Theory, rules: Sequence[Rule], expander: Expander, shown: Iterable[str]
    ) -> None:
        self.theory, self._rules, self._shown = theory, rules, tuple(shown)
        self._restrictions = [
            (each.name.text, expander.formula(each.formula)) for each in theory.all(Restriction)
        ]
        self._lockless = [(n, each) for n, each in self._restrictions if not is_like_a_lock(each)]
        self.has_locks = len(self._lockless) < len(self._restrictions)
        self.helpers = [
            Query(each.name.text, expander.formula(each.formula), False, each.attributes)
            for each in theory.helpers
        ]
        default = default_oracle_file(theory.source.folder, theory)
        self._oracle_names = {default: "oracle"}
        for use in theory.oracles:
            self._oracle_names.setdefault(
                oracle_file(use, theory), f"oracle{len(self._oracle_names)}"
            )
        self.oracles = tuple(
            read_oracle(name, path) for path, name in self._oracle_names.items() if path.is_file()
        )
        self._reductions: dict[tuple[frozenset[str], bool, bool], Reduction] = {}

    @property
    def is_hand_tuned(self) -> bool:
        """Oracles and tactics know goals by the names in the user's rules."""
        return bool(self.theory.oracles) or any(
            v.kind == "tactic" for v in self.theory.all(Verbatim)
        )

    @cached_property
    def fingerprint(self) -> str:
        return self.build([], [], reduce=False).text

    def statement(self, query: Query) -> str:
        """All of a query that bears on its answer; its name does not."""
        if query.native:
            return f"{query.name} {query.native}"
        return f"{self.attributes(query.attributes)} {query.exists_trace} {show(query.formula)}"

    def attributes(self, attributes: Iterable[Attribute]) -> list[str]:
        return [self._with_shipped_oracles(each.span).strip() for each in attributes]

    def _with_shipped_oracles(self, span: Span) -> str:
        uses = (use for use in self.theory.oracles if span.contains(use.span) and use.can_be_named)
        names = ((use, self._oracle_names[oracle_file(use, self.theory)]) for use in uses)
        return apply_edits(span, (name_oracle(use, name) for use, name in names))

    def _lemmas(self, queries: Iterable[Query]) -> Iterator[str]:
        for each in queries:
            attributes = self.attributes(each.attributes)
            yield from each.native or [
                show_lemma(each.name, attributes, each.exists_trace, each.formula)
            ]

    def build(
        self,
        queries: Sequence[Query],
        helpers: Sequence[Query],
        *,
        reduce: bool,
        locks: bool = True,
    ) -> Built:
        rules, restrictions = self._protocol([*helpers, *queries], reduce, locks)
        text = self._text(rules, restrictions, self._lemmas([*helpers, *queries]))
        return Built(text, Legend.of(rules), _has_loops(rules))

    def _protocol(
        self, queries: Sequence[Query], reduce: bool, locks: bool
    ) -> tuple[list[Fused], list[Named]]:
        theory, restrictions = self.theory, self._restrictions if locks else self._lockless
        if not reduce or any(each.kind == "intruder_rule" for each in theory.all(Verbatim)):
            return list(map(Fused.of, self._rules)), restrictions
        formulas = [each.formula for each in queries]
        key = frozenset(action_names(formulas)), any(map(has_last, formulas)), locks
        if key not in self._reductions:
            demanded = [formula for _, formula in restrictions]
            self._reductions[key] = reduced(
                self._rules, demanded, formulas, theory.signature, self._shown
            )
        (rules, added), names = self._reductions[key], NameSupply(theory.words)
        return rules, [*restrictions, *((names.name("unless"), each) for each in added)]

    def _text(
        self, rules: Sequence[Fused], restrictions: Iterable[Named], lemmas: Iterable[str]
    ) -> str:
        theory = self.theory
        opening = theory.source.text[theory.name.end : theory.header.end]
        kept = (v for v in theory.all(Verbatim) if v.kind not in _WITHOUT_BEARING)
        items = [
            f"theory Job{opening}",
            *(self._with_shipped_oracles(each.span) for each in kept),
            *(show_rule(each.rule) for each in rules),
            *(show_restriction(name, formula) for name, formula in restrictions),
            *dict.fromkeys(lemmas),
            "end\n",
        ]
        return "\n\n".join(items).replace("\r\n", "\n")


class TwoRuns(OneRun):
    """The composed rules. Queries are over `actual` and `other`; helpers are said of every run."""

    def __init__(
        self, theory: Theory, rules: Sequence[Rule], expander: Expander, shown: Iterable[str]
    ) -> None:
        super().__init__(theory, rules, expander, shown)
        self.helpers = [each for each in self.helpers if not has_last(each.formula)]
        self.adds_traces = Composer(theory).adds_traces

    def build(
        self,
        queries: Sequence[Query],
        helpers: Sequence[Query],
        *,
        reduce: bool,
        locks: bool = True,
    ) -> Built:
        rules, restrictions = self._protocol([*helpers, *queries], reduce, locks)
        source = Source("job", self._text(rules, restrictions, self._lemmas(helpers)))
        flat = read_theory(source, [])
        composer = Composer(flat, frozenset(self.theory.words | {each.name for each in queries}))
        edits = list(composer.protocol_edits())
        for lemma in flat.all(Lemma):
            edits += (
                [] if lemma.is_sources else [Edit(lemma.quoted, composer.copy_for_every_run(lemma))]
            )
        scoped = (
            each._replace(formula=of_two_runs(each.formula, composer.book)) for each in queries
        )
        items = [*composer.book.items(), *self._lemmas(scoped), "end\n"]
        text = apply_edits(source.span(0, flat.end.start), edits) + "\n\n".join(items)
        return Built(text, Legend.of(rules, composer.book), _has_loops(rules))


def _has_loops(rules: Sequence[Fused]) -> bool:
    order: TopologicalSorter[str] = TopologicalSorter()
    for each in rules:
        for fact in filter(is_state, each.rule.conclusions):
            order.add(fact.name, *(premise.name for premise in each.rule.premises))
    try:
        order.prepare()
    except CycleError:
        return True
    return False
