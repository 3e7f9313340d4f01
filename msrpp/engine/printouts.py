"""Runs of a prover that prove nothing: it only loads a theory, and prints what it makes of it."""

from collections.abc import Sequence

from msrpp.engine.answer_cache import METHOD
from msrpp.engine.installed import Installed, run
from msrpp.execution.cache import Cache, digest
from msrpp.execution.job import Ending, JobResult
from msrpp.execution.tasks import Request, Stepper
from msrpp.policy import POLICY


class Printouts:
    """Each run is made once, and its output is cached."""

    def __init__(self, cache: Cache, timeout: float) -> None:
        self._cache, self._seconds = cache, max(timeout, POLICY.least_seconds_to_load)
        self._runs: dict[str, Stepper[JobResult]] = {}

    async def of(self, prover: Installed, text: str, arguments: Sequence[str]) -> JobResult:
        key = digest(METHOD, prover.name, prover.command, prover.flags, arguments, text)
        if key not in self._runs:
            self._runs[key] = Stepper(self._print(key, prover, text, arguments))
        await self._runs[key].until()
        return self._runs[key].result

    async def _print(
        self, key: str, prover: Installed, text: str, arguments: Sequence[str]
    ) -> JobResult:
        if (output := self._cache.get(key)) is not None:
            return JobResult(Ending.FINISHED, output)
        result = await run(Request(prover.job(text, arguments, self._seconds)))
        if result.is_finished and result.output.rstrip().endswith("end"):
            self._cache.put(key, result.output)
        return result
