"""The proved theories, with an index, for a reviewer who has Tamarin and no msrpp."""

from pathlib import Path

from msrpp.engine.questions import status_of
from msrpp.engine.session import Session
from msrpp.report.results import TheoryResult
from msrpp.text.diagnostics import printable

INDEX = "index.txt"
_HOW = """\
Each file is a whole theory. `tamarin-prover FILE` checks its stored proofs, and must give the
result listed here; no lemma in it may be left incomplete. Predicates, macros, `let` and
`_restrict` are spelled out, and a process is translated to rules. A file with two runs holds the
sequential self-composition. Files that this index does not list are not part of this result."""


def proof_files(folder: Path, report: TheoryResult, session: Session) -> dict[Path, str]:
    files: dict[Path, str] = {}
    lines = [
        f"{report.theory}: {report.outcome}, by {report.prover}",
        *report.partial_note,
        "",
        _HOW,
    ]
    proved, entries = {}, list[str]()
    for question in sorted(
        session.questions, key=lambda q: (q.goal.purpose.value, q.goal.name, q.system.runs)
    ):
        goal = question.goal
        answer = question.answer and session.examination.against(
            question.system, goal, question.answer
        )
        if answer is None or answer.kept is None or answer.found is None:
            continue
        stems = (f"{goal.name}{f'.{at}' if at else ''}.spthy" for at in range(len(files) + 1))
        name = next(s for s in stems if all(s.lower() != each.name.lower() for each in files))
        files[folder / name] = answer.kept.text
        proved[goal.name] = name
        purpose = (
            "A helper lemma." if goal.is_helper else "A search, to which either answer is fine."
        )
        entries += [
            "",
            name,
            f"  lemma {goal.name}: {status_of(answer.found)}",
            f"  {goal.meaning or purpose}",
        ]
        entries.append(
            f"  reduced: {'; '.join(name for name, _ in answer.found.changes) or 'nothing'}"
        )
        entries.append(f"  checked by: {' | '.join(answer.found.provers)}")
        entries += ["  it has two runs"] if question.system.runs == 2 else []
        if not answer.kept.is_proved:
            entries.append(
                "  its proof would not load again: check it with `tamarin-prover --prove`"
            )
        for oracle in question.system.oracles:
            files[folder / oracle.name] = oracle.content.decode("utf-8", "surrogateescape")
    lines += report.index_lines(proved)
    return {**files, folder / INDEX: printable("\n".join([*lines, *entries])) + "\n"}
