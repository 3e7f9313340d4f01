"""This module writes the theories of `--proofs` and `--keep-jobs`, and reads proofs that return."""

import re
import shlex
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from msrpp.backends.output import read_proof
from msrpp.checker.findings import assumed_by
from msrpp.engine.installed import Installed
from msrpp.engine.jobs import Poser
from msrpp.engine.questions import Answer, Question
from msrpp.engine.strategies import PLAIN
from msrpp.logic.system import System, show_theory
from msrpp.report.results import Support, TheoryResult
from msrpp.syntax.items import is_unproved
from msrpp.text.diagnostics import MsrppError, printable
from msrpp.text.folders import Folder

_LEMMA = re.compile(r"^lemma (\w+)", re.M)
_HEADER = """\
// A question that msrpp left undecided. Its proof counts once any lemmas above it are verified.
// Prove the last lemma, save the theory in this folder, and run msrpp again with the same options.
"""
INDEX = "index.txt"
_HOW = """\
Each file is a whole theory. `tamarin-prover FILE` checks its stored proofs, and must give the
result listed here; no lemma in it may be left incomplete, unless it is listed as assumed.
Predicates, macros, `let` and `_restrict` are spelled out, and a process is translated to rules.
A file with two runs holds the sequential self-composition. Files that this index does not list
are not part of this result."""


def proofs_in(path: Path) -> dict[str, str]:
    """Return a theory's proofs by lemma. A proof is only a guide: the prover checks each step."""
    found = {}
    with suppress(OSError, MsrppError):
        text = path.read_text(encoding="utf-8", errors="replace")
        for name in _LEMMA.findall(text):
            if (proof := read_proof(text, name)) and not is_unproved(proof):
                found[name] = proof
    return found


def handed_back(folder: Path) -> dict[str, str]:
    """Return the proofs in the folder's theories; of two for one lemma, the one saved last."""
    with suppress(OSError):
        files = sorted(folder.glob("*.spthy"), key=lambda each: each.stat().st_mtime)
        return {name: proof for each in files for name, proof in proofs_in(each).items()}
    return {}


class KeptJobs:
    """These are the undecided questions of a run, as `texts` for the folder of `--keep-jobs`."""

    def __init__(self, folder: Folder, poser: Poser) -> None:
        self.folder, self._poser, self._names = folder, poser, dict[Question, str]()
        self._text = cache(self._text_of)

    def keep(self, question: Question) -> Path:
        """Keep a question that was given up, and return where its theory is going to be."""
        name = f"{question.goal.name}{'.two_runs' if question.system.runs == 2 else ''}.spthy"
        self._names[question] = name
        is_free = self.folder.is_free(name)
        return self.folder.path / (
            name if is_free else self.folder.place_for(name, self._text(question))
        )

    def texts(self, asked: Iterable[Question]) -> dict[str, str]:
        """Return the theories of those that are still `asked`, and their oracles, by file name."""
        left = {self._names[q]: q for q in asked if q in self._names and not q.is_speculative}
        oracles = _oracle_texts(each.system for each in left.values())
        return oracles | {name: self._text(each) for name, each in left.items()}

    def _text_of(self, question: Question) -> str:
        goal, system = question.goal, question.system
        posed = self._poser.pose(system, assumed_by(goal, question.helpers), [goal], PLAIN)
        text = show_theory(posed.system, posed.goals, checks_derivations=False)
        text = _HEADER + text.replace("theory Job", f"theory {goal.name}", 1)
        return _with_oracles_placed(text, system, self.folder)


def _oracle_texts(systems: Iterable[System]) -> dict[str, str]:
    oracles = (each for system in systems for each in system.oracles)
    return {each.name: each.content.decode("utf-8", "surrogateescape") for each in oracles}


def _with_oracles_placed(text: str, system: System, folder: Folder) -> str:
    """Return the theory with the names that its oracles get beside the folder's other files."""
    for name, script in _oracle_texts([system]).items():
        text = text.replace(f'"{name}"', f'"{folder.place_for(name, script)}"')
    return text


def command_for(prover: Installed, path: Path) -> str:
    flags = prover.flags.without("--oraclename", "--quit-on-warning").words
    name = f"./{path}" if str(path).startswith("-") else str(path)
    return shlex.join([*prover.command, "interactive", *flags, name])


def proof_files(
    folder: Folder, report: TheoryResult, answers: Iterable[tuple[Question, Answer]]
) -> dict[str, str]:
    """Return the proved theories, their oracles and an index, by the names of their files."""
    files: dict[str, str] = {}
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
        name = next(s for s in stems if all(s.lower() != each.lower() for each in files))
        files[name] = _with_oracles_placed(answer.kept.text, question.system, folder)
        name = folder.place_for(name, files[name])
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
        files |= _oracle_texts([question.system])
    lines += report.index_lines(proved)
    return {**files, INDEX: printable("\n".join([*lines, *entries])) + "\n"}
