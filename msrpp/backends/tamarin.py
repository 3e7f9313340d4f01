"""This module says how to talk to Tamarin itself, and what differs for its Rust port."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from msrpp.dialects import TAMARIN, TAMARIN_RS
from msrpp.execution.job import FOLDER, TRACES_FILE

_VERSION_LINE = re.compile(r"^(?:tamarin-prover \d|Tamarin version|Maude version|Git rev).*", re.M)
_ESCAPE = re.compile(r"\\(\d+)(?:\\&)?")
_VERSION = re.compile(r"^(tamarin-rs (\d+)\.(\d+)\S*)(?:\s+(git revision \S+))?", re.M)
_ASSOCIATIVE = re.compile(r'ACfct \("((?:[^"\\]|\\.)*)".*')
_NEEDLESS_STEP = re.compile(r"(\bcase\s+non_empty_trace\s+)simplify\b")


class Search(NamedTuple):
    """A search is the order in which the prover looks. None changes an answer."""

    saturates: bool = True
    is_depth_first: bool = False


class Tamarin:
    program = TAMARIN
    common_arguments: tuple[str, ...] = ()

    def version_in(self, output: str) -> tuple[tuple[int, int], str] | None:
        """Return the prover's version number, and all that tells this build from another."""
        lines = (line.partition(",")[0].strip() for line in _VERSION_LINE.findall(output))
        facts = "; ".join(dict.fromkeys(f.replace(TAMARIN, "Tamarin version") for f in lines))
        number = re.search(r"Tamarin version (\d+)\.(\d+)", facts)
        return ((int(number[1]), int(number[2])), facts) if number else None

    def proving_arguments(self, lemmas: Sequence[str], search: Search) -> list[str]:
        return [
            *(f"--prove={name}" for name in lemmas),
            "--derivcheck-timeout=0",
            f"--output-json={FOLDER}/{TRACES_FILE}",
            *([] if search.saturates else ["--saturation=0"]),
            *(["--stop-on-trace=seqdfs"] if search.is_depth_first else []),
        ]

    def replayable(self, stored_proof: str) -> str:
        return stored_proof

    def text(self, written: str) -> str:
        """Return a text of a trace as it was written. Tamarin 1.10 encodes non-ASCII text twice."""
        try:
            return written.encode("latin-1").decode()
        except UnicodeError:
            return written

    def function(self, written: str) -> str:
        """Return the name of a function in a trace, where it is spelled as a Haskell string."""
        return _ESCAPE.sub(lambda escape: chr(int(escape[1])), written)


class TamarinRs(Tamarin):
    program = TAMARIN_RS
    common_arguments = ("--processors=1",)  # Or each job would take every core.

    def version_in(self, output: str) -> tuple[tuple[int, int], str] | None:
        found = _VERSION.search(output)
        if found is None:
            return None
        return (int(found[2]), int(found[3])), "; ".join(filter(None, (found[1], found[4])))

    def replayable(self, stored_proof: str) -> str:
        """Return the proof without 1.10's step to simplify an induction, as the port needs."""
        return _NEEDLESS_STEP.sub(r"\1", stored_proof)

    def text(self, written: str) -> str:
        return written

    def function(self, written: str) -> str:
        """Return the name of a function in a trace, where the port escapes its bytes of UTF-8."""
        return super().text(super().function(_ASSOCIATIVE.sub(r"\1", written)))
