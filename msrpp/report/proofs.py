"""The proved theories, with an index, for a reviewer who has Tamarin and no msrpp."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from msrpp.causes.results import BlameReport
from msrpp.deciding.results import Report
from msrpp.model.kinds import Status
from msrpp.proving.questions import Question
from msrpp.report.blames import answer_lines, title_of
from msrpp.report.text import partial_note
from msrpp.text.diagnostics import printable

INDEX = "index.txt"
_HOW = """\
Each file is a whole theory. `tamarin-prover FILE` checks its stored proofs, and must give the
result listed here; no lemma in it may be left incomplete. Predicates, macros, `let` and
`_restrict` are spelled out, and a process is translated to rules. A file with two runs holds the
sequential self-composition. Files that this index does not list are not part of this result."""


def proof_files(
    folder: Path, report: Report | BlameReport, questions: Iterable[Question]
) -> dict[Path, str]:
    files: dict[Path, str] = {}
    lines = [
        f"{report.theory}: {report.outcome}, by {report.prover}",
        *partial_note(report.stopped_by),
        "",
        _HOW,
    ]
    proved, entries = {}, list[str]()
    for question in sorted(
        questions, key=lambda q: (q.goal.purpose.value, q.goal.name, q.system.runs)
    ):
        goal, answer = question.goal, question.answer
        if answer is None or answer.proof is None:
            continue
        stems = (f"{goal.name}{f'.{at}' if at else ''}.spthy" for at in range(len(files) + 1))
        name = next(s for s in stems if all(s.lower() != each.name.lower() for each in files))
        files[folder / name] = answer.proof.text
        proved[goal.name] = name
        purpose = (
            "A helper lemma." if goal.is_helper else "A search, to which either answer is fine."
        )
        entries += [
            "",
            name,
            f"  lemma {goal.name}: {answer.status}",
            f"  {goal.meaning or purpose}",
        ]
        entries.append(f"  reduced: {'; '.join(answer.proof.changes) or 'nothing'}")
        entries.append(f"  checked by: {' | '.join(answer.provers)}")
        entries += ["  it has two runs"] if question.system.runs == 2 else []
        if not answer.proof.is_stored:
            entries.append(
                "  its proof would not load again: check it with `tamarin-prover --prove`"
            )
        for oracle in question.system.oracles:
            files[folder / oracle.name] = oracle.content.decode("utf-8", "surrogateescape")
    lines += _conditions(report, proved) if isinstance(report, Report) else _causes(report, proved)
    return {**files, folder / INDEX: printable("\n".join([*lines, *entries])) + "\n"}


def _causes(report: BlameReport, proved: Mapping[str, str]) -> list[str]:
    lines = []
    for entry in report.lemmas:
        lines += ["", f"lemma {title_of(entry)} ({entry.place}): {entry.outcome}"]
        lines += [f"  broken by: {each}" for each in answer_lines(entry)]
        if entry.proved_as:
            basis = proved.get(entry.proved_as, "the same formula under another name")
            lines.append(f"  that there is no other cause: {basis}")
    return [*lines, *(f"assumed: {each}" for each in report.assumptions)]


def _conditions(report: Report, proved: Mapping[str, str]) -> list[str]:
    lines = []
    for lemma in report.lemmas:
        lines += ["", f"lemma {lemma.name} ({lemma.place}): {lemma.outcome}"]
        for each in lemma.conditions:
            shared = "by the searches below, or the same formula under another name"
            basis = (
                proved.get(each.name)
                or (each.explanation if each.status is not Status.FALSIFIED else "")
                or shared
            )
            lines.append(f"  {each.name}: {each.status} ({basis})")
        lines += [f"  assumed: {each}" for each in lemma.assumptions]
    return lines


def allow_oracles_to_run(files: Iterable[Path]) -> None:
    for path in files:
        if re.fullmatch(r"oracle\d*", path.name):
            os.chmod(path, path.stat().st_mode | 0o111)
