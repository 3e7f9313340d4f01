"""This module applies edits to a theory's text. What no edit touches stays as it is."""

import os
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Literal

from msrpp.emit.relocation import is_includable, is_same_folder, oracle_edits, path_from
from msrpp.syntax.items import Lemma
from msrpp.syntax.skipping import skip_trivia
from msrpp.syntax.theory import Conditional, Include, Theory
from msrpp.text.diagnostics import Diagnostic
from msrpp.text.source import Edit, Source, Span, apply_edits, whole_lines

# What generated lemmas depend on, or Tamarin cannot read. It may stand in a dead branch too.
_DECIDES_LEMMAS = re.compile(
    r"\b(?:verdictfunction|relation|accounts?|accountability|predicates?|macros?)\b"
    r"|\bobservable\s*:|#include|#define"
)


def removal(span: Span) -> Edit:
    widened = whole_lines(span)
    return Edit(widened, "" if widened != span else " ")


def render(
    theory: Theory,
    output: Path | None,
    diagnostics: list[Diagnostic],
    edits: Iterable[Edit] = (),
    appendix: Sequence[str] = (),
    *,
    resolve: Literal["all", "needed", "none"] = "needed",
    inline: bool = False,
) -> str:
    """Return the edited text. `resolve` picks `#ifdef`s to resolve; `inline` leaves no `#include`.

    Without `output`, the text is taken to be read beside the source.
    """
    edits = [*edits, *_appended(theory, appendix)]
    by_source: defaultdict[Source, list[Edit]] = defaultdict(list)
    for edit in edits:
        by_source[edit.span.source].append(edit)
    if resolve == "all" or (edits and resolve == "needed"):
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
    renderer = _Renderer(theory, output or theory.home, by_source, diagnostics, inline)
    return renderer.text(theory.source)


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
    return render(theory, None, [], edits, appendix, resolve="all", inline=True)


def _appended(theory: Theory, items: Sequence[str]) -> Iterator[Edit]:
    if items:
        preceding = theory.source.text[max(0, theory.end.start - 4) : theory.end.start]
        breaks = len(preceding.replace("\r", "")) - len(preceding.replace("\r", "").rstrip("\n"))
        yield Edit(theory.end.before, "\n" * max(0, 2 - breaks) + "\n\n".join(items) + "\n\n")


def _matters(conditional: Conditional, edit_starts: list[int]) -> bool:
    span = conditional.span
    is_edited = bisect_left(edit_starts, span.start) < bisect_left(edit_starts, span.end)
    return is_edited or conditional.is_trap or bool(_DECIDES_LEMMAS.search(span.text))


class _Renderer:
    def __init__(
        self,
        theory: Theory,
        output: Path,
        edits: defaultdict[Source, list[Edit]],
        diagnostics: list[Diagnostic],
        inline: bool,
    ) -> None:
        self._theory, self._output, self._inline = theory, output, inline
        self._edits, self._diagnostics = edits, diagnostics
        self._includes: defaultdict[Source, list[Include]] = defaultdict(list)
        for include in theory.includes:
            self._includes[include.span.source].append(include)

    def text(self, source: Source) -> str:
        edits = self._edits[source]
        replaced = [edit.span for edit in edits if edit.span.start < edit.span.end]
        own = (use for use in self._theory.oracles if use.span.source is source)
        uses = [use for use in own if not any(each.contains(use.span) for each in replaced)]
        moved = oracle_edits(self._theory, uses, self._output, self._diagnostics)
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
        written, folder = include.path.text, self._output.parent
        stays = os.path.isabs(written) or is_same_folder(folder, include.span.source.folder)
        path = written if stays else path_from(folder, include.span.source.folder / written)
        if self._inline or not is_includable(path) or not self._is_usable_as_it_is(include.source):
            text = self.text(include.source)
            yield Edit(include.span, text if text.endswith("\n") else text + "\n")
        elif not stays:
            yield Edit(include.path, path)

    def _is_usable_as_it_is(self, source: Source) -> bool:
        return not (source.recoded or self._edits[source]) and all(
            is_includable(each.path.text) and self._is_usable_as_it_is(each.source)
            for each in self._includes[source]
        )
