"""Writing files so that no reader ever sees half of one."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from msrpp.text.diagnostics import MsrppError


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


def write_atomically(texts: Mapping[Path, str]) -> None:
    """Replace every file, and none of them unless all could be written out first."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, text in texts.items():
            data = text.encode("utf-8", "surrogateescape")
            if path.exists() and not path.is_file():
                path.write_bytes(data)  # A device or a pipe must not be replaced.
                continue
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".msrpp-{os.urandom(8).hex()}.tmp")
            staged[target].write_bytes(data)
            if target.exists():
                staged[target].chmod(target.stat().st_mode)
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as failure:
        raise MsrppError(f"cannot write {path}: {failure.strerror}") from None
    finally:
        for temporary in staged.values():
            with suppress(OSError):  # On a read-only file system, even for a missing file.
                temporary.unlink()
