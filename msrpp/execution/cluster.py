"""This module runs jobs on the workers of a Dask scheduler, which need msrpp and the prover."""

import logging
import math
import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from itertools import count
from typing import Any

from msrpp.execution import loop
from msrpp.execution.job import Ending, Job, JobResult
from msrpp.execution.local import Ended, Local
from msrpp.execution.tasks import Request, result_of
from msrpp.text.diagnostics import MsrppError
from msrpp.version import __version__

_CONNECT_SECONDS, _ANSWER_SECONDS, _REFRESH_SECONDS, _POLL_SECONDS = 10, 3, 0.5, 0.02
_LATE_SECONDS = 8  # Past a job's limit, which its worker enforces unless it is frozen.
_MOST_LOSSES = 3  # A job may itself be what kills its workers.
_log = logging.getLogger("msrpp")


class Cluster:
    """It gives up when it has had no worker for `patience` seconds.

    `identify` tells from a job without a theory which prover a worker has. The first such job
    goes to every worker, and only those that agree with the most get work.
    """

    def __init__(
        self,
        address: str,
        most_jobs: int | None,
        patience: float,
        identify: Callable[[JobResult], object],
    ) -> None:
        try:
            from distributed import Client
        except ImportError:
            cure = "install msrpp with its `cluster` extra"
            raise MsrppError(f"--scheduler needs Dask: {cure}") from None
        # Dask logs a traceback for each lost connection. `_note_trouble` says it in a line.
        self._dask_log = logging.getLogger("distributed")
        self._dask_level = self._dask_log.level
        self._dask_log.setLevel(logging.CRITICAL + 1)
        logging.getLogger("distributed.client").addFilter(_is_for_users)
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as failure:
            self._dask_log.setLevel(self._dask_level)
            raise MsrppError(f"cannot reach the scheduler at {address}: {failure}") from None
        self._address, self._most, self._patience = address, most_jobs or math.inf, patience
        self.identify, self.unfit = identify, set[str]()
        self.probe: tuple[Job, object] | None = None  # And what a fit worker makes of it.
        self._busy: Counter[str] = Counter()
        self._threads: dict[str, int] = {}
        self._mark, self._numbers = f"msrpp{os.urandom(8).hex()}-", count()  # Of its tasks' keys.
        self._taken: Counter[str] = Counter()  # For each worker, the tasks of other clients.
        self._trouble, self._is_reachable = "", True
        self._refreshed, self._last_well = -math.inf, time.monotonic()

    @property
    def width(self) -> int:
        return int(max(1, min(self._most, sum(self.workers().values()))))

    def workers(self) -> dict[str, int]:
        """Return the workers that are not known to be unfit, with their threads."""
        if time.monotonic() - self._refreshed > _REFRESH_SECONDS and not self.failure():
            try:
                ask = self._client.scheduler.ncores
                self._threads = self._client.sync(ask, callback_timeout=_ANSWER_SECONDS)
                ask = self._client.scheduler.processing
                tasks = self._client.sync(ask, callback_timeout=_ANSWER_SECONDS)
                self._note_others(tasks)
                self._is_reachable = True
            except Exception:  # Whatever Dask raises, the scheduler did not answer.
                self._is_reachable = False
            self._refreshed = time.monotonic()
            self._note_trouble()
        return {name: number for name, number in self._threads.items() if name not in self.unfit}

    def _note_others(self, tasks: Mapping[str, Iterable[object]]) -> None:
        taken = Counter(w for w, keys in tasks.items() for k in keys if self._mark not in str(k))
        for worker in sorted(taken.keys() - self._taken.keys()):
            _log.warning("msrpp: %s has someone else's tasks, so jobs there may wait", worker)
        self._taken = taken

    def is_shared(self, worker: str) -> bool:
        """Return whether a job on this worker may be waiting behind another client's task."""
        return self._taken[worker] > 0 and self._is_reachable

    def _note_trouble(self) -> None:
        trouble = ""
        if not self._is_reachable:
            trouble = f"the scheduler at {self._address}, which does not answer"
        elif not self._threads.keys() - self.unfit:
            suited = " with the same msrpp and prover" if self._threads else ""
            trouble = f"a worker{suited} at {self._address}"
        if trouble and trouble != self._trouble:
            _log.warning("msrpp: waiting for %s, for at most %.0f s", trouble, self._patience)
        self._trouble = trouble
        if not trouble:
            self._last_well = self._refreshed

    def failure(self) -> JobResult | None:
        if self._trouble and self._refreshed - self._last_well > self._patience:
            return JobResult(Ending.UNAVAILABLE, errors=f"gave up waiting for {self._trouble}")
        return None

    def start(self, job: Job) -> "_Placed | _Poll | Ended | None":
        workers = self.workers()
        if failure := self.failure():
            return Ended(failure)
        if job.theory is None and self.probe is None:
            return _Poll(self, job, list(workers)) if workers and self._is_reachable else None
        placed = _Placed(self, job)
        return placed if placed.place() else None

    def free_worker(self) -> str | None:
        threads = self.workers()
        room = {name: number - self._taken[name] for name, number in threads.items()}
        # A job queues behind the tasks of others only if they fill every worker.
        room = room if any(each > 0 for each in room.values()) else threads
        free = [name for name, number in room.items() if self._busy[name] < number]
        has_room = self._is_reachable and self._busy.total() < self._most
        return min(free, key=self._busy.__getitem__) if free and has_room else None

    def submit(self, job: Job, worker: str) -> Any:
        self._busy[worker] += 1
        checks = __version__, self.probe, self.identify
        with suppress(Exception):  # The scheduler has just gone, which `workers` will notice.
            key = f"{self._mark}{next(self._numbers)}"
            return self._client.submit(_on_worker, job, *checks, workers=[worker], key=key)
        return None

    def release(self, future: Any, worker: str) -> None:
        self._busy[worker] -= 1
        with suppress(Exception):
            future.release()  # With no client wanting it, Dask cancels the task.

    def outcome(self, future: Any, worker: str) -> JobResult | None:
        """Return the job's result, which is "unavailable" if the worker has gone or is unfit."""
        if worker not in self.workers() or future is None or future.status in ("cancelled", "lost"):
            return JobResult(Ending.UNAVAILABLE, errors="its worker was lost")
        if not future.done():
            return None
        try:
            result: JobResult = future.result(timeout=_ANSWER_SECONDS)
        except TimeoutError:
            return None
        except Exception as failure:  # Such as a worker without this msrpp.
            result = JobResult(Ending.UNAVAILABLE, errors=f"the worker failed: {failure!r}")
        if result.ending is Ending.UNAVAILABLE:
            _log.warning("msrpp: not using %s: %s", worker, result.errors)
            self.unfit.add(worker)
        return result

    def wait(self) -> None:
        time.sleep(_POLL_SECONDS)

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=_ANSWER_SECONDS)
        self._dask_log.setLevel(self._dask_level)


