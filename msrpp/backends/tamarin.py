"""Tamarin itself."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from msrpp.dialects import TAMARIN
from msrpp.execution.job import FOLDER, TRACES_FILE

_VERSION_LINE = re.compile(r"^(?:tamarin-prover \d|Tamarin version|Maude version|Git rev).*", re.M)
_ESCAPE = re.compile(r"\\(\d+)(?:\\&)?")


class Search(NamedTuple):
    """The order in which the prover looks; none changes an answer."""

    saturates: bool = True
    is_depth_first: bool = False
    heuristic: str = ""
    adds_sources_lemma: bool = False


class Tamarin:
    program = TAMARIN
    common_arguments: tuple[str, ...] = ()

    def version_in(self, output: str) -> tuple[tuple[int, int], str] | None:
        """Its number, and all that tells this build from another."""
        lines = (line.partition(",")[0].strip() for line in _VERSION_LINE.findall(output))
        facts = "; ".join(dict.fromkeys(f.replace(TAMARIN, "Tamarin version") for f in lines))
        number = re.search(r"Tamarin version (\d+)\.(\d+)", facts)
        return ((int(number[1]), int(number[2])), facts) if number else None

    def proving_arguments(self, lemmas: Sequence[str], search: Search) -> list[str]:
        wishes = {
            "--saturation=0": not search.saturates,
            "--auto-sources": search.adds_sources_lemma,
            "--stop-on-trace=seqdfs": search.is_depth_first,
            f"--heuristic={search.heuristic}": search.heuristic,
        }
        return [
            *(f"--prove={name}" for name in lemmas),
            "--derivcheck-timeout=0",
            f"--output-json={FOLDER}/{TRACES_FILE}",
            *(flag for flag, is_wanted in wishes.items() if is_wanted),
        ]

    def replayable(self, stored_proof: str) -> str:
        return stored_proof

    def text(self, written: str) -> str:
        """From a trace. Tamarin 1.10 encodes non-ASCII text twice."""
        try:
            return written.encode("latin-1").decode()
        except UnicodeError:
            return written

    def function(self, written: str) -> str:
        """From a trace, where it is spelled as a Haskell string."""
        return _ESCAPE.sub(lambda escape: chr(int(escape[1])), written)
