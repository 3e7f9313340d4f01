"""This module says how to call Tamarin, with the user's flags, and what differs for its port."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msrpp.dialects import TAMARIN, TAMARIN_RS
from msrpp.execution.job import FOLDER, TRACES_FILE
from msrpp.text.diagnostics import MsrppError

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


_SETS_THE_THEORY = "msrpp sets what is proved; it has its own -D and --lemma"
_TAKES_THE_OUTPUT = "msrpp reads that output itself; it has its own --json and --proofs"
_REFUSED = {
    **dict.fromkeys(["--prove", "--lemma", "--defines", "--diff"], _SETS_THE_THEORY),
    **dict.fromkeys(["--parse-only", "--precompute-only", "--output-module"], _SETS_THE_THEORY),
    **dict.fromkeys(["--output", "--Output", "--output-json", "--output-dot"], _TAKES_THE_OUTPUT),
    **dict.fromkeys(["--oj", "--od"], _TAKES_THE_OUTPUT),
    "--partial-evaluation": "it ignores equations, and so can prove a false lemma",
}
_OTHERS = (
    *(
        "--stop-on-trace",
        "--bound",
        "--heuristic",
        "--quit-on-warning",
        "--auto-sources",
        "--quiet",
    ),
    *("--oraclename", "--oracle-only", "--verbose", "--open-chains", "--saturation"),
    *("--derivcheck-timeout", "--with-maude", "--with-dot", "--with-json", "--processors"),
)
_SHORT = {
    **{"-D": "--defines", "-m": "--output-module", "-o": "--output", "-O": "--Output"},
    **{"-b": "--bound", "-c": "--open-chains", "-s": "--saturation", "-d": "--derivcheck-timeout"},
}


class Flags(NamedTuple):
    """Flags have their full names: Tamarin takes any unambiguous prefix, and the port none."""

    words: tuple[str, ...] = ()

    @classmethod
    def of(cls, words: Sequence[str]) -> "Flags":
        return cls(tuple(_in_full(words)))

    def value(self, name: str) -> str | None:
        given = (each.partition("=") for each in reversed(self.words))
        return next((value for flag, _, value in given if flag == name), None)

    def only(self, *names: str) -> tuple[str, ...]:
        return tuple(each for each in self.words if each.partition("=")[0] in names)

    def without(self, *names: str) -> "Flags":
        return Flags(tuple(each for each in self.words if each not in self.only(*names)))

    def after(self, own: Sequence[str]) -> tuple[str, ...]:
        """Return msrpp's own flags followed by the user's, which replace those of the same name."""
        kept = (each for each in own if self.value(each.partition("=")[0]) is None)
        return (*kept, *self.words)


def _in_full(words: Sequence[str]) -> Iterator[str]:
    is_for_runtime = False
    for word in words:
        is_for_runtime = word == "+RTS" or (is_for_runtime and word != "-RTS")
        name, equals, value = word.partition("=")
        if is_for_runtime or word == "-RTS":
            yield word
            continue
        if word[:2] in _SHORT:
            name, value = _SHORT[word[:2]], word[2:].removeprefix("=")
            equals = "=" if value else ""
        known = [each for each in (*_REFUSED, *_OTHERS) if len(name) > 2 and each.startswith(name)]
        known = [name] if name in known else known
        if known and all(each in _REFUSED for each in known):
            raise MsrppError(f"{word} cannot be passed on to Tamarin: {_REFUSED[known[0]]}")
        yield (known[0] if len(known) == 1 else name) + equals + value