def _is_for_users(record: logging.LogRecord) -> bool:
    return record.exc_info is None


class _Placed:
    """This is a job that moves on to another worker if its own fails it."""

    def __init__(self, cluster: Cluster, job: Job) -> None:
        self._cluster, self._job, self._losses = cluster, job, 0
        self._at: tuple[Any, str] | None = None
        self._placed = 0.0

    def place(self) -> bool:
        if worker := self._cluster.free_worker():
            self._at = self._cluster.submit(self._job, worker), worker
            self._placed = time.monotonic()
        return bool(worker)

    def poll(self) -> JobResult | None:
        if self._at is None:
            self.place()
        elif result := self._cluster.outcome(*self._at):
            self._losses += self._at[1] not in self._cluster.unfit
            self.stop()
            if result.ending is not Ending.UNAVAILABLE or self._losses >= _MOST_LOSSES:
                return result
        elif self._cluster.is_shared(self._at[1]):
            self._placed = time.monotonic()  # Once it runs, its worker keeps it to its limit.
        elif time.monotonic() - self._placed > self._job.most_seconds + _LATE_SECONDS:
            _log.warning("msrpp: not using %s: it does not answer", self._at[1])
            self._cluster.unfit.add(self._at[1])
            self.stop()
            return JobResult(Ending.TIMEOUT, seconds=self._job.most_seconds)
        if failure := self._cluster.failure():
            self.stop()
        return failure

    def stop(self) -> None:
        if self._at:
            self._cluster.release(*self._at)
        self._at = None


class _Poll:
    """A poll is the first question for the version, put to every worker."""

    def __init__(self, cluster: Cluster, job: Job, workers: list[str]) -> None:
        self._cluster, self._job, self._started = cluster, job, time.monotonic()
        self._open = {each: cluster.submit(job, each) for each in workers}
        self._results: list[JobResult] = []

    def poll(self) -> JobResult | None:
        cluster = self._cluster
        for worker, future in list(self._open.items()):
            if result := cluster.outcome(future, worker):
                cluster.release(self._open.pop(worker), worker)
                self._results.append(result)
        good = [each for each in self._results if each.is_finished]
        if not good and any(map(cluster.is_shared, self._open)):
            self._started = time.monotonic()
        patience = _ANSWER_SECONDS if good else self._job.seconds + _LATE_SECONDS
        is_late = time.monotonic() - self._started > patience
        if self._open and not is_late and not cluster.failure():
            return None
        if not good:
            cluster.unfit.update(self._open)
        self.stop()
        if not good:
            told = [each for each in self._results if each.ending is not Ending.UNAVAILABLE]
            return next(iter(told or self._results), cluster.failure() or JobResult(Ending.TIMEOUT))
        votes = Counter(map(cluster.identify, good))
        chosen = max(good, key=lambda each: (votes[cluster.identify(each)], each.output))
        cluster.probe = self._job, cluster.identify(chosen)
        return chosen

    def stop(self) -> None:
        while self._open:
            worker, future = self._open.popitem()
            self._cluster.release(future, worker)


def _on_worker(
    job: Job,
    version: str,
    probe: tuple[Job, object] | None,
    identify: Callable[[JobResult], object],
) -> JobResult:
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    async def checked() -> JobResult:
        # Answers are cached under one version, and a prover may be upgraded at any time.
        if version != __version__:
            return JobResult(Ending.UNAVAILABLE, errors=f"it has msrpp {__version__}")
        if probe and identify(await result_of(Request(probe[0]))) != probe[1]:
            return JobResult(Ending.UNAVAILABLE, errors="it has another prover, or none")
        return await result_of(Request(job, gives_up=lambda _: task.state == "cancelled"))

    with closing(Local(1)) as here:
        return loop.run(checked(), here)
