"""This module writes the theories of `--proofs` and `--keep-jobs`, and reads proofs that return."""

import re
import shlex
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from msrpp.backends.output import read_proof
from msrpp.checker.findings import assumed_by
from msrpp.engine.installed import Installed
from msrpp.engine.jobs import Poser
from msrpp.engine.questions import Answer, Question
from msrpp.engine.strategies import PLAIN
from msrpp.logic.system import show_theory
from msrpp.report.results import Support, TheoryResult
from msrpp.text.diagnostics import MsrppError, printable

_LEMMA = re.compile(r"^lemma (\w+)", re.M)
_HEADER = """\
// A question that msrpp left undecided. Its proof counts once any lemmas above it are verified.
// Prove the last lemma, save the theory in this folder, and run msrpp again with the same options.
"""
INDEX = "index.txt"
_HOW = """\
Each file is a whole theory. `tamarin-prover FILE` checks its stored proofs, and must give the
result listed here; no lemma in it may be left incomplete. Predicates, macros, `let` and
`_restrict` are spelled out, and a process is translated to rules. A file with two runs holds the
sequential self-composition. Files that this index does not list are not part of this result."""


def proofs_in(path: Path) -> dict[str, str]:
    """Return a theory's proofs by lemma. A proof is only a guide: the prover checks each step."""
    found = {}
    with suppress(OSError, MsrppError):
        text = path.read_text(encoding="utf-8", errors="replace")
        for name in _LEMMA.findall(text):
            if (proof := read_proof(text, name)) and proof.split() != ["by", "sorry"]:
                found[name] = proof
    return found


def handed_back(folder: Path) -> dict[str, str]:
    """Return the proofs in the folder's theories; of two for one lemma, the one saved last."""
    with suppress(OSError):
        files = sorted(folder.glob("*.spthy"), key=lambda each: each.stat().st_mtime)
        return {name: proof for each in files for name, proof in proofs_in(each).items()}
    return {}


def path_for(folder: Path, question: Question) -> Path:
    return folder / f"{question.goal.name}{'.two_runs' if question.system.runs == 2 else ''}.spthy"


def command_for(prover: Installed, path: Path) -> str:
    flags = prover.flags.without("--oraclename", "--quit-on-warning").words
    name = f"./{path}" if str(path).startswith("-") else str(path)
    return shlex.join([*prover.command, "interactive", *flags, name])


def undecided_files(folder: Path, questions: Iterable[Question], poser: Poser) -> dict[Path, str]:
    """Return a theory for each undecided question, unless the user has begun a proof in it."""
    files: dict[Path, str] = {}
    for question in questions:
        if not proofs_in(path := path_for(folder, question)):
            posed = poser.pose(
                question.system, assumed_by(question.goal, question.helpers), [question.goal], PLAIN
            )
            text = show_theory(posed.system, posed.goals, checks_derivations=False)
            files[path] = _HEADER + text.replace("theory Job", f"theory {question.goal.name}", 1)
        for oracle in question.system.oracles:
            files[folder / oracle.name] = oracle.content.decode("utf-8", "surrogateescape")
    return files


def proof_files(
    folder: Path, report: TheoryResult, answers: Iterable[tuple[Question, Answer]]
) -> dict[Path, str]:
    files: dict[Path, str] = {}
    heading = f"{report.theory}: {report.outcome}, by {report.prover}"
    lines = [heading, *report.closing_lines, "", _HOW]
    proved, entries = {}, list[str]()
    for question, answer in sorted(
        answers,
        key=lambda each: (each[0].goal.purpose.value, each[0].goal.name, each[0].system.runs),
    ):
        goal, evidence = question.goal, answer.evidence
        if answer.kept is None or evidence is None:
            continue
        stems = (f"{goal.name}{f'.{at}' if at else ''}.spthy" for at in range(len(files) + 1))
        name = next(s for s in stems if all(s.lower() != each.name.lower() for each in files))
        files[folder / name] = answer.kept.text
        proved[Support.of(evidence)] = name
        purpose = (
            "A helper lemma." if goal.is_helper else "A search, to which either answer is fine."
        )
        entries += ["", name, f"  lemma {goal.name}: {answer.said}", f"  {goal.meaning or purpose}"]
        entries.append(f"  reduced: {'; '.join(name for name, _ in evidence.changes) or 'nothing'}")
        entries.append(f"  checked by: {' | '.join(evidence.provers)}")
        entries += ["  it has two runs"] if question.system.runs == 2 else []
        if not answer.kept.is_proved:
            entries.append(
                "  its proof would not load again: check it with `tamarin-prover --prove`"
            )
        for oracle in question.system.oracles:
            files[folder / oracle.name] = oracle.content.decode("utf-8", "surrogateescape")
    lines += report.index_lines(proved)
    return {**files, folder / INDEX: printable("\n".join([*lines, *entries])) + "\n"}
