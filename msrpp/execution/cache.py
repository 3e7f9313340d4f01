"""This module stores answers one to a file, so that a kill or a second run harms no other."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from msrpp.text.diagnostics import MsrppError
from msrpp.text.files import write_atomically

FORMAT = 1
METHOD = 3  # Raise it when a release corrects a wrong answer, so that none is served again.


def default_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("MSRPP_CACHE") or Path(home, "msrpp"))


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


class Cache:
    """A cache keeps entries in a folder, if it has one. `failure` says why a write failed."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder and folder / f"v{FORMAT}"
        self.failure = ""

    def get(self, key: str) -> Any:
        """Return the entry, or None if there is none or it is damaged."""
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            if self._folder:
                entry = json.loads((self._folder / f"{key}.json").read_bytes())
                if entry["version"] == FORMAT and entry["check"] == digest(key, entry["value"]):
                    return entry["value"]
        return None

    def put(self, key: str, value: object) -> None:
        if self._folder:
            entry = {"version": FORMAT, "check": digest(key, value), "value": value}
            try:
                write_atomically({self._folder / f"{key}.json": json.dumps(entry)})
            except MsrppError as failure:
                self.failure = failure.args[0]
