"""This module describes an installed prover: its command, version, flags and printouts."""

import os
import re
import shlex
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from msrpp.backends import Identity, identity_in
from msrpp.backends.tamarin import Flags
from msrpp.dialects import TAMARIN, TAMARIN_RS
from msrpp.emit.relocation import read_oracle_file
from msrpp.execution.cache import METHOD, Cache, digest
from msrpp.execution.job import FOLDER, Ending, Job, JobResult
from msrpp.execution.tasks import Request, Stepper, result_of
from msrpp.logic.system import Oracle
from msrpp.policy import POLICY
from msrpp.text.diagnostics import MsrppError

INSTALL_HINT = (
    "install Tamarin 1.10 or later with Maude, as https://tamarin-prover.com/install.html "
    "describes (with Homebrew: `brew install tamarin-prover/tap/tamarin-prover`), "
    "or name the command with --tamarin"
)
_NO_MAUDE = re.compile(r"(?i)maude.*(?:does not exist|No such file|not found|permission denied)")
_PARTIAL_EVALUATION = re.compile(r"--part(?:i(?:a(?:l[a-z-]*)?)?)?(?:=|$)")
_VOLATILE = ("_", "OLDPWD", "PWD", "SHLVL")


class MissingProverError(MsrppError):
    pass


class Installed(NamedTuple):
    command: tuple[str, ...]
    identity: Identity
    memory_mb: int
    flags: Flags = Flags()
    oracles: tuple[Oracle, ...] = ()  # Those that the flags name.

    @property
    def name(self) -> str:
        return self.identity.description or "unknown version of Tamarin"

    @property
    def facts(self) -> object:
        """Return all about the prover that bears on an answer."""
        return self.name, self.command, self.flags, [each.content.hex() for each in self.oracles]

    def job(
        self, theory: str, arguments: Sequence[str], seconds: float, oracles: Iterable[Oracle] = ()
    ) -> Job:
        words = self.flags.after([*self.identity.backend.common_arguments, *arguments])
        return Job(self.command, words, theory, seconds, self.memory_mb, (*oracles, *self.oracles))

    def with_flag_oracle(self, theory: Path) -> "Installed":
        """Return the prover with a flag's oracle in hand, since a worker has no working folder."""
        ranking = re.sub(r"\{.*?\}", "", self.flags.value("--heuristic") or "")
        named = self.flags.value("--oraclename")
        if not named and "o" not in ranking.lower():
            return self
        own = theory.name.partition(".")[0] + ".oracle"
        usual = [Path(own), Path("oracle"), theory.parent / own, theory.parent / "oracle"]
        path = Path(named) if named else next(filter(Path.is_file, usual), usual[1])
        oracle = read_oracle("oracle_from_flag", path)
        words = (*self.flags.without("--oraclename").words, f"--oraclename={FOLDER}/{oracle.name}")
        return self._replace(flags=Flags(words), oracles=(oracle,))


def read_oracle(name: str, path: Path) -> Oracle:
    return Oracle(name, read_oracle_file(path), os.path.abspath(path))


def command_words(command: str) -> tuple[str, ...]:
    if command == TAMARIN and not shutil.which(TAMARIN) and shutil.which(TAMARIN_RS):
        return (TAMARIN_RS,)
    try:
        is_path = os.path.isfile(command) and os.sep in command
        words = [os.path.abspath(command)] if is_path else shlex.split(command)
    except ValueError as failure:
        raise MsrppError(f"cannot read the command {command}: {failure}") from None
    if not words:
        raise MsrppError("the command for Tamarin is empty")
    return tuple(words)


def _program_and_flags(command: str, flags: Flags) -> tuple[tuple[str, ...], Flags]:
    """Split a command. A flag after the prover's name counts as passed on, with the same checks."""
    words = command_words(command)
    # Wherever the prover's own flags start, one that makes it unsound is refused.
    Flags.of([each for each in words if _PARTIAL_EVALUATION.match(each)])
    named = [at for at, each in enumerate(words) if "tamarin" in each.lower() and each[0] != "-"]
    end = named[-1] + 1 if named else len(words)
    if end == len(words) or not words[end].startswith(("-", "+RTS")):
        return words, flags
    return words[:end], Flags.of([*words[end:], *flags.words])


def version_job(command: str, flags: Flags, seconds: float = 30) -> Job:
    words, flags = _program_and_flags(command, flags)
    return Job(words, (*flags.only("--with-maude"), "--version"), None, seconds, 1024)


async def run(request: Request) -> JobResult:
    result = await result_of(request)
    if result.ending is Ending.MISSING:
        raise MissingProverError(f"{result.errors}; {INSTALL_HINT}")
    if not result.is_finished and _NO_MAUDE.search(result.errors):
        raise MissingProverError(
            f"Tamarin cannot start Maude, which must be on PATH; {INSTALL_HINT}"
        )
    return result


def installed(command: str, answer: JobResult, flags: Flags, memory_mb: int) -> Installed:
    words, flags = _program_and_flags(command, flags)
    return Installed(words, identity_in(answer), memory_mb, flags)


def installation_key(probe: Job) -> str:
    """Return a key that changes with the command's programs, as far as shows without a run."""
    words = [*probe.command, *(each.partition("=")[2] for each in probe.arguments), "maude"]
    environment = {"PATH": os.environ.get("PATH", "")}
    for path in _files(words):
        with suppress(OSError), open(path, "rb") as file:
            if (start := file.read(4096)).startswith(b"#!") or len(probe.command) > 1:
                # A wrapper may choose its prover by any word in it, or by any variable.
                words += re.findall(r"[\w./+-]{3,}", start.decode(errors="ignore"))[:200]
                environment = {k: v for k, v in os.environ.items() if k not in _VOLATILE}
    states = ((path, os.stat(path)) for path in _files(words))
    files = [(path, each.st_size, each.st_mtime_ns, each.st_ctime_ns) for path, each in states]
    return digest("installation", probe.command, probe.arguments, files, environment)


def _files(words: Iterable[str]) -> list[str]:
    found = (shutil.which(each) or each for each in dict.fromkeys(words) if each)
    return [os.path.realpath(each) for each in found if os.path.isfile(each)]


class Printouts:
    """This has the prover print theories. Each run is made once, and its output is cached."""

    def __init__(self, cache: Cache, timeout: float) -> None:
        self._cache, self._seconds = cache, max(timeout, POLICY.least_seconds_to_load)
        self._runs: dict[str, Stepper[JobResult]] = {}

    async def of(
        self, prover: Installed, text: str, arguments: Sequence[str], rank: float = 0
    ) -> JobResult:
        key = digest(METHOD, prover.name, prover.command, prover.flags, arguments, text)
        if key not in self._runs:
            self._runs[key] = Stepper(
                self._print(key, Request(prover.job(text, arguments, self._seconds), rank=rank))
            )
        await self._runs[key].until()
        return self._runs[key].result

    async def _print(self, key: str, request: Request) -> JobResult:
        if (output := self._cache.get(key)) is not None:
            return JobResult(Ending.FINISHED, output)
        result = await run(request)
        if result.is_finished and result.output.rstrip().endswith("end"):
            self._cache.put(key, result.output)
        return result
