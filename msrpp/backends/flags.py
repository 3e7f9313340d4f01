"""This module checks the flags that the user has passed on to the prover."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msrpp.text.diagnostics import MsrppError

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
