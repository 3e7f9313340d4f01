"""Running jobs on the workers of a Dask scheduler. They need msrpp and Tamarin, and no files."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

from msrpp.prover.job import Job, JobResult, run_job
from msrpp.prover.versions import ask_version, version_in
from msrpp.text.diagnostics import MsrppError

_CONNECT_SECONDS, _POLL_SECONDS = 10, 0.2


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise MsrppError(
                "--scheduler needs Dask: install msrpp with its `cluster` extra"
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as failure:
            raise MsrppError(f"cannot reach the scheduler at {address}: {failure}") from None
        self.threads: int = sum(self._client.nthreads().values())

    def run(self, job: Job, should_stop: Callable[[], bool], version: str | None) -> JobResult:
        """If a worker dies, Dask hands its job to another."""
        try:
            future = self._client.submit(_on_worker, job, version, pure=False)
            while not should_stop():
                with suppress(TimeoutError):
                    return JobResult(*future.result(timeout=_POLL_SECONDS))
            future.cancel()
            return JobResult("cancelled")
        except Exception as failure:  # Whatever the cluster raises, the proof is undecided.
            return JobResult("crashed", errors=f"the cluster failed: {failure!r}")

    def close(self) -> None:
        self._client.close()


@cache
def _version_here(command: tuple[str, ...]) -> str | None:
    return version_in(run_job(ask_version(command)))


def _on_worker(job: Job, version: str | None) -> JobResult:
    from distributed import get_worker

    # Answers are cached under one version, so no other may give them.
    if version and _version_here(job.command) != version:
        return JobResult("crashed", errors="this worker has another version of Tamarin, or none")
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return run_job(job, lambda: task.state == "cancelled")
