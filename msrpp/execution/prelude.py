"""This module shortens Maude's prelude: the provers need only `NAT`, and the rest loads slowly."""

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

from msrpp.execution.job import Job

PRELUDE_FILE, LIBRARY_VARIABLE = "prelude.maude", "MAUDE_LIB"
_USUAL_PLACES = ("/usr/local/bin/maude", "/usr/bin/maude")  # The port prefers these to PATH.
_UP_TO_NAT = re.compile(rb"^fmod NAT is\b.*?^endfm\b", re.M | re.S)
_MODULE = re.compile(rb"^[ \t]*[fso]?(?:mod|th)[ \t]+([^\s{]+)", re.M)
_COMMAND = re.compile(rb"^[ \t]*((?:set|s?load|in)[ \t].*?)\s*$", re.M)
_INCLUDE_BOOL = b"set include BOOL on ."
_FOR_OBJECTS = re.compile(rb"set (?:oo|omod) include CONFIGURATION on \.")


def installed_prelude() -> bytes | None:
    """Return the prelude that Maude would load, if that is plain to see."""
    library = os.environ.get(LIBRARY_VARIABLE, "").split(":")
    folders = [Path(os.path.expanduser(each)) for each in library if each]
    programs = [Path(each) for each in map(shutil.which, ("maude", *_USUAL_PLACES)) if each]
    if len({each.resolve() for each in programs}) == 1 and _is_compiled(str(programs[0])):
        home = programs[0].resolve().parent
        folders += [programs[0].parent, home, home.parent / "share" / "maude"]
    for folder in folders:
        with suppress(OSError):
            return (folder / PRELUDE_FILE).read_bytes()
    return None


def shortened(prelude: bytes) -> bytes | None:
    """Return the prelude up to `NAT`, or None if the rest may bear on that or on its importers."""
    if (nat := _UP_TO_NAT.search(prelude)) is None:
        return None
    start, rest = prelude[: nat.end()], prelude[nat.end() :]
    commands = [each for each in _COMMAND.findall(rest) if not _FOR_OBJECTS.fullmatch(each)]
    redefined = set(_MODULE.findall(start)).intersection(_MODULE.findall(rest))
    if redefined or commands != [_INCLUDE_BOOL]:
        return None
    return b"\n".join([start, _INCLUDE_BOOL, b""])


def runs_the_usual_maude(job: Job) -> bool:
    """Return whether no wrapper or flag may choose another Maude, and no oracle may need it."""
    is_chosen = any(each.startswith("--with-m") for each in job.arguments)
    return len(job.command) == 1 and _is_compiled(job.command[0]) and not (is_chosen or job.oracles)


def _is_compiled(program: str) -> bool:
    with suppress(OSError), open(shutil.which(program) or program, "rb") as file:
        return b"\0" in file.read(16)
    return False
