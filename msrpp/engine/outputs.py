"""This module writes the files that a command which proves is asked for, each by itself."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from msrpp.engine.kept_theories import proof_files
from msrpp.engine.session import Session
from msrpp.project import FileName, Project
from msrpp.report.formats import charts_of, text_of
from msrpp.report.results import Result, TheoryResult
from msrpp.report.tables import writer_for
from msrpp.syntax.items import Lemma
from msrpp.text.diagnostics import Diagnostic, MsrppError
from msrpp.text.files import write_atomically
from msrpp.text.folders import Folder, Reach, Subject

_Result = TypeVar("_Result", bound=Result)


class Outputs:
    """The outputs are the files that a command is asked to write. `reports` are by their option."""

    def __init__(
        self,
        *,
        proofs: FileName | None = None,
        attacks: FileName | None = None,
        text: Path | None = None,
        **reports: FileName | None,
    ) -> None:
        self.proofs, self._attacks, self._text = proofs, attacks, text
        self._reports = {kind: Path(path) for kind, path in reports.items() if path is not None}
        if "table" in self._reports:
            writer_for(self._reports["table"])  # A wrong suffix is refused before any proof.

    @property
    def named(self) -> list[Path]:
        """Return the files whose names are known before the run."""
        return [*self._reports.values(), *filter(None, [self._text])]

    def folder(self, path: FileName, option: str, project: Project) -> Folder:
        """Return the folder that an option names."""
        theory, protected = project.theory, [*project.inputs, *self.named]
        subject = Subject(theory.source.path, [each.text for each in theory.sources], protected)
        return Folder(Path(path), option, subject)

    def write(self, result: _Result, project: Project, session: Session) -> _Result:
        """Write all that can be written, and return the result with word of the files it kept.

        If any file fails, the error has that result.
        """
        failures, messages = list[Diagnostic | str](), list[Diagnostic]()
        for folder, texts in self._folders(result, project, session):
            with _noting(failures):
                messages += folder.write(texts, _reach_of(result, project, session))
        if messages:
            result = replace(result, diagnostics=(*result.diagnostics, *messages))
        for kind, path in self._reports.items():
            with _noting(failures):
                write_atomically({path: text_of(kind, path, result)})
        if self._text and result.product:
            with _noting(failures):
                write_atomically({self._text: result.product})
        if failures:
            failure = MsrppError(*messages, *failures)
            failure.result = result
            raise failure
        return result

    def _folders(
        self, result: Result, project: Project, session: Session
    ) -> Iterator[tuple[Folder, Mapping[str, str]]]:
        if session.kept_jobs:
            yield session.kept_jobs.folder, session.kept_jobs.texts(session.questions)
        if self.proofs is not None and isinstance(result, TheoryResult):
            folder = self.folder(self.proofs, "proofs", project)
            yield folder, proof_files(folder, result, session.kept_proofs)
        if self._attacks is not None:
            yield self.folder(self._attacks, "attacks", project), charts_of(result)


def _reach_of(result: Result, project: Project, session: Session) -> Reach:
    lemmas = {each.name.text for each in project.theory.all(Lemma)}
    lemmas |= {each.name for each in project.claims}

    def lemma_of(name: str) -> str | None:
        starts = (name[:at] for at, letter in enumerate(f"{name}.") if letter in "-_.")
        return max((each for each in starts if each in lemmas), key=len, default=None)

    examined = {lemma_of(each.goal.name) for each in session.questions}
    return Reach(lemma_of, examined, result.partial)


@contextmanager
def _noting(failures: list[Diagnostic | str]) -> Iterator[None]:
    try:
        yield
    except MsrppError as failure:
        failures += failure.args
