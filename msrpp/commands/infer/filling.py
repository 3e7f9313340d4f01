"""Writing verdicts into the text that left them open."""

import re
from collections.abc import Sequence
from pathlib import Path

from msrpp.emit.rendering import render
from msrpp.project import Project
from msrpp.syntax.theory import Theory
from msrpp.text.source import Edit, Source, Span, apply_edits


def filled(project: Project, edits: Sequence[Edit], output: Path | None) -> tuple[str, Project]:
    """The text that the edits are in, for `output`; and the project as it then is."""
    theory, spec = project.theory, project.theory.spec
    edits = [_escaped(edit) if _is_in_formal_comment(theory, edit.span) else edit for edit in edits]
    source = theory.source
    if spec and all(edit.span.source is spec for edit in edits):
        text = apply_edits(spec.span(0, len(spec.text)), edits)
        spec = Source(spec.name, text, spec.path)
    else:
        text = render(theory, output, [], edits, resolve="none")
        source = Source(source.name, render(theory, None, [], edits, resolve="none"), source.path)
    return text, project.with_sources(source, spec)


def _is_in_formal_comment(theory: Theory, span: Span) -> bool:
    is_inline = any(each.contains(span) for each in theory.inline_declarations)
    return not is_inline and span.source is not theory.spec


def _escaped(edit: Edit) -> Edit:
    return edit._replace(text=re.sub(r"[*\\]", r"\\\g<0>", edit.text))
