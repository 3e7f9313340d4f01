"""`--keep-jobs`: undecided questions as theories to work on, and the proofs that come back."""

import re
import shlex
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from msrpp.backends.printing import show_theory
from msrpp.backends.summary import read_proof
from msrpp.checker.findings import assumed_by
from msrpp.engine.installed import Installed
from msrpp.engine.jobs import Poser
from msrpp.engine.questions import Question
from msrpp.engine.strategies import PLAIN
from msrpp.text.diagnostics import MsrppError

_LEMMA = re.compile(r"^lemma (\w+)", re.M)
_HEADER = """\
// A question that msrpp left undecided. Its proof counts once any lemmas above it are verified.
// Prove the last lemma, save the theory in this folder, and run msrpp again with the same options.
"""


def proofs_in(path: Path) -> dict[str, str]:
    """By lemma. A proof is only ever a guide: the prover checks each step of it."""
    found = {}
    with suppress(OSError, MsrppError):
        text = path.read_text(encoding="utf-8", errors="replace")
        for name in _LEMMA.findall(text):
            if (proof := read_proof(text, name)) and proof.split() != ["by", "sorry"]:
                found[name] = proof
    return found


def handed_back(folder: Path) -> dict[str, str]:
    """The proofs in the folder's theories; of two for one lemma, the one saved last."""
    with suppress(OSError):
        files = sorted(folder.glob("*.spthy"), key=lambda each: each.stat().st_mtime)
        return {name: proof for each in files for name, proof in proofs_in(each).items()}
    return {}


def path_for(folder: Path, question: Question) -> Path:
    return folder / f"{question.goal.name}{'.two_runs' * (question.system.runs == 2)}.spthy"


def command_for(prover: Installed, path: Path) -> str:
    flags = prover.flags.without("--oraclename", "--quit-on-warning").words
    name = f"./{path}" if str(path).startswith("-") else str(path)
    return shlex.join([*prover.command, "interactive", *flags, name])


def kept_files(folder: Path, questions: Iterable[Question], poser: Poser) -> dict[Path, str]:
    """A file in which the user has begun a proof is left as it is."""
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
