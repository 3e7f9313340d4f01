"""A bounded number of jobs at a time, here or on a cluster, all of which end on an interrupt."""

import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Self, TypeVar

from msrpp.prover.cluster import Cluster
from msrpp.prover.job import FOLDER, Job, JobResult, Oracle, run_job
from msrpp.prover.settings import Prover, command_words, cores, memory_share_mb
from msrpp.prover.systems import read_oracle
from msrpp.prover.versions import ask_version, refuse_missing, version_in

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_CLUSTER_JOBS = 128  # Dask queues what its workers cannot take yet.
_ORACLE_FLAG = "--oraclename="


class Pool:
    def __init__(self, settings: Prover) -> None:
        self._command = command_words(settings.command)
        self.memory_mb = settings.memory_mb or memory_share_mb(settings.jobs or cores())
        self.flags, self.oracles = _with_oracle_shipped(settings.flags)
        self._cluster = Cluster(settings.scheduler) if settings.scheduler else None
        self.width = settings.jobs or max(1, self._cluster.threads if self._cluster else cores())
        self._most = settings.jobs or (_CLUSTER_JOBS if self._cluster else cores())
        self._slots = threading.Semaphore(self._most)
        self._stopping = threading.Event()
        self._patience = min(30.0, max(5.0, settings.timeout))
        self.version: str | None = None

    def __enter__(self) -> Self:
        try:
            self.version = version_in(self._run(ask_version(self._command, self._patience)))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        if self._cluster:
            self._cluster.close()

    def run(
        self,
        theory: str,
        arguments: Iterable[str],
        seconds: float,
        oracles: Iterable[Oracle] = (),
        on_start: Callable[[], object] = bool,
        gives_up: Callable[[], bool] = bool,
    ) -> JobResult:
        # Of two equal flags Tamarin takes the later, which is then the user's.
        flags, files = (*arguments, *self.flags), (*oracles, *self.oracles)
        job = Job(self._command, flags, theory, seconds, self.memory_mb, files)
        return self._run(job, on_start, gives_up)

    def _run(
        self, job: Job, on_start: Callable[[], object] = bool, gives_up: Callable[[], bool] = bool
    ) -> JobResult:
        def should_stop() -> bool:
            return self._stopping.is_set() or gives_up()

        with self._slots:
            if should_stop():
                return JobResult("cancelled")
            on_start()
            if self._cluster:
                result = self._cluster.run(job, should_stop, self.version)
            else:
                result = run_job(job, should_stop)
        refuse_missing(result)
        return result

    def map(self, task: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
        """In threads, which mostly wait for a slot or for their prover."""
        with ThreadPoolExecutor(max(32, 2 * self._most)) as threads:
            try:
                futures = [threads.submit(task, item) for item in items]
                for future in wait(futures, return_when=FIRST_EXCEPTION).done:
                    future.result()
                return [future.result() for future in futures]
            except BaseException:
                self._stopping.set()
                raise

    def together(self, *tasks: Callable[[], object]) -> None:
        self.map(lambda task: task(), tasks)


def _with_oracle_shipped(flags: Sequence[str]) -> tuple[tuple[str, ...], tuple[Oracle, ...]]:
    named = [each.removeprefix(_ORACLE_FLAG) for each in flags if each.startswith(_ORACLE_FLAG)]
    others = tuple(each for each in flags if not each.startswith(_ORACLE_FLAG))
    if not named:
        return others, ()
    oracle = read_oracle("oracle_from_flag", Path(named[-1]))
    return (*others, f"{_ORACLE_FLAG}{FOLDER}/{oracle.name}"), (oracle,)
