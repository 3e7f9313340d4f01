"""This module applies edits to a theory's text. What no edit touches stays as it is."""

import os
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from msrpp.emit.relocation import (
    Destination,
    is_includable,
    is_same_folder,
    oracle_edits,
    path_from,
)
from msrpp.logic.printing import show_fact
from msrpp.syntax.items import Item, Lemma
from msrpp.syntax.reader import read_theory
from msrpp.syntax.skipping import skip_trivia
from msrpp.syntax.theory import Conditional, Include, Theory
from msrpp.text.diagnostics import Diagnostic
from msrpp.text.source import Edit, Source, Span, apply_edits, whole_lines

# What generated lemmas depend on, or Tamarin cannot read. It may stand in a dead branch too.
_DECIDES_LEMMAS = re.compile(
    r"\b(?:verdictfunction|relation|accounts?|convicts|accountability|predicates?|macros?)\b"
    r"|\bobservable\s*:|#include|#define|\bannotate\b|(?:\"|otherwise)\s*->"
)


def removal(span: Span) -> Edit:
    widened = whole_lines(span)
    return Edit(widened, "" if widened != span else " ")


def render(
    theory: Theory,
    to: Destination,
    diagnostics: list[Diagnostic],
    edits: Iterable[Edit] = (),
    appendix: Sequence[str] = (),
    *,
    resolve: Literal["all", "needed", "none"] = "needed",
    is_read_again: bool = False,
) -> str:
    """Return the edited text. `resolve` picks `#ifdef`s to resolve, unless it is self-contained.

    It has the annotations and the side file's items, unless it `is_read_again` by msrpp with the
    same declarations.
    """
    edits = [*(() if is_read_again else _annotations(theory)), *edits]
    resolve = "all" if to.is_self_contained else resolve
    side_items = [] if is_read_again else theory.side_items
    is_changed = bool(edits or appendix or side_items)
    by_source: defaultdict[Source, list[Edit]] = defaultdict(list)
    for edit in edits:
        by_source[edit.span.source].append(edit)
    if resolve == "all" or (is_changed and resolve == "needed"):
        starts = {source: sorted(e.span.start for e in each) for source, each in by_source.items()}
        kept = False
        for conditional in theory.conditionals:
            if resolve == "all" or _matters(conditional, starts.get(conditional.span.source, [])):
                by_source[conditional.span.source] += map(removal, conditional.inactive)
            else:
                kept = True
        if kept and theory.defines:
            defines = "".join(f"\n#define {flag}" for flag in sorted(theory.defines))
            by_source[theory.source].insert(0, Edit(theory.header.after, defines + "\n"))
    renderer = _Renderer(theory, to, by_source, diagnostics)
    by_source[theory.source] += _appended(theory, [*map(renderer.item, side_items), *appendix])
    return renderer.text(theory.source)


def _annotations(theory: Theory) -> Iterator[Edit]:
    for rule in (each for each in theory.rules if each.annotated):
        actions, end = ", ".join(map(show_fact, rule.annotated)), rule.written_end
        if end.text:
            yield Edit(end._replace(end=rule.actions_end.start), f"--[ {actions}")
            yield Edit(end._replace(start=rule.actions_end.start), " ]->")
        else:
            has_own = rule.actions != rule.annotated or rule.restrictions
            yield Edit(end, f", {actions}" if has_own else f" {actions}")


def is_resolved(conditional: Conditional) -> bool:
    """Return whether every output with conditions keeps only the live branch."""
    return conditional.is_trap or bool(_DECIDES_LEMMAS.search(conditional.span.text))


def self_contained(
    theory: Theory,
    appendix: Sequence[str] = (),
    without: Sequence[Span] = (),
    edits: Sequence[Edit] = (),
) -> str:
    """Return one file that a prover reads anywhere: no declaration, proof or formal comment."""
    proofs = (lemma.proof for lemma in theory.all(Lemma) if lemma.proof)
    gone = [*theory.inline_declarations, *theory.formal_comments, *proofs, *without]
    edits = [*edits, *(Edit(span, " ") for span in gone)]
    return render(theory, Destination(oracles={}), [], edits, appendix)


