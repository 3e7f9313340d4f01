"""The one place where bytes become text, whichever way the file was saved."""

import codecs
from pathlib import Path

from msrpp.limits import MAX_BYTES
from msrpp.text.diagnostics import Diagnostic, MsrppError, error, warning
from msrpp.text.source import Source

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_source(path: Path, diagnostics: list[Diagnostic]) -> Source:
    """Raises OSError, so that the caller can say who asked for the file."""
    with path.open("rb") as file:
        return decode(file.read(MAX_BYTES + 1), str(path), path, diagnostics)


def decode(data: bytes, name: str, path: Path | None, diagnostics: list[Diagnostic]) -> Source:
    if len(data) > MAX_BYTES:
        message = f"the file is larger than the limit of {MAX_BYTES >> 20} MiB"
        raise MsrppError(Diagnostic("error", message, name, hint="remove its stored proofs"))
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as failure:
        text = _as_windows_1252(data, name, failure, encoding, diagnostics)
    if "\n" not in text:
        text = text.replace("\r", "\n")
    source = Source(name, text, path, recoded=text.encode() != data)
    if "\0" in text:
        at = source.span(text.index("\0"))
        raise MsrppError(error(at, "this is not a text file", "save the theory as UTF-8 text"))
    return source


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # A theory starts in ASCII, so UTF-16 without a mark shows in its first two bytes.
    if len(data) > 1 and data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def _as_windows_1252(
    data: bytes,
    name: str,
    failure: UnicodeDecodeError,
    encoding: str,
    diagnostics: list[Diagnostic],
) -> str:
    good = data[: failure.start].decode(encoding, "ignore")
    at = Source(name, data.decode(encoding, "replace")).span(len(good))
    cure = "save the file as UTF-8"
    # Highlights a damaged UTF-8 file as a code page would garble the characters that are intact.
    if encoding != "utf-8" or not data.decode("utf-8", "ignore").isascii():
        raise MsrppError(error(at, f"these bytes are not valid {failure.encoding.upper()}", cure))
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        raise MsrppError(error(at, "the file is neither UTF-8 nor Windows-1252", cure)) from None
    at = Source(name, text).span(failure.start)
    diagnostics.append(warning(at, "the file is not UTF-8; it was read as Windows-1252", cure))
    return text
