"""Running a task that needs provers: finding them, and choosing where its jobs go."""

from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple, NoReturn, TypeVar

from msrpp.backends import description_in
from msrpp.backends.flags import Flags
from msrpp.execution import loop, machine
from msrpp.execution.cache import Cache, default_folder
from msrpp.execution.job import Ending, Job, JobResult
from msrpp.execution.tasks import Request, Task, each_of
from msrpp.proving.installed import Installed, installation_key, installed, run, version_job
from msrpp.proving.settings import Progress, Prover

_Result = TypeVar("_Result")


class Equipment(NamedTuple):
    settings: Prover
    prover: Installed
    second: Installed | None
    cache: Cache
    width: int
    progress: Progress


class _UncachedError(Exception):
    pass


class _NoJobs:
    """An executor for a run that the cache can answer."""

    width = 1

    def start(self, job: Job) -> NoReturn:
        raise _UncachedError

    def wait(self) -> None:
        """Nothing is ever running."""

    close = wait


def executor_for(settings: Prover) -> loop.Executor:
    if settings.scheduler:
        from msrpp.execution.cluster import Cluster

        return Cluster(settings.scheduler, settings.jobs, settings.timeout, description_in)
    from msrpp.execution.local import Local
    from msrpp.execution.prelude import installed_prelude, shortened

    # A second prover is to check the first as it is installed.
    whole = installed_prelude() if settings.shortcuts and settings.recheck is None else None
    return Local(settings.jobs or machine.cores(), whole and shortened(whole))


def drive(
    work: Callable[[Equipment], Task[_Result]], settings: Prover, progress: Progress | None
) -> _Result:
    """First with the versions that the provers had last time, in case no job is needed."""
    flags, tell = Flags.of(settings.flags), progress or (lambda *_: None)
    patience = min(30.0, max(5.0, settings.timeout))
    commands = [settings.command, *([settings.recheck] if settings.recheck is not None else [])]
    probes = [version_job(each, flags, patience) for each in commands]
    cache = Cache(Path(settings.cache_folder or default_folder()) if settings.use_cache else None)
    keys = [
        installation_key(each) for each in probes if settings.use_cache and not settings.scheduler
    ]
    memory_mb = settings.memory_mb or machine.memory_share_mb(settings.jobs or machine.cores())

    def equipped(results: list[JobResult], width: int, listener: Progress) -> Task[_Result]:
        first, *rest = (
            installed(*each, flags, memory_mb) for each in zip(commands, results, strict=True)
        )
        # Without a version, a stored answer could be another prover's.
        usable = cache if all(each.identity.description for each in (first, *rest)) else Cache(None)
        return work(Equipment(settings, first, next(iter(rest), None), usable, width, listener))

    remembered, news = [cache.get(key) for key in keys], list[tuple[str, str]]()
    if remembered and all(remembered):
        results = [JobResult(Ending.FINISHED, each) for each in remembered]
        with suppress(_UncachedError):
            result = loop.run(equipped(results, 1, lambda *each: news.append(each)), _NoJobs())
            for each in news:
                tell(*each)
            return result

    async def afresh(executor: loop.Executor) -> _Result:
        results = await each_of(run(Request(each)) for each in probes)
        for key, result in zip(keys, results, strict=False):
            if description_in(result):
                cache.put(key, result.output)
        return await equipped(results, executor.width, tell)

    with closing(executor_for(settings)) as executor:
        return loop.run(afresh(executor), executor)
