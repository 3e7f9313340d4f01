"""The files that a result can be written as. Each format is loaded only when it is asked for."""

from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from msrpp.causes.results import BlameReport
from msrpp.deciding.results import Inference, Report, Steps
from msrpp.report import blames, text
from msrpp.report.tables import writer_for

Result: TypeAlias = Report | BlameReport | Inference


def rendered(kind: str, report: Result) -> str:
    if kind == "html":
        from msrpp.report.page import as_html

        return as_html(report)
    from msrpp.report.data import as_json, as_junit

    return (
        as_junit(report)
        if kind == "junit" and not isinstance(report, Inference)
        else as_json(report)
    )


def files_of(kind: str, path: Path, report: Result) -> dict[Path, str]:
    if kind == "attacks":
        from msrpp.report.charts import chart_of

        files: dict[str, Steps] = {}
        for stem, trace in _attacks(report):
            while stem.lower() in map(str.lower, files):  # A file system may ignore case.
                stem += "_"
            files[stem] = trace
        return {path / f"{stem}.svg": chart_of(trace) for stem, trace in files.items()}
    if kind == "table" and not isinstance(report, Inference):
        table = text.table_of(report) if isinstance(report, Report) else blames.table_of(report)
        if isinstance(report, BlameReport):
            table = table._replace(notes=[blames.HOW_TO_READ, *table.notes])
        return {path: writer_for(path)(table)}
    return {path: rendered(kind, report)}


def _attacks(report: Result) -> Iterator[tuple[str, Steps]]:
    """Each trace that the report shows, with a name for its file."""
    if isinstance(report, Report):
        shown = (c for lemma in report.lemmas for c in lemma.conditions if text.is_finding(c))
        yield from ((each.name, each.trace) for each in shown if each.trace is not None)
    elif isinstance(report, BlameReport):
        for entry in report.lemmas:
            stem = "-".join(
                filter(None, [entry.lemma, f"part{entry.part}" * bool(entry.part), entry.rule])
            )
            numbered = enumerate((each.attack for each in entry.causes), 1)
            yield from ((f"{stem}-{n}", attack) for n, attack in numbered if attack is not None)
            yield from [(f"{stem}-unexcused", entry.counterexample)] if entry.counterexample else []
    else:
        for blame in report.blames:
            own = blame.obstacle.witnesses if blame.obstacle else ()
            numbered = enumerate([*(each.attack for each in blame.causes), *(t for _, t in own)], 1)
            yield from (
                (f"{blame.lemma}-{n}", attack) for n, attack in numbered if attack is not None
            )
        witnesses = report.obstacle.witnesses if report.obstacle else ()
        yield from ((f"witness-{n}", trace) for n, (_, trace) in enumerate(witnesses, 1))
        yield from _attacks(report.report) if report.report else ()
