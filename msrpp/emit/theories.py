"""This module assembles the theories that `augment` and `compose` write."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from msrpp.accountability.claims import Claim
from msrpp.accountability.conditions import Condition
from msrpp.composition.composer import Composer
from msrpp.composition.scoping import of_two_runs
from msrpp.emit.relocation import oracle_edits
from msrpp.emit.rendering import removal, render
from msrpp.logic.parties import name_verdict
from msrpp.logic.printing import show_lemma
from msrpp.pitfalls.rewrites import Rewriter
from msrpp.syntax.items import AccountsLemma, Attribute, CaseTest, Lemma
from msrpp.syntax.nodes import Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, note, printable, warning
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
    """This writes lemmas whose attributes mean at the end what they meant in place."""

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


class TheoryWriter:
    """This writes the output. The claims were read from `written`; `assumptions` are by claim."""

    def __init__(
        self,
        theory: Theory,
        written: Theory,
        diagnostics: list[Diagnostic],
        assumptions: Mapping[str, Sequence[str]],
    ) -> None:
        self._written = written
        self._theory, self._diagnostics, self._assumptions = theory, diagnostics, assumptions

    def original(self, conditions: Sequence[Condition], output: Path | None) -> str:
        """Return the original rules, proofs and all, with conditions on one run."""
        theory = self._theory
        writer = LemmaWriter([theory, self._written], output, self._diagnostics, {})
        lemmas = list(self._lemmas(conditions, writer, lambda condition: condition.statement))
        edits = [*declarations_commented_out(theory), *(self._pitfalls() if conditions else ())]
        return render(theory, output, self._diagnostics, edits, lemmas)

    def _pitfalls(self) -> Iterator[Edit]:
        rewriter = Rewriter(self._theory)
        message = "spelled out in the output: Tamarin can misread `<=>` and macros"
        for edit in (*rewriter.assumed_formulas(), *rewriter.macros_in_state()):
            if edit.span.text:
                self._diagnostics.append(note(edit.span, message))
            yield edit

    def composed(
        self,
        composer: Composer,
        conditions: Sequence[Condition],
        output: Path | None,
        *,
        only_helpers: bool = False,
    ) -> str:
        theory, book = self._theory, composer.book
        one_run = [each for each in conditions if not each.is_two_run]
        two_run = [each for each in conditions if each.is_two_run]
        copied = [each for each in theory.helpers if two_run and composer.needs_copy(each)]
        copies = {each.name.text: book.names.name(f"{each.name.text}_each_run") for each in copied}
        writer = LemmaWriter([theory, self._written], output, self._diagnostics, copies)
        edits = [*declarations_commented_out(theory), *composer.protocol_edits()]
        edits += self._users_lemmas(composer, only_helpers)
        appendix = [
            *book.items(),
            *self._lemmas(one_run, writer, lambda c: composer.one_run(c.statement, c.exists_trace)),
            *(self._copy(each, copies[each.name.text], composer, writer) for each in copied),
            *self._lemmas(two_run, writer, lambda c: of_two_runs(c.statement, book), only_helpers),
        ]
        return render(theory, output, self._diagnostics, edits, appendix, resolve="all")

    def _lemmas(
        self,
        conditions: Sequence[Condition],
        writer: LemmaWriter,
        formula_of: Callable[[Condition], Formula],
        with_headings: bool = True,
    ) -> Iterator[str]:
        previous = None
        for condition in conditions:
            if with_headings and condition.claim is not previous:
                yield heading(condition.claim, self._assumptions[condition.claim.name])
            previous = condition.claim
            yield writer.condition(condition, formula_of(condition))

    def _users_lemmas(self, composer: Composer, only_helpers: bool) -> Iterator[Edit]:
        proofs = []
        for item in self._theory.either(CaseTest, AccountsLemma):
            yield removal(item.span)
        for lemma in self._theory.all(Lemma):
            is_kept = lemma.is_helper or not only_helpers
            yield from composer.lemma_edits(lemma) if is_kept else [removal(lemma.span)]
            if lemma.proof and not (is_kept and lemma.proof.text.split() == ["by", "sorry"]):
                yield removal(lemma.proof)
                proofs += [lemma.proof] if is_kept else []
        if proofs:
            message = f"{len(proofs)} stored proof(s) no longer fit the composed rules; dropped"
            self._diagnostics.append(warning(proofs[0], message, "prove the lemmas again"))

    def _copy(self, lemma: Lemma, name: str, composer: Composer, writer: LemmaWriter) -> str:
        message = (
            f"`{lemma.name.text}` may not hold of a run that follows another, so the two-run "
            f"lemmas assume a copy, `{name}`; they count only once that is verified"
        )
        self._diagnostics.append(warning(lemma.name.span, message, "`msrpp verify` sees to that"))
        attributes = ", ".join(writer.attributes(lemma.attributes))
        remark = comment(f"{lemma.name.text}, said of every run. The two-run lemmas assume it.")
        return f'{remark}\nlemma {name} [{attributes}]:\n  "{composer.copy_for_every_run(lemma)}"'
