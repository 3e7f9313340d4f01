"""The proved theories, with an index, for a reviewer who has Tamarin and no msrpp."""

import os
from collections.abc import Iterable
from pathlib import Path

from msrpp.deciding.results import Report
from msrpp.model.kinds import Status
from msrpp.proving.pursuit import Question
from msrpp.text.diagnostics import printable

INDEX = "index.txt"
_HOW = """\
Each file is a whole theory. `tamarin-prover FILE` checks its stored proofs, and must give the
result listed here; no lemma in it may be left incomplete. Predicates, macros, `let` and
`_restrict` are spelled out, and a process is translated to rules. A file with two runs holds the
sequential self-composition. Files that this index does not list are not part of this result."""


def proof_files(folder: Path, report: Report, questions: Iterable[Question]) -> dict[Path, str]:
    files: dict[Path, str] = {}
    lines = [f"{report.theory}: {report.outcome}, by {report.prover}", "", _HOW]
    proved = {}
    for question in sorted(questions, key=lambda each: (each.goal.name, each.system.runs)):
        goal, answer = question.goal, question.answer
        if answer is None or answer.proof is None:
            continue
        stems = (f"{goal.name}{f'.{at}' if at else ''}.spthy" for at in range(len(files) + 1))
        name = next(s for s in stems if all(s.lower() != each.name.lower() for each in files))
        files[folder / name] = answer.proof.text
        proved[goal.name] = name
        purpose = (
            "A search, to which either answer is fine." if goal.is_search else "A helper lemma."
        )
        lines += ["", name, f"  lemma {goal.name}: {answer.status}", f"  {goal.meaning or purpose}"]
        lines.append(f"  reduced: {'; '.join(answer.proof.changes) or 'nothing'}")
        lines.append(f"  checked by: {' | '.join(answer.provers)}")
        lines += ["  it has two runs"] if question.system.runs == 2 else []
        if not answer.proof.is_stored:
            lines.append("  its proof would not load again: check it with `tamarin-prover --prove`")
        for oracle in question.system.oracles:
            files[folder / oracle.name] = oracle.content.decode("utf-8", "surrogateescape")
    for lemma in report.lemmas:
        lines += ["", f"lemma {lemma.name} ({lemma.place}): {lemma.outcome}"]
        for each in lemma.conditions:
            shared = "by the searches above, or the same formula under another name"
            basis = (
                proved.get(each.name)
                or (each.explanation if each.status is not Status.FALSIFIED else "")
                or shared
            )
            lines.append(f"  {each.name}: {each.status} ({basis})")
        lines += [f"  assumed: {each}" for each in lemma.assumptions]
    return {**files, folder / INDEX: printable("\n".join(lines)) + "\n"}


def allow_oracles_to_run(files: Iterable[Path]) -> None:
    for path in files:
        if not path.suffix:
            os.chmod(path, path.stat().st_mode | 0o111)