def reread(theory: Theory, edits: Iterable[Edit], appendix: Sequence[str] = ()) -> Theory:
    """Return the edited theory, read in the same way and with the same declarations."""
    text = render(theory, Destination(), [], edits, appendix, resolve="none", is_read_again=True)
    source = Source(theory.source.name, text, theory.source.path)
    return read_theory(source, [], defines=theory.defines, spec=theory.spec, dialect=theory.dialect)


def _appended(theory: Theory, items: Sequence[str]) -> Iterator[Edit]:
    if items:
        preceding = theory.source.text[max(0, theory.end.start - 4) : theory.end.start]
        breaks = len(preceding.replace("\r", "")) - len(preceding.replace("\r", "").rstrip("\n"))
        yield Edit(theory.end.before, "\n" * max(0, 2 - breaks) + "\n\n".join(items) + "\n\n")


def _matters(conditional: Conditional, edit_starts: list[int]) -> bool:
    span = conditional.span
    is_edited = bisect_left(edit_starts, span.start) < bisect_left(edit_starts, span.end)
    return is_edited or is_resolved(conditional)


class _Renderer:
    def __init__(
        self,
        theory: Theory,
        to: Destination,
        edits: defaultdict[Source, list[Edit]],
        diagnostics: list[Diagnostic],
    ) -> None:
        self._theory, self._to = theory, to
        self._edits, self._diagnostics = edits, diagnostics
        self._includes: defaultdict[Source, list[Include]] = defaultdict(list)
        for include in theory.includes:
            self._includes[include.span.source].append(include)

    def item(self, item: Item) -> str:
        """Return the edited text of one item, with its proof."""
        last = item.proof if isinstance(item, Lemma) and item.proof else item.span
        source, start, end = whole = item.span._replace(end=last.end)
        inside = (e for e in self._edits[source] if e.span.start <= end and start <= e.span.end)
        edits = [
            Edit(source.span(max(start, span.start), min(end, span.end)), text)
            for span, text in inside
            if span.start == span.end or (span.start < end and start < span.end)
        ]
        edits += self._moved_oracles(whole, edits)
        return apply_edits(whole, edits).rstrip().removesuffix(",")

    def _moved_oracles(self, within: Span, edits: Sequence[Edit]) -> list[Edit]:
        replaced = [edit.span for edit in edits if edit.span.start < edit.span.end]
        own = (use for use in self._theory.oracles if within.contains(use.span))
        uses = [use for use in own if not any(each.contains(use.span) for each in replaced)]
        return list(oracle_edits(self._theory, uses, self._to, self._diagnostics))

    def text(self, source: Source) -> str:
        edits = self._edits[source]
        moved = self._moved_oracles(source.span(0, len(source.text)), edits)
        includes = (edit for each in self._includes[source] for edit in self._include(each))
        edits = [*edits, *moved, *includes]
        edits += self._loose_commas(source, edits)
        return apply_edits(source.span(0, len(source.text)), edits)

    def _loose_commas(self, source: Source, edits: list[Edit]) -> list[Edit]:
        """Remove each comma that ends a declaration: it would swallow whatever now follows."""
        commas = [each for each in self._theory.trailing_commas if each.source is source]
        return [
            Edit(comma, "")
            for comma, after in ((each, skip_trivia(source.text, each.end)) for each in commas)
            if not any(each.span.contains(comma) for each in edits)
            and (
                after == len(source.text) or any(e.span.start <= after <= e.span.end for e in edits)
            )
        ]

    def _include(self, include: Include) -> Iterator[Edit]:
        written, folder = include.path.text, (self._to.path or self._theory.home).parent
        stays = os.path.isabs(written) or is_same_folder(folder, include.span.source.folder)
        path = written if stays else path_from(folder, include.span.source.folder / written)
        can_stay = is_includable(path) and self._is_usable_as_it_is(include.source)
        if self._to.is_self_contained or not can_stay:
            text = self.text(include.source)
            yield Edit(include.span, text if text.endswith("\n") else text + "\n")
        elif not stays:
            yield Edit(include.path, path)

    def _is_usable_as_it_is(self, source: Source) -> bool:
        return not (source.recoded or self._edits[source]) and all(
            is_includable(each.path.text) and self._is_usable_as_it_is(each.source)
            for each in self._includes[source]
        )
