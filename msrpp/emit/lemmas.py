"""The text that stands for the declarations in the output."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from msrpp.accountability.claims import Claim
from msrpp.accountability.conditions import Condition
from msrpp.emit.relocation import oracle_edits
from msrpp.logic.parties import name_verdict
from msrpp.logic.printing import show_lemma
from msrpp.syntax.items import Attribute
from msrpp.syntax.nodes import Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, printable
from msrpp.text.source import Edit, apply_edits


def comment(text: str) -> str:
    # `#endif` counts even in a comment, once the text is in a dead branch.
    lines = printable(text).replace("#e", "#_e").split("\n")
    return "\n".join(f"// {line}".rstrip() for line in lines)


def declarations_commented_out(theory: Theory) -> Iterator[Edit]:
    for span in theory.inline_declarations:
        text = span.source.text
        line_end = text.find("\n", span.end)
        rest = text[span.end : line_end if line_end >= 0 else None].strip()
        closing = "\n" if rest and not rest.startswith("//") else ""
        yield Edit(span, "// " + span.text.replace("\n", "\n// ") + closing)


def heading(claim: Claim, assumptions: Iterable[str]) -> str:
    lines = [f"Accountability lemma {claim.name}: {claim.function} under {claim.relation.name}."]
    lines += [f"  case {case.number} blames {name_verdict(case.verdict)}" for case in claim.cases]
    for assumption in assumptions:
        lines += textwrap.wrap(f"ASSUMED: {assumption}.", 96, subsequent_indent="  ")
    return comment("\n".join(lines))


class LemmaWriter:
    """Writes attributes so that they mean at the end of the output what they meant in place."""

    def __init__(
        self,
        theories: Sequence[Theory],
        output: Path | None,
        diagnostics: list[Diagnostic],
        copies: Mapping[str, str],
    ) -> None:
        self._theory, self._diagnostics, self._copies = theories[0], diagnostics, copies
        self._output = output or theories[0].home
        self._oracles = list(dict.fromkeys(use for each in theories for use in each.oracles))

    def attributes(self, attributes: Iterable[Attribute]) -> Iterator[str]:
        for attribute in attributes:
            uses = [use for use in self._oracles if attribute.span.contains(use.span)]
            moved = oracle_edits(self._theory, uses, self._output, self._diagnostics)
            yield apply_edits(attribute.span, moved).strip()
            if attribute.key == "hide_lemma" and attribute.value in self._copies:
                yield f"hide_lemma={self._copies[attribute.value]}"

    def condition(self, condition: Condition, formula: Formula) -> str:
        attributes = self.attributes(condition.claim.attributes_for(condition.kind))
        lemma = show_lemma(condition.name, attributes, condition.exists_trace, formula)
        return f"{comment(condition.meaning)}\n{lemma}"
