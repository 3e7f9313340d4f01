"""Dependency files for Make."""

import re
from collections.abc import Sequence
from pathlib import Path

from msrpp.text.diagnostics import MsrppError

# Make has no way to quote these in a rule.
_UNQUOTABLE = re.compile(r"[\x00-\x1f;=\\]|\(.*\)$|^~")


def dependencies(targets: Sequence[Path], inputs: Sequence[Path]) -> str:
    rule = f"{' '.join(map(_target, targets))}: {' '.join(map(_quoted, inputs))}\n"
    # An empty rule lets Make go on after an include has been removed.
    return rule + "".join(f"\n{_target(path)}:\n" for path in inputs[1:])


def _target(path: Path) -> str:
    return _quoted(path).replace("%", "\\%").replace("\\|", "|")


def _quoted(path: Path) -> str:
    if _UNQUOTABLE.search(str(path)):
        raise MsrppError(f"Make cannot name the file {str(path)!r}; rename it")
    return re.sub(r"[ #:*?\[\]|]", r"\\\g<0>", str(path)).replace("$", "$$")
