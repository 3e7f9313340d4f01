"""The theories that `augment` and `compose` write."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from msrpp.accountability.conditions import Condition
from msrpp.composition.composer import Composer
from msrpp.composition.scoping import of_two_runs
from msrpp.emit.lemmas import LemmaWriter, comment, declarations_commented_out, heading
from msrpp.emit.rendering import removal, render
from msrpp.pitfalls.rewrites import Rewriter
from msrpp.syntax.items import AccountsLemma, CaseTest, Lemma
from msrpp.syntax.nodes import Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, note, warning
from msrpp.text.source import Edit


class TheoryWriter:
    """The claims were read from `written`. `assumptions` are by the name of the claim."""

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
        """The original rules, proofs and all, with conditions on one run."""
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
        edits = [
            *declarations_commented_out(theory),
            *composer.protocol_edits(),
            *self._users_lemmas(composer, only_helpers),
        ]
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
                proofs += [lemma.proof] * is_kept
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
