"""This module writes a table as LaTeX, Markdown or CSV. Users' text stays text in each."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from msrpp.text.diagnostics import MsrppError, listing, printable

_LATEX_OPENING = r"""% Written by msrpp. It needs no package: \input it, or compile it by itself.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\msrppBegin{}\def\msrppEnd{}
\else
  \def\msrppBegin{\documentclass{article}\begin{document}}\def\msrppEnd{\end{document}}
\fi
\msrppBegin
"""


class Table(NamedTuple):
    """The last column is the wide one. `notes` say what the table assumes."""

    heads: tuple[str, ...]
    rows: list[tuple[str, ...]]
    notes: Sequence[str] = ()

    @property
    def grouped(self) -> list[tuple[str, ...]]:
        """Return the rows, with only the last cell of one that goes on from the row above."""
        pairs = zip([(), *self.rows], self.rows, strict=False)
        return [(*[""] * (len(r) - 1), r[-1]) if r[:-1] == above[:-1] else r for above, r in pairs]


def _in_latex(text: str) -> str:
    def escaped(letter: str) -> str:
        if not letter.isascii():
            is_known = 0xC0 <= ord(letter) <= 0xFF and letter not in "ÐðÞþ×÷"
            return letter if is_known else f"[U+{ord(letter):04X}]"
        written = f"{{\\symbol{{{ord(letter)}}}}}" if letter in '\\{}$&#^_%~<>|"`-' else letter
        return written + r"\allowbreak{}" if letter in "_(" else written

    return f"\\texttt{{{''.join(map(escaped, text))}}}" if text else ""


def _latex(table: Table) -> str:
    shares = [0.27, *[0.2] * (len(table.heads) - 2)]
    widths = (f"p{{\\dimexpr{s:.2f}\\linewidth-2\\tabcolsep}}" for s in (*shares, 1 - sum(shares)))

    def row(cells: Sequence[str]) -> str:
        return " & ".join(f"\\raggedright {each}" for each in cells) + r" \tabularnewline"

    lines = [r"{\footnotesize\noindent", f"\\begin{{tabular}}{{{''.join(widths)}}}", r"\hline"]
    lines += [row([f"\\textbf{{{each}}}" for each in table.heads])]
    lines += [("\\hline " if r[0] else "") + row([*map(_in_latex, r)]) for r in table.grouped]
    lines += [r"\hline", r"\end{tabular}\par"]
    lines += [f"{{\\raggedright\\noindent{_in_latex(each)}\\par}}" for each in table.notes]
    return _LATEX_OPENING + "\n".join([*lines, "}", r"\msrppEnd"]) + "\n"


def _in_markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$!#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)", r"\\\g<0>", text)


def _markdown(table: Table) -> str:
    rows = [table.heads, ["---"] * len(table.heads), *table.grouped]
    lines = [f"| {' | '.join(map(_in_markdown, each))} |" for each in rows]
    return "\n".join([*lines, *(f"\n{_in_markdown(each)}" for each in table.notes)]) + "\n"


def _csv(table: Table) -> str:
    notes = (("", *[""] * (len(table.heads) - 2), each) for each in table.notes)
    rows = (table.heads, *table.rows, *notes)
    # A spreadsheet would compute a cell that begins like a formula.
    safe = ([re.sub(r"^(?=\s*[=+@'-])", "'", cell) for cell in row] for row in rows)
    csv.writer(text := io.StringIO(), quoting=csv.QUOTE_ALL).writerows(safe)
    return text.getvalue()


_WRITERS = {".tex": _latex, ".md": _markdown, ".csv": _csv}


def writer_for(path: Path) -> Callable[[Table], str]:
    """Return the function that writes a table to this file, or refuse its suffix."""
    if (write := _WRITERS.get(path.suffix.lower())) is None:
        raise MsrppError(f"the table {path} must end in {listing(_WRITERS, 'or')}")

    def plain(text: str) -> str:
        return " ".join(printable(text).split())

    return lambda table: write(
        Table(table.heads, [tuple(map(plain, r)) for r in table.rows], [*map(plain, table.notes)])
    )
