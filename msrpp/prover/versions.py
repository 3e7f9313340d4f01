"""Which Tamarin this is, and whether it can run at all."""

import re

from msrpp.prover.job import Job, JobResult
from msrpp.prover.settings import INSTALL_HINT
from msrpp.text.diagnostics import MsrppError

_VERSION_LINE = re.compile(r"^(?:tamarin-prover \d|Tamarin version|Maude version|Git rev).*", re.M)
_NO_MAUDE = re.compile(r"(?i)maude.*(?:does not exist|No such file|not found|permission denied)")


def ask_version(command: tuple[str, ...], seconds: float = 30) -> Job:
    return Job(command, ("--version",), None, seconds, 1024)


def version_in(result: JobResult) -> str | None:
    lines = _VERSION_LINE.findall(result.output) if result.ending == "finished" else []
    facts = (line.partition(",")[0].replace("tamarin-prover", "Tamarin version") for line in lines)
    return "; ".join(dict.fromkeys(each.strip() for each in facts)) or None


def refuse_missing(result: JobResult) -> None:
    if result.ending == "missing":
        raise MsrppError(f"{result.errors}; {INSTALL_HINT}")
    if result.ending != "finished" and _NO_MAUDE.search(result.errors):
        raise MsrppError(f"Tamarin cannot start Maude, which must be on PATH; {INSTALL_HINT}")
