"""This module reads files as text, in the encodings that the docs name, and writes them whole."""

import math
import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

from msrpp.limits import MAX_BYTES
from msrpp.text.diagnostics import Diagnostic, MsrppError, error, warning
from msrpp.text.source import Source

_ENCODINGS = ["utf_8", "utf_16", "cp1252"]  # UTF-16 only after a byte-order mark.
# The first encoding that fits wins. Statistics would take Tamarin's ∀ and ⇒ for garbage.
_WITHOUT_GUESSING: dict[str, Any] = {"steps": 1, "chunk_size": 1, "threshold": math.inf}
_CURE = "save the file as UTF-8"


def read_source(path: Path, diagnostics: list[Diagnostic]) -> Source:
    """Read a file as text. Raise OSError, so that the caller can say who asked for the file."""
    with path.open("rb") as file:
        return decode(file.read(MAX_BYTES + 1), str(path), path, diagnostics)


def decode(data: bytes, name: str, path: Path | None, diagnostics: list[Diagnostic]) -> Source:
    if len(data) > MAX_BYTES:
        message = f"the file is larger than the limit of {MAX_BYTES >> 20} MiB"
        raise MsrppError(Diagnostic("error", message, name, hint="remove its stored proofs"))
    found = from_bytes(
        data, cp_isolation=_ENCODINGS, preemptive_behaviour=False, **_WITHOUT_GUESSING
    ).best()
    text = str(found) if found else data.decode(errors="replace")
    if "\n" not in text:
        text = text.replace("\r", "\n")
    source = Source(name, text, path, recoded=text.encode() != data)
    if "\0" in text:
        message = (
            "this is not a text file, or it is UTF-16 that is damaged or has no byte-order mark"
        )
        raise MsrppError(error(source.span(text.index("\0")), message, _CURE))
    if not found or found.encoding == "cp1252":
        as_utf8 = data.decode(errors="replace")
        at = Source(name, as_utf8).span(max(0, as_utf8.find("\ufffd")))
        # Reading a damaged UTF-8 file as a code page would garble the characters that are intact.
        if not (found and data.decode(errors="ignore").isascii()):
            raise MsrppError(error(at, "these bytes are not valid UTF-8", _CURE))
        message = "the file is not UTF-8; it was read as Windows-1252"
        diagnostics.append(warning(source.span(at.start), message, _CURE))
    return source


def output_path(name: str | os.PathLike[str] | None) -> Path | None:
    if name is not None and os.fspath(name).endswith(os.sep):
        raise MsrppError(f"{os.fspath(name)} names a folder; give the output file's own name")
    return None if name is None else Path(name)


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    inputs = [path for path in inputs if os.path.exists(path)]
    seen = set()
    for output in outputs:
        if os.path.exists(output) and any(output.samefile(path) for path in inputs):
            raise MsrppError(f"{output} is an input; choose another name for the output")
        if os.path.realpath(output) in seen:
            raise MsrppError(f"two outputs are both named {output}")
        if os.path.isdir(output):
            raise MsrppError(f"cannot write {output}: it is a folder")
        seen.add(os.path.realpath(output))


def write_atomically(texts: Mapping[Path, str], scripts: Collection[Path] = ()) -> None:
    """Replace every file, and none of them unless all could be written out first.

    A stream, a device or a pipe is appended to. The `scripts` are made executable.
    """
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, text in texts.items():
            data, descriptor = encoded(text), _descriptor_behind(path)
            if descriptor is not None or (path.exists() and not path.is_file()):
                is_own = descriptor is None
                with open(
                    path if descriptor is None else descriptor, "ab", closefd=is_own
                ) as stream:
                    stream.write(data)
                continue
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".msrpp-{os.urandom(8).hex()}.tmp")
            staged[target].write_bytes(data)
            if target.exists():
                staged[target].chmod(target.stat().st_mode)
            if path in scripts:
                staged[target].chmod(staged[target].stat().st_mode | 0o111)
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as failure:
        raise MsrppError(f"cannot write {path}: {failure.strerror}") from None
    finally:
        for temporary in staged.values():
            with suppress(OSError):  # On a read-only file system, even for a missing file.
                temporary.unlink()


def encoded(text: str) -> bytes:
    """Return the bytes that a written file has for this text."""
    return text.encode("utf-8", "surrogateescape")


def _descriptor_behind(path: Path) -> int | None:
    """Return the descriptor that the path stands for, as `/dev/stdout` and `/dev/fd/3` do."""
    if path.name.isdecimal() and os.path.realpath(path.parent) == os.path.realpath("/dev/fd"):
        return int(path.name)
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None
