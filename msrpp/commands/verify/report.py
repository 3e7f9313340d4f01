"""This module has the result of `verify`, and its words in every format."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import click

from msrpp.checker.evidence import Evidence
from msrpp.logic.kinds import Outcome, Status
from msrpp.logic.parties import name_verdict
from msrpp.report.results import (
    PROBLEMS,
    ConditionResult,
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

_COLOURS = {
    "holds": "green",
    "verified": "green",
    "implied": "green",
    "fails": "red",
    "falsified": "red",
}


@dataclass(frozen=True, kw_only=True)
class CaseResult(Supported):
    """This is one case of a verdict function. Its evidence is for whether it occurs."""

    number: int
    place: str
    formula: str
    verdict: tuple[tuple[str, ...], ...]
    related_to: tuple[int, ...] = ()
    occurs: bool | None = field(init=False)
    variables: tuple[str, ...] = ()
    is_one_of: bool = False

    def _concluded(self, evidence: Evidence | None) -> dict[str, object]:
        return {"occurs": evidence and evidence.holds}


@dataclass(frozen=True, kw_only=True)
class LemmaResult:
    name: str
    place: str
    relation: str
    property: str
    outcome: Outcome = field(init=False)
    cases: tuple[CaseResult, ...]
    conditions: tuple[ConditionResult, ...]
    assumptions: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # Why it is undecided, even if every condition holds.
    assuming: str | None = None  # The outcome is about the traces that satisfy this formula.
    reads: tuple[str, ...] = ()  # The actions that a judge must see, to work out the verdict.
    records: tuple[str, ...] = ()  # Those of them that a party keeps, as declared.
    promise: str | None = None  # What a lemma with `convicts` claims, in words.
    still_convicts: bool = False  # Though it fails with `accounts`.
    further: tuple[ConditionResult, ...] = ()  # What shows that, and who else a case corrupts.

    def __post_init__(self) -> None:
        statuses = [each.status for each in self.conditions]
        vars(self).update(outcome=Outcome.of([*statuses, *(Status.UNDECIDED for _ in self.doubts)]))


def conclusions_of(lemma: LemmaResult) -> Iterator[str]:
    """Yield what a report says of convictions and records, besides the outcome."""
    if lemma.promise:
        yield f"{'so' if lemma.outcome == 'holds' else 'the claim is that'} {lemma.promise}"
    if lemma.still_convicts:
        fair = "nobody honest is blamed, and no violation goes without blame"
        yield f"the function still convicts: {fair}"
    yield from (f"a corrupted keeper may forge or leave out {each}" for each in lemma.records)


def blame_in(case: CaseResult) -> str:
    return name_verdict(case.verdict, is_one_of=case.is_one_of)


@dataclass(frozen=True, kw_only=True)
class Report(TheoryResult):
    """A report is the result of `verify`. It has an entry for each accountability lemma."""

    lemmas: tuple[LemmaResult, ...]

    def _outcome(self) -> Outcome:
        return Outcome.worst(each.outcome for each in self.lemmas)

    def answers(self) -> list[ConditionResult]:
        return [each for lemma in self.lemmas for each in lemma.conditions]

    def as_text(self, closing_lines: Sequence[str] = ()) -> str:
        lines = [line for lemma in self.lemmas for line in (*_lemma(lemma), "")]
        lines += [line for warning in self.warnings() for line in (printable(warning), "")]
        lines += map(printable, closing_lines or self.closing_lines)
        outcome = _painted(self.outcome, self.outcome)
        outcome += ", assuming the above" if self.assuming else ""
        return "\n".join([*lines, f"{printable(self.theory)}: {outcome} ({self.effort})"]) + "\n"

    def page(self) -> Page:
        from msrpp.commands.verify.case_picture import case_picture

        return Page(
            "commands/verify/page.html",
            (blame_in, case_picture, conclusions_of, headline_of, is_finding, manner_of),
        )

    def traces(self) -> Iterator[tuple[str, Steps]]:
        findings = filter(is_finding, self.answers())
        return ((each.name, each.trace) for each in findings if each.trace is not None)

    def table(self) -> Table:
        rows = [(each.name, each.status, each.meaning) for each in self.answers()]
        assumed = dict.fromkeys(f"Assumed: {a}." for each in self.lemmas for a in each.assumptions)
        doubts = (f"Undecided: {doubt}." for each in self.lemmas for doubt in each.doubts)
        concluded = (f"{x.name}: {each}." for x in self.lemmas for each in conclusions_of(x))
        return Table(
            ("condition", "status", "claim"),
            [*rows],
            [*concluded, *doubts, *self.setting, *assumed, *self.partial_note],
        )

    def suites(self) -> Iterator[Suite]:
        for lemma in self.lemmas:
            assumed = [*self.setting, *(f"assumed: {each}" for each in lemma.assumptions)]
            # GitLab tells test cases apart by class and name, and shows no output of a suite.
            cases = [
                TestCase(
                    f"{self.theory}.{lemma.name}",
                    each.name,
                    each.place,
                    PROBLEMS.get(each.status),
                    each.explanation,
                    "\n".join(_details(each)),
                    "\n".join(assumed),
                    each.seconds,
                )
                for each in lemma.conditions
            ]
            group, problem = f"{self.theory}.{lemma.name}", PROBLEMS[Status.UNDECIDED]
            if doubts := "\n".join(lemma.doubts):
                cases.append(TestCase(group, lemma.name, lemma.place, problem, doubts, "", ""))
            notes = [
                *conclusions_of(lemma),
                *assumed,
                *lemma.remarks,
                *self.partial_note,
                *self.prover_warnings,
            ]
            yield Suite(lemma.name, cases, notes)

    def index_lines(self, files: Mapping[Support, str]) -> Iterator[str]:
        for lemma in self.lemmas:
            yield from ("", f"lemma {lemma.name} ({lemma.place}): {lemma.outcome}")
            for each in (*lemma.conditions, *lemma.further):
                basis = checked_in(each, files) or each.explanation
                yield f"  {each.name}: {each.status} ({basis})"
            yield from (f"  undecided: {each}" for each in lemma.doubts)
            yield from (f"  assumed: {each}" for each in lemma.assumptions)


def _painted(text: str, status: str) -> str:
    return click.style(text, fg=_COLOURS.get(status, "yellow"))


def headline_of(lemma: LemmaResult) -> str:
    if lemma.outcome == "fails":
        is_refuted = any(each.refutes for each in lemma.conditions)
        return "does not hold" if is_refuted else "fails a condition"
    return "holds" if lemma.outcome == "holds" else "is undecided"


def manner_of(lemma: LemmaResult) -> str:
    return "as a conviction" if lemma.promise else f"under {lemma.relation}"


def _lemma(lemma: LemmaResult) -> Iterator[str]:
    headline = _painted(headline_of(lemma), lemma.outcome)
    yield f"{printable(f'lemma {lemma.name} ({lemma.place})')} {headline} {manner_of(lemma)}"
    yield from [printable(f'  assuming "{lemma.assuming}"')] if lemma.assuming else []
    width = max(len(each.name) for each in lemma.conditions)
    for each in lemma.conditions:
        words = each.meaning if each.status in ("verified", "falsified") else each.explanation
        status = _painted(f"{each.status:<9}", each.status)
        yield f"  {each.name:<{width}}  {status}  {printable(words)}"
    for each in lemma.conditions:
        if is_finding(each):
            yield from ("", *(printable(f"  {line}") for line in _details(each)))
    notes = [
        *conclusions_of(lemma),
        *advice_lines((c.name, c.advice) for c in lemma.conditions if c.status == "undecided"),
        *([f"a judge must see: {listing(lemma.reads)}"] if lemma.reads else []),
        *(f"undecided: {each}" for each in lemma.doubts),
        *(f"assumed: {a}" for a in lemma.assumptions),
        *(f"warning: {r}" for r in lemma.remarks),
    ]
    yield from ([""] if notes else []) + [printable(f"  {note}") for note in notes]


def is_finding(condition: ConditionResult) -> bool:
    """Return whether a report has more to say of the condition than its status."""
    return condition.status == "falsified" or (
        condition.status == "undecided" and bool(condition.trace)
    )


def _details(condition: ConditionResult) -> Iterator[str]:
    yield f"{condition.name}: {condition.explanation}{':' if condition.trace is not None else '.'}"
    if condition.trace is not None:
        yield from (f"  {line}" for line in trace_lines(condition.trace))
    yield from filter(None, (condition.consequence, condition.advice))
