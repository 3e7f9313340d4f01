"""This module writes dependency files for Make."""

import re
from collections.abc import Sequence
from pathlib import Path

from msrpp.text.diagnostics import MsrppError

# Make has no way to quote these in a rule.
_UNQUOTABLE = re.compile(r"[\x00-\x1f;=\\]|\(.*\)$|^~")


def dependencies(targets: Sequence[Path], inputs: Sequence[Path]) -> str:
    # Make drops a space that ends a line, so an empty list of order-only prerequisites follows.
    needed = " ".join(map(_quoted, inputs))
    rule = f"{_targets(targets)}: {needed}{' |' if needed.endswith(' ') else ''}\n"
    # An empty rule lets Make go on after an include has been removed.
    return rule + "".join(f"\n{_targets([path])}:\n" for path in inputs[1:])


def _targets(paths: Sequence[Path]) -> str:
    names = " ".join(_quoted(path).replace("%", "\\%").replace("\\|", "|") for path in paths)
    return f"{names} " if names.endswith(("&", " ")) else names  # `&:` would group the targets.


def _quoted(path: Path) -> str:
    if _UNQUOTABLE.search(str(path)):
        raise MsrppError(f"Make cannot name the file {str(path)!r}; rename it")
    return re.sub(r"[ #:*?\[\]|]", r"\\\g<0>", str(path)).replace("$", "$$")
