"""This module has the result of `sanity`, and its words in every format."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from msrpp.commands.sanity.results import Checked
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
from msrpp.report.tables import Table
from msrpp.text.diagnostics import listing, printable


@dataclass(frozen=True, kw_only=True)
class SanityReport(TheoryResult):
    """This is the result of `sanity`. It fails if it has a finding that is no mere warning."""

    rules: tuple[Checked, ...]
    lemmas: tuple[Checked, ...]
    restrictions: tuple[Checked, ...]
    compromises: tuple[str, ...]
    assumptions: tuple[str, ...]
    dead_on_purpose: tuple[str, ...]  # The rules that a lemma says never fire.
    ignored: tuple[str, ...]  # The patterns of `--ignore`.

    @property
    def entries(self) -> list[tuple[str, Checked]]:
        """Return each result, after the word for its kind."""
        kinds = ("rule", self.rules), ("lemma", self.lemmas), ("restriction", self.restrictions)
        return [(kind, each) for kind, results in kinds for each in results]

    def _outcome(self) -> Outcome:
        return Outcome.worst([Outcome.HOLDS, *(each.verdict for _, each in self.entries)])

    def answers(self) -> Iterator[Supported]:
        return (each for _, entry in self.entries for each in (entry, *entry.findings))

    @property
    def summary(self) -> list[str]:
        """Return the sentences that say how much is shown to be right, and under what terms."""

        fine = [each for each in self.lemmas if each.outcome == "ok"]
        unchecked = [each.name for each in fine if not each.shows]
        live, lines = [each for each in self.rules if each.outcome == "ok"], []
        if self.rules:
            lines.append(f"Rules that can fire: {len(live)} of {len(self.rules)}.")
        if self.lemmas:
            lines.append(f"Lemmas with nothing amiss: {len(fine)} of {len(self.lemmas)}.")
        if unchecked:
            lines.append(f"With no premise to check: {listing(unchecked)}.")
        if self.dead_on_purpose:
            lines.append(
                f"Not checked, as a lemma rules them out: {listing(self.dead_on_purpose)}."
            )
        if self.compromises:
            lines.append(f"Taken for compromises: {listing(self.compromises)}.")
        if self.ignored:
            lines.append(f"Ignored: {listing(self.ignored)}.")
        return [*lines, *(f"Assumed: {each}." for each in self.assumptions)]

    def under(self, rule: Checked) -> list[Checked]:
        """Return the rules that are dead because this one is."""
        return [r for r in self.rules if any(f.because_of == rule.name for f in r.findings)]

    def as_text(self) -> str:
        listed = {each.name for rule in self.rules for each in self.under(rule)}
        lines = []
        for kind, entry in self.entries:
            if kind != "rule" or entry.name not in listed:
                lines += [f"{kind} {entry.name} ({entry.place}): {each}" for each in entry.lines]
            if kind == "rule" and (others := self.under(entry)):
                lines.append(f"  dead because of it: {listing(each.name for each in others)}")
        lines += [""] * bool(lines)
        lines += advice_lines((each.name, each.advice) for _, each in self.entries)
        lines += [*self.summary, *self.warnings(), *self.closing_lines]
        lines.append(f"{self.theory}: {self.outcome} ({self.effort})")
        return printable("\n".join(lines)) + "\n"

    def page(self) -> Page:
        return Page("commands/sanity/page.html", ())

    def traces(self) -> Iterator[tuple[str, Steps]]:
        return ((each.name, each.trace) for each in self.lemmas if each.trace)

    def table(self) -> Table:
        rows: list[tuple[str, ...]] = [
            (f"{kind} {entry.name}", entry.outcome, line.replace("`", ""))
            for kind, entry in self.entries
            for line in entry.lines or [entry.shows]
        ]
        return Table(
            ("item", "outcome", "what is shown"),
            rows,
            [*self.summary, *self.setting, *self.partial_note],
        )

    def suites(self) -> Iterator[Suite]:
        cases = []
        for kind, entry in self.entries:
            is_doubted = self.contradictions and entry.verdict is Outcome.HOLDS
            problem = PROBLEMS.get(Outcome.UNDECIDED if is_doubted else entry.verdict)
            message = "; ".join(self.contradictions if is_doubted else entry.lines)
            output = "\n".join(entry.lines or [entry.shows])
            cases.append(
                TestCase(
                    self.theory,
                    f"{kind} {entry.name}",
                    entry.place,
                    problem,
                    message,
                    entry.advice,
                    output,
                )
            )
        yield Suite("sanity", cases, self.summary)

    def index_lines(self, files: Mapping[Support, str]) -> Iterator[str]:
        for kind, entry in self.entries:
            yield from ("", f"{kind} {entry.name} ({entry.place}): {entry.outcome}")
            yield from [f"  {entry.shows}: {checked_in(entry, files)}"] * bool(entry.shows)
            yield from (f"  {each.text}: {checked_in(each, files)}" for each in entry.findings)
        yield from (f"assumed: {each}" for each in self.assumptions)
