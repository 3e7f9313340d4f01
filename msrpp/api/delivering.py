"""Writing the reports and files of a run that proves."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from msrpp.project import FileName
from msrpp.report.formats import Result, files_of
from msrpp.report.proofs import allow_oracles_to_run
from msrpp.report.tables import writer_for
from msrpp.text.diagnostics import MsrppError
from msrpp.text.files import write_atomically

_Result = TypeVar("_Result", bound=Result)


def report_paths(**asked: FileName | None) -> dict[str, Path]:
    paths = {kind: Path(path) for kind, path in asked.items() if path is not None}
    if "table" in paths:
        writer_for(paths["table"])  # A wrong suffix is refused before any proof.
    return paths


def files_among(reports: Mapping[str, Path]) -> list[Path]:
    """Without the folder of charts."""
    return [path for kind, path in reports.items() if kind != "attacks"]


def delivered(result: _Result, reports: Mapping[str, Path], files: Mapping[Path, str]) -> _Result:
    """The result, once all is written. If that fails, the error carries it."""
    try:
        written = (files_of(kind, path, result) for kind, path in reports.items())
        write_atomically(
            {**files, **{path: text for each in written for path, text in each.items()}}
        )
    except MsrppError as failure:
        failure.result = result
        raise
    allow_oracles_to_run(files)
    return result
