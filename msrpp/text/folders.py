"""This module writes generated files into a folder that may hold the user's own files too.

A ledger in the folder has a checksum of each file that msrpp wrote. Only a file that still has
that checksum is ever replaced or removed.
"""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from msrpp.text.diagnostics import Diagnostic, MsrppError
from msrpp.text.files import encoded, write_atomically

LEDGER = ".msrpp-written.json"
_NOT_OF_THIS_RUN = "this file is kept, but it is no part of this run's result"


class Subject(NamedTuple):
    """A subject is what a run writes its files about."""

    theory: Path | None
    texts: Sequence[str]  # Of the theory, its includes and its side file.
    protected: Sequence[Path]  # The inputs, and the outputs that options name.


class Entry(NamedTuple):
    """An entry of the ledger says what a file held, and for which option, theory and text of it."""

    checksum: str
    option: str
    theory: str
    version: str


class Reach(NamedTuple):
    """This says how far a run has come. `lemma_of` gives the lemma that a file is named after."""

    lemma_of: Callable[[str], str | None]
    examined: Set[str | None]
    is_partial: bool


class Folder:
    """This is the folder that one `option` names, in one run."""

    def __init__(self, path: Path, option: str, subject: Subject) -> None:
        self.path, self._option, self._ledger = path, option, _ledger_in(path)
        self._theory = os.path.relpath(subject.theory, path) if subject.theory else ""
        self._version = _checksum(encoded("\0".join(subject.texts)))
        self._protected = set(map(os.path.realpath, subject.protected))

    def is_free(self, name: str) -> bool:
        """Return whether nothing is lost if a file with this name is written."""
        path, entry = self.path / name, self._ledger.get(name)
        if os.path.realpath(path) in self._protected:
            return False
        return not os.path.lexists(path) or bool(entry and entry.checksum == _checksum_at(path))

    def place_for(self, name: str, text: str) -> str:
        """Return the name that a text gets: its own, unless another file is in the way.

        The user's edit of this very text is not in the way, and stands in for it.
        """
        stem, suffix, checksum = Path(name).stem, Path(name).suffix, _checksum(encoded(text))
        names = (f"{stem}.new{at if at > 1 else ''}{suffix}" if at else name for at in count())
        return next(each for each in names if self.is_free(each) or self._began_as(each, checksum))

    def _began_as(self, name: str, checksum: str) -> bool:
        entry = self._ledger.get(name)
        return checksum in (entry and entry.checksum, _checksum_at(self.path / name))

    def write(self, texts: Mapping[str, str], reach: Reach) -> list[Diagnostic]:
        """Write the texts, remove outdated files, and return a message about each that is kept."""
        self._ledger = _ledger_in(self.path)
        before, places = dict(self._ledger), {n: self.place_for(n, t) for n, t in texts.items()}
        messages = [m for name in texts for m in self._on_kept(name, places[name], texts[name])]
        new = {places[name]: text for name, text in texts.items() if self.is_free(places[name])}
        write_atomically({self.path / name: text for name, text in new.items()})
        for name, text in new.items():
            self._ledger[name] = Entry(
                _checksum(encoded(text)), self._option, self._theory, self._version
            )
            if name.startswith("oracle") and not name.endswith((".spthy", ".svg")):
                (self.path / name).chmod((self.path / name).stat().st_mode | 0o111)
        replaced = {(before[name].theory, reach.lemma_of(name)) for name in new if name in before}
        for name in sorted(self._left_over() - {*texts, *places.values()}):
            messages += self._tidy(name, reach, replaced)
        if self._ledger != before:
            write_atomically({self.path / LEDGER: json.dumps(self._ledger, indent=1) + "\n"})
        return messages

    def _tidy(
        self, name: str, reach: Reach, replaced: Set[tuple[str, str | None]]
    ) -> list[Diagnostic]:
        """Remove an earlier file if it is outdated. `replaced` has theories with their lemmas."""
        entry, lemma = self._ledger.get(name), reach.lemma_of(name)
        is_examined = lemma is not None and lemma in reach.examined
        if entry and entry.theory == self._theory:
            is_redone = (is_examined or not lemma) and not reach.is_partial
            return self._remove(name) if is_redone or entry.version != self._version else []
        if entry and lemma and (entry.theory, lemma) in replaced:
            return self._remove(name)
        return [Diagnostic("note", _NOT_OF_THIS_RUN, str(self.path / name))] if is_examined else []

    def _left_over(self) -> set[str]:
        """Return the files of the kind that this option writes. A theory may need any oracle."""
        suffix = ".svg" if self._option == "attacks" else ".spthy"
        names = (each.name for each in self.path.glob(f"*{suffix}"))
        return {n for n in names if n not in self._ledger or self._ledger[n].option == self._option}

    def _on_kept(self, name: str, place: str, text: str) -> Iterator[Diagnostic]:
        path = self.path / name
        if place != name:
            why = "msrpp did not write it"
            why = "it was changed, but it is out of date" if name in self._ledger else why
            why = "the command names it" if os.path.realpath(path) in self._protected else why
            message = f"this file is kept, since {why}; the current one is {self.path / place}"
            yield Diagnostic("warning", message, str(path))
        elif not self.is_free(name) and _checksum_at(path) != _checksum(encoded(text)):
            hint = "delete it, and msrpp writes it afresh"
            yield Diagnostic("note", "this file is kept as it was changed", str(path), hint=hint)

    def _remove(self, name: str) -> list[Diagnostic]:
        if not self.is_free(name):
            return [Diagnostic("note", _NOT_OF_THIS_RUN, str(self.path / name))]
        try:
            (self.path / name).unlink(missing_ok=True)
        except OSError as failure:
            raise MsrppError(f"cannot remove {self.path / name}: {failure.strerror}") from None
        del self._ledger[name]
        return []


def _ledger_in(folder: Path) -> dict[str, Entry]:
    """Return the ledger's entries. Without a readable one, no file counts as msrpp's."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        stored = json.loads((folder / LEDGER).read_bytes())
        return {name: Entry(*each) for name, each in stored.items() if name == Path(name).name}
    return {}


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _checksum_at(path: Path) -> str | None:
    with suppress(OSError):
        return _checksum(path.read_bytes()) if path.is_file() and not path.is_symlink() else None
    return None
