"""This module has the result of `blame`, and its words in every format."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from textwrap import indent

from msrpp.commands.blame.results import Cause, CausePart, LemmaCauses, Says, outcome_of
from msrpp.logic.kinds import Outcome
from msrpp.report.results import (
    PROBLEMS,
    Page,
    Suite,
    Support,
    Supported,
    TestCase,
    TheoryResult,
    advice_lines,
    checked_in,
)
from msrpp.report.steps import Steps
from msrpp.report.story import trace_lines
from msrpp.report.tables import Table
from msrpp.text.diagnostics import listing, printable

TRUTHS = {True: "true", False: "false", None: "unknown"}
_LONGEST_IN_A_CELL = 50

_HOW_TO_READ = "Each line is a cause by itself. A true lemma has an exception for each cause."


@dataclass(frozen=True, kw_only=True)
class BlameReport(TheoryResult):
    """This is the result of `blame`. It fails if a lemma is false as written or vacuous.

    Against an expected report, it fails just if something has changed.
    """

    lemmas: tuple[LemmaCauses, ...]
    compromises: tuple[str, ...]
    assumptions: tuple[str, ...]
    changes: tuple[str, ...] | None = None  # None unless a report was expected.

    def _outcome(self) -> Outcome:
        if self.changes is None:
            return Outcome.worst(map(outcome_of, self.lemmas))
        if self.changes:
            return Outcome.FAILS
        return Outcome.UNDECIDED if any(each.is_open for each in self.lemmas) else Outcome.HOLDS

    def answers(self) -> Iterator[Supported]:
        return (each for entry in self.lemmas for each in (*entry.causes, *entry.statements))

    @property
    def compromises_sentence(self) -> str:
        """Return the sentence that says which actions were taken for compromises."""
        if self.compromises:
            return f"Taken for compromises: {listing(self.compromises)}."
        return (
            "This theory has no compromise action. If msrpp missed one, name it with --corrupted."
        )

    def as_text(self) -> str:
        table = self._causes()
        rows = [table.heads, *table.grouped]
        first, second = (max(len(row[at]) for row in rows) for at in range(2))
        lines = [f"{a:<{first}}  {b:<{second}}  {c}" for a, b, c in rows]
        lines += ["", *table.notes, self.compromises_sentence, *(self.changes or ()), ""]
        for entry in self.lemmas:
            lines.append(f"lemma {title_of(entry)} ({entry.place}): {entry.outcome}")
            lines += [*(indent(each, "  ") for each in _entry(entry)), ""]
        lines += advice_lines((title_of(each), each.advice) for each in self.lemmas)
        lines += [*self.warnings(), *self.closing_lines]
        if self.changes:
            count = len(self.changes)
            lines.append(f"Changes against the expected report: {count}, listed under the table.")
        elif self.changes is not None:
            open_ = [title_of(each) for each in self.lemmas if each.is_open]
            lines.append(
                f"No change is known, but no full comparison was possible for {listing(open_)}."
                if open_
                else "No decided lemma differs from the expected report."
            )
        lines.append(f"{self.theory}: {self.outcome} ({self.effort})")
        return printable("\n".join(lines)) + "\n"

    def page(self) -> Page:
        words = answer_lines, attack_title, harmless_sentence, tightest_title, title_of, truth_of
        return Page("commands/blame/page.html", (*words, findings_of, outcome_of))

    def traces(self) -> Iterator[tuple[str, Steps]]:
        for entry in self.lemmas:
            part = entry.part and f"part{entry.part}"
            stem = "-".join(each for each in (entry.lemma, part, entry.rule) if each)
            for number, cause in enumerate(entry.causes, 1):
                if cause.attack is not None:
                    yield f"{stem}-{number}", cause.attack
            if entry.counterexample:
                yield f"{stem}-unexcused", entry.counterexample

    def table(self) -> Table:
        table = self._causes()
        return table._replace(notes=[_HOW_TO_READ, *table.notes])

    def _causes(self) -> Table:
        parts = (part for entry in self.lemmas for cause in entry.causes for part in cause.parts)
        spelled = (each.formula for each in parts if each.is_guarded or each.kind == "guard")
        long = list(dict.fromkeys(each for each in spelled if len(each) > _LONGEST_IN_A_CELL))
        rows: list[tuple[str, ...]] = [
            (title_of(entry), truth_of(entry), line)
            for entry in self.lemmas
            for line in answer_lines(entry, long)
        ]
        notes = [f"Note {number}: {each}" for number, each in enumerate(long, 1)]
        assumed = (f"Assumed: {each}." for each in self.assumptions)
        notes += [*self.setting, *assumed, *self.partial_note]
        return Table(("lemma", "as written", "is broken by"), rows, notes)

    def suites(self) -> Iterator[Suite]:
        entries = {title_of(each): each for each in self.lemmas}
        changed = (each.partition(": ")[0] for each in self.changes or ())
        titles = dict.fromkeys([*entries, *changed])
        yield Suite("blame", [self._test_case(each, entries.get(each)) for each in titles])

    def _test_case(self, title: str, entry: LemmaCauses | None) -> TestCase:
        """Return the test case for an entry, or for one that only the expected report has."""
        outcome = outcome_of(entry) if entry else Outcome.FAILS
        message = f"{entry.outcome}; as written, it is {truth_of(entry)}" if entry else ""
        changes = [each for each in self.changes or () if each.startswith(f"{title}: ")]
        if changes:
            outcome, message = Outcome.FAILS, "; ".join(changes)
        elif entry and self.changes is not None:
            outcome = Outcome.UNDECIDED if entry.is_open else Outcome.HOLDS
        if self.contradictions and outcome is Outcome.HOLDS:
            outcome, message = Outcome.UNDECIDED, self.contradictions[0]
        place, advice = (entry.place, entry.advice) if entry else ("", "")
        output = "\n".join([*(answer_lines(entry) if entry else ()), *self._causes().notes])
        return TestCase(self.theory, title, place, PROBLEMS.get(outcome), message, advice, output)

    def index_lines(self, files: Mapping[Support, str]) -> Iterator[str]:
        for entry in self.lemmas:
            yield from ("", f"lemma {title_of(entry)} ({entry.place}): {entry.outcome}")
            yield from (f"  broken by: {each}" for each in answer_lines(entry))
            for cause in entry.causes:
                yield f"  attack with {cause_words(cause.parts)}: {checked_in(cause, files)}"
            for each in entry.statements:
                yield f"  {f'{each.kind} {each.text}'.strip()}: {checked_in(each, files)}"
        yield from (f"assumed: {each}" for each in self.assumptions)


def title_of(entry: LemmaCauses) -> str:
    """Return the lemma's name, with the entry's part and rule if it has them."""
    return title_from(entry.lemma, entry.part, entry.rule)


def title_from(lemma: str, part: int | None, rule: str | None) -> str:
    """Return the title of the entry for one part and claiming rule of a lemma."""
    details = ", ".join(each for each in (part and f"part {part}", rule and f"in {rule}") if each)
    return f"{lemma} ({details})" if details else lemma


def _part_words(part: CausePart, notes: Sequence[str]) -> str:
    formula = f"note {notes.index(part.formula) + 1}" if part.formula in notes else part.formula
    if part.is_guarded:
        return f"{part.text} [as in {formula}]"
    text = f"[{formula}]" if part.kind == "guard" else part.text
    text += f" of two different {part.needs_two}" if part.needs_two else ""
    text += " before the claim" if part.before else ""
    return f"{text} (can be the same step as {part.same_step_as})" if part.same_step_as else text


def cause_words(parts: Sequence[CausePart], notes: Sequence[str] = ()) -> str:
    """Return a cause in words. Formulas among the `notes` are given by their number."""
    compromises = [_part_words(each, notes) for each in parts if each.kind == "compromise"]
    conditions = [_part_words(each, notes) for each in parts if each.kind != "compromise"]
    words = " and ".join(compromises) or "no compromise at all"
    return f"{words}, if {' and '.join(conditions)}" if conditions else words


def answer_lines(entry: LemmaCauses, notes: Sequence[str] = ()) -> list[str]:
    """Return the entry's cells in the table's last column."""
    causes = [cause_words(each.parts, notes) for each in entry.causes]
    if entry.outcome == "exact":
        unemitted = " or ".join(entry.says(Says.UNEMITTED))
        return causes or [
            "nothing: it has no attack" + (unemitted and f", but no rule emits {unemitted}")
        ]
    if entry.outcome == "partial":
        caution = "(partial: there may be other causes, or smaller ones)"
        return [*causes, caution] if causes else ["undecided"]
    return [f"{entry.outcome}: {entry.explanation}"]


def truth_of(entry: LemmaCauses) -> str:
    if entry.outcome == "vacuous":
        return "vacuous"
    return TRUTHS[entry.as_written]


def harmless_sentence(entry: LemmaCauses) -> str:
    """Return the sentence that lists the harmless compromises, or nothing if there are none."""
    listed = "; ".join(
        each.text
        + (" after the claim" if each.only_after else "")
        + (f", unless {listing(each.unless, 'or')}" if each.unless else "")
        for each in entry.harmless
    )
    return listed and f"Harmless by itself, where different roles are different parties: {listed}."


def findings_of(entry: LemmaCauses) -> Iterator[tuple[str, str]]:
    """Yield what is said of the author's exceptions, as a label and a formula or name."""
    yield from entry.on_exceptions()
    label = "an action that is part of the property, and not taken for a compromise"
    yield from ((label, each) for each in entry.other_exceptions)


