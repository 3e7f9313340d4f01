"""The report for a terminal."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import click

from msrpp.causes.results import BlameReport
from msrpp.deciding.results import (
    CaseResult,
    ConditionResult,
    LemmaResult,
    Report,
)
from msrpp.model.parties import name_verdict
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


def as_text(report: Report) -> str:
    """With colours, which `click.echo` removes where they are not wanted."""
    lines = [line for lemma in report.lemmas for line in (*_lemma(lemma), "")]
    lines += [line for warning in warnings_in(report) for line in (printable(warning), "")]
    lines += partial_note(report.stopped_by)
    outcome = _painted(report.outcome, report.outcome)
    lines.append(f"{printable(report.theory)}: {outcome} ({effort_of(report)})")
    return "\n".join(lines) + "\n"


def partial_note(stopped_by: str) -> list[str]:
    note = f"This report is partial: {stopped_by}. With the cache, a rerun goes on from here."
    return [note] if stopped_by else []


def advice_lines(advice: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Each sentence of advice once, after the names of the questions that it is about."""
    about: defaultdict[str, list[str]] = defaultdict(list)
    for name, sentences in advice:
        for sentence in sentences.splitlines():
            about[sentence].append(name)
    for sentence, names in about.items():
        subject = listing(names if len(names) < 4 else [names[0], f"{len(names) - 1} more"])
        yield f"{subject}: {sentence}"


def warnings_in(report: Report | BlameReport) -> Iterator[str]:
    for helper in report.helpers:
        if helper.status != "verified":
            reason = f" ({helper.explanation})" if helper.explanation else ""
            words = f"the helper lemma {helper.name} ({helper.place}) is {helper.status}{reason}"
            yield f"warning: {words}, so no answer rests on it"
    yield from (f"warning from Tamarin: {each}" for each in report.prover_warnings)


def _painted(text: str, status: str) -> str:
    return click.style(text, fg=_COLOURS.get(status, "yellow"))


def headline_of(lemma: LemmaResult) -> str:
    if lemma.outcome == "fails":
        is_refuted = any(each.refutes for each in lemma.conditions)
        return "does not hold" if is_refuted else "fails a condition"
    return "holds" if lemma.outcome == "holds" else "is undecided"


def effort_of(report: Report) -> str:
    cached = sum(each.cached for lemma in report.lemmas for each in lemma.conditions)
    recalled = f", {cached} answers from the cache" if cached else ""
    rechecked = f"; each checked again by {report.rechecked_by}" if report.rechecked_by else ""
    return f"{report.proofs} proofs{recalled}, {report.seconds:.1f} s{rechecked}"


def blame_in(case: CaseResult) -> str:
    return name_verdict(case.verdict)


def _lemma(lemma: LemmaResult) -> Iterator[str]:
    headline = _painted(headline_of(lemma), lemma.outcome)
    yield f"{printable(f'lemma {lemma.name} ({lemma.place})')} {headline} under {lemma.relation}"
    width = max(len(each.name) for each in lemma.conditions)
    for each in lemma.conditions:
        words = each.meaning if each.status in ("verified", "falsified") else each.explanation
        status = _painted(f"{each.status:<9}", each.status)
        yield f"  {each.name:<{width}}  {status}  {printable(words)}"
    for each in lemma.conditions:
        if is_finding(each):
            yield from ("", *(printable(f"  {line}") for line in details(each)))
    notes = [
        *advice_lines((c.name, c.advice) for c in lemma.conditions if c.status == "undecided"),
        *([f"a judge must see: {listing(lemma.reads)}"] if lemma.reads else []),
        *(f"assumed: {a}" for a in lemma.assumptions),
        *(f"warning: {r}" for r in lemma.remarks),
    ]
    yield from ([""] if notes else []) + [printable(f"  {note}") for note in notes]


def is_finding(condition: ConditionResult) -> bool:
    """Whether a report has more to say of it than its status."""
    return condition.status == "falsified" or (
        condition.status == "undecided" and bool(condition.trace)
    )


def details(condition: ConditionResult) -> Iterator[str]:
    yield f"{condition.name}: {condition.explanation}{':' if condition.trace is not None else '.'}"
    if condition.trace is not None:
        yield from (f"  {line}" for line in trace_lines(condition.trace))
    yield from filter(None, (condition.consequence, condition.advice))


def table_of(report: Report) -> Table:
    rows: list[tuple[str, ...]] = [
        (each.name, each.status, each.meaning)
        for lemma in report.lemmas
        for each in lemma.conditions
    ]
    assumed = dict.fromkeys(f"Assumed: {a}." for lemma in report.lemmas for a in lemma.assumptions)
    return Table(
        ("condition", "status", "claim"), rows, [*assumed, *partial_note(report.stopped_by)]
    )
