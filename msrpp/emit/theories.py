"""This module assembles the theories that `augment` and `compose` write."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from msrpp.accountability.conditions import Condition
from msrpp.composition.composer import Composer
from msrpp.composition.scoping import of_every_run, of_two_runs
from msrpp.emit.lemmas import LemmaWriter, repetitions
from msrpp.emit.relocation import Destination
from msrpp.emit.rendering import removal, render
from msrpp.emit.statements import comment, guards, header, heading
from msrpp.emit.tuning import Tuning, tuning_edits
from msrpp.logic.kinds import Kind
from msrpp.pitfalls.rewrites import Rewriter
from msrpp.syntax.items import AccountsLemma, CaseTest, Lemma
from msrpp.syntax.nodes import Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, note, warning
from msrpp.text.source import Edit


def declarations_commented_out(theory: Theory) -> Iterator[Edit]:
    for span in theory.inline_declarations:
        text = span.source.text
        line_end = text.find("\n", span.end)
        rest = text[span.end : line_end if line_end >= 0 else None].strip()
        closing = "\n" if rest and not rest.startswith("//") else ""
        yield Edit(span, "// " + span.text.replace("\n", "\n// ") + closing)


class TheoryWriter:
    """This writes one output. The claims were read from `written`; `assumptions` are by claim."""

    def __init__(
        self,
        theory: Theory,
        written: Theory,
        to: Destination,
        diagnostics: list[Diagnostic],
        assumptions: Mapping[str, Sequence[str]],
        tuning: Tuning = Tuning(),  # noqa: B008 (a tuple)
        elsewhere: Sequence[Condition] = (),
    ) -> None:
        self._theory, self._written, self._to = theory, written, to
        self._diagnostics, self._assumptions, self._tuning = diagnostics, assumptions, tuning
        self._elsewhere = elsewhere  # The conditions in the other theory of a split.
        self._stated: set[str] = set()  # The claims that have their heading.

    def original(self, conditions: Sequence[Condition]) -> str:
        """Return the original rules, proofs and all, with conditions on one run."""
        theory, writer = self._theory, self._lemma_writer(conditions, {})
        written = [*self._tuning.aids, *conditions]
        lemmas = list(self._lemmas(written, writer, lambda _, formula: formula))
        edits = [*declarations_commented_out(theory), *(self._pitfalls() if conditions else ())]
        edits += self._opening(
            resolves_all=self._theory is not self._written and bool(self._written.main_process)
        )
        return render(theory, self._to, self._diagnostics, edits, lemmas)

    def composed(
        self, composer: Composer, conditions: Sequence[Condition], *, only_helpers: bool = False
    ) -> str:
        """Return the composed rules, with the conditions and the user's lemmas or just helpers."""
        theory, book = self._theory, composer.book
        one_run = [each for each in conditions if not each.is_two_run]
        two_run = [each for each in conditions if each.is_two_run]
        marks = [each for each in self._tuning.aids if each.kind is Kind.MARKS]
        invariants = [each for each in self._tuning.aids if each.kind is Kind.INVARIANT]
        copied = [each for each in theory.helpers if two_run and composer.needs_copy(each)]
        copies = {each.name.text: book.names.name(f"{each.name.text}_each_run") for each in copied}
        writer = self._lemma_writer(conditions, copies)

        def scoped(condition: Condition, formula: Formula) -> Formula:
            if condition.is_two_run:
                return of_two_runs(formula, book)
            if condition in self._tuning.aids:
                return of_every_run(formula, book)
            return composer.one_run(formula, condition.exists_trace)

        edits = [*declarations_commented_out(theory), *composer.protocol_edits()]
        edits += [*self._users_lemmas(composer, only_helpers), *self._opening(resolves_all=True)]
        appendix = [
            *book.items(),
            *self._lemmas([*invariants, *one_run], writer, scoped),
            *(self._copy(each, copies[each.name.text], composer, writer) for each in copied),
            *self._lemmas([*marks, *two_run], writer, scoped),
        ]
        return render(theory, self._to, self._diagnostics, edits, appendix, resolve="all")

    def _lemma_writer(
        self, conditions: Sequence[Condition], copies: Mapping[str, str]
    ) -> LemmaWriter:
        theories, same = [self._theory, self._written], repetitions(conditions)
        return LemmaWriter(theories, self._to, self._diagnostics, copies, same, self._tuning)

    def _opening(self, *, resolves_all: bool) -> Iterator[Edit]:
        """Yield the edits of a theory with claims that come before its conditions."""
        theory, written = self._theory, self._written
        if self._assumptions:
            yield Edit(theory.source.span(0), header(written, self._tuning))
            yield from tuning_edits(theory, self._tuning)
        resolves_all |= self._to.is_self_contained
        if self._assumptions or self._to.is_self_contained:
            yield Edit(theory.header.after, guards(written, resolves_all=resolves_all))

    def _pitfalls(self) -> Iterator[Edit]:
        rewriter = Rewriter(self._theory)
        message = "spelled out in the output: Tamarin can misread `<=>` and macros"
        for edit in (*rewriter.assumed_formulas(), *rewriter.macros_in_state()):
            if edit.span.text:
                self._diagnostics.append(note(edit.span, message))
            yield edit

    def _lemmas(
        self,
        conditions: Sequence[Condition],
        writer: LemmaWriter,
        scoped: Callable[[Condition, Formula], Formula],
    ) -> Iterator[str]:
        claims = {each.claim.name: each.claim for each in conditions}
        for name, claim in claims.items():
            if name not in self._stated:
                elsewhere = [each.name for each in self._elsewhere if each.claim.name == name]
                yield heading(claim, self._written, self._assumptions[name], elsewhere)
            elif len(self._stated) > 1:
                yield comment(f"The conditions of {name} that compare two runs.")
            self._stated.add(name)
            own = [each for each in conditions if each.claim.name == name]
            yield from (writer.lemma(each, scoped) for each in writer.in_order(own))

    def _users_lemmas(self, composer: Composer, only_helpers: bool) -> Iterator[Edit]:
        proofs = []
        for item in self._theory.either(CaseTest, AccountsLemma):
            yield removal(item.span)
        for lemma in self._theory.all(Lemma):
            is_kept = lemma.is_helper or not only_helpers
            yield from composer.lemma_edits(lemma) if is_kept else [removal(lemma.span)]
            if lemma.proof and (lemma.stored_proof or not is_kept):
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
        attributes = ", ".join([*writer.attributes(lemma.attributes), *writer.hidden()])
        remark = comment(f"{lemma.name.text}, said of every run. The two-run lemmas assume it.")
        return f'{remark}\nlemma {name} [{attributes}]:\n  "{composer.copy_for_every_run(lemma)}"'