def attack_title(entry: LemmaCauses, cause: Cause) -> str:
    kind = "Cause" if entry.outcome == "exact" else "Attack (perhaps not minimal)"
    remark = " (no exception excuses this attack)" if cause.is_excused is False else ""
    return f"{kind}: {cause_words(cause.parts)}{remark}"


def tightest_title(entry: LemmaCauses) -> str:
    needs = f", with the action {entry.action} added to the rule {entry.rule}"
    return f"The tightest lemma{needs if entry.needs_action else ''}"


def _entry(entry: LemmaCauses) -> Iterator[str]:
    yield from [f"The claim is {entry.claim}."] if entry.claim and entry.causes else []
    yield from (
        [f"{entry.explanation[0].upper()}{entry.explanation[1:]}."] if entry.explanation else []
    )
    if entry.is_unbreakable:
        yield "Nobody can break it."
    for cause in entry.causes:
        yield from ("", attack_title(entry, cause))
        yield from trace_lines(cause.attack) if cause.attack is not None else ()
    if entry.counterexample:
        yield from ("", "An attack that no exception excuses:", *trace_lines(entry.counterexample))
    remarks = [*filter(None, [harmless_sentence(entry)]), *(f"warning: {r}" for r in entry.remarks)]
    remarks += [f"{label[0].upper()}{label[1:]}: {text}" for label, text in findings_of(entry)]
    remarks += [f"{tightest_title(entry)}:", indent(entry.tightest, "  ")] if entry.tightest else []
    yield from ("", *remarks) if remarks and entry.causes else remarks
