"""This shell of every command that proves finds the provers, runs the work, and writes files."""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NoReturn, TypeVar

from msrpp.backends import description_in, identity_in
from msrpp.backends.tamarin import Flags
from msrpp.dialects import Dialect
from msrpp.engine.attempt_log import Listener
from msrpp.engine.granting import refuse_unmatched
from msrpp.engine.installed import (
    Installed,
    MissingProverError,
    installation_key,
    installed,
    run,
    version_job,
)
from msrpp.engine.loading import refuse_if_unloadable
from msrpp.engine.outputs import Outputs
from msrpp.engine.session import Equipment, Session
from msrpp.engine.settings import Progress, Prover
from msrpp.execution import loop, machine
from msrpp.execution.cache import Cache, default_folder
from msrpp.execution.job import Ending, Job, JobResult
from msrpp.execution.tasks import Request, Task, each_of
from msrpp.project import Project
from msrpp.report.results import Result
from msrpp.text.files import refuse_overwriting

_Result = TypeVar("_Result", bound=Result)
_Outcome = TypeVar("_Outcome")


class _UncachedError(Exception):
    pass


class _NoJobs:
    """This is an executor for a run that the cache or the planner can answer."""

    width = 1

    def start(self, job: Job) -> NoReturn:
        raise _UncachedError

    def wait(self) -> None:
        """Return at once, since nothing is ever running."""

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


class _Buffer(Listener):
    """This keeps the news of a run that may yet turn out to need a prover."""

    def __init__(self) -> None:
        self.news: list[Callable[[Listener], None]] = []

    def __call__(self, question: str, news: str) -> None:
        self.news.append(lambda listener: listener(question, news))

    def asked(self, count: int) -> None:
        self.news.append(lambda listener: listener.asked(count))

    def concluded(self, line: str) -> None:
        self.news.append(lambda listener: listener.concluded(line))


def run_command(
    read: Callable[[Dialect | None], Project],
    work: Callable[[Project, Session], Task[_Result]],
    outputs: Outputs,
    settings: Prover | None,
    progress: Progress | None,
    also_read: Sequence[Path] = (),
) -> _Result:
    """Do a command's work in a session, write its outputs, and return its result."""
    return outputs.write(*run_session(read, work, outputs, settings, progress, also_read))


def run_session(
    read: Callable[[Dialect | None], Project],
    work: Callable[[Project, Session], Task[_Outcome]],
    outputs: Outputs,
    settings: Prover | None,
    progress: Progress | None,
    also_read: Sequence[Path] = (),
    halt: loop.Halt | None = None,
) -> tuple[_Outcome, Project, Session]:
    """Do some work in a session, and return what it gives, the project and the session.

    The theory is read as its prover reads it. Its mistakes are told before a missing prover.
    """
    projects: dict[Dialect, Project] = {}

    async def in_a_session(found: Equipment) -> tuple[_Outcome, Project, Session]:
        dialect = found.prover.identity.dialect
        project = projects[dialect] = projects.get(dialect) or read(dialect)
        refuse_overwriting(outputs.named, [*project.inputs, *also_read])
        refuse_unmatched(found.settings.helper_patterns, project.theory)

        def for_proofs(installed: Installed) -> Installed:
            # What msrpp generates may draw warnings that say nothing about the user's theory.
            quiet = installed._replace(flags=installed.flags.without("--quit-on-warning"))
            return quiet.with_flag_oracle(project.theory.home)

        checker = found.checker or (None if outputs.proofs is None else found.prover)
        kept_in = found.settings.keep_jobs
        session = Session(
            found._replace(
                prover=for_proofs(found.prover), checker=checker and for_proofs(checker)
            ),
            None if kept_in is None else outputs.folder(kept_in, "keep-jobs", project),
        )
        result = await session.examined(lambda: work(project, session))
        await refuse_if_unloadable(session, project.theory)
        return result, project, session

    try:
        settings = settings or Prover()
        halt = halt or loop.Halt(settings.budget, settings.stop)
        return _drive(in_a_session, settings, _listener_for(progress), halt)
    except MissingProverError:
        if not projects:
            refuse_overwriting(outputs.named, [*read(None).inputs, *also_read])
        raise


def run_without_prover(
    project: Project,
    work: Callable[[Project, Session], Task[_Outcome]],
    outputs: Outputs,
    settings: Prover,
    progress: Progress | None,
    halt: loop.Halt,
) -> tuple[_Outcome, Project, Session]:
    """Return what `run_session` does, for work that only plans and replays."""
    refuse_overwriting(outputs.named, project.inputs)
    refuse_unmatched(settings.helper_patterns, project.theory)
    nobody = Installed((), identity_in(JobResult(Ending.MISSING)), 0)
    equipment = Equipment(
        settings, nobody, nobody, None, Cache(None), 1, _listener_for(progress), halt
    )
    session = Session(equipment)
    return loop.run(work(project, session), _NoJobs(), halt), project, session


def _listener_for(progress: Progress | None) -> Listener:
    return progress if isinstance(progress, Listener) else Listener(progress)


def _drive(
    work: Callable[[Equipment], Task[_Outcome]],
    settings: Prover,
    listener: Listener,
    halt: loop.Halt,
) -> _Outcome:
    """Run the work, first with the provers' last known versions, in case no job is needed."""
    flags = Flags.of(settings.flags)
    patience = min(30.0, max(5.0, settings.timeout))
    commands = [settings.command, *([settings.recheck] if settings.recheck is not None else [])]
    probes = [version_job(each, flags, patience) for each in commands]
    cache = Cache(Path(settings.cache_folder or default_folder()) if settings.use_cache else None)
    keys = [
        installation_key(each) for each in probes if settings.use_cache and not settings.scheduler
    ]
    memory_mb = settings.memory_mb or machine.memory_share_mb(settings.jobs or machine.cores())

    def equipped(results: list[JobResult], width: int, listener: Listener) -> Task[_Outcome]:
        first, *rest = (
            installed(*each, flags, memory_mb) for each in zip(commands, results, strict=True)
        )
        # Without a version, a stored answer could be another prover's.
        usable = cache if all(each.identity.description for each in (first, *rest)) else Cache(None)
        provers, is_dry = (first, first, next(iter(rest), None)), listener is buffer
        return work(Equipment(settings, *provers, usable, width, listener, halt, is_dry))

    remembered, buffer = [cache.get(key) for key in keys], _Buffer()
    if remembered and all(remembered):
        results = [JobResult(Ending.FINISHED, each) for each in remembered]
        with suppress(_UncachedError):
            result = loop.run(equipped(results, 1, buffer), _NoJobs(), halt)
            for tell in buffer.news:
                tell(listener)
            return result

    async def afresh(executor: loop.Executor) -> _Outcome:
        results = await each_of(run(Request(each)) for each in probes)
        for key, result in zip(keys, results, strict=False):
            if description_in(result):
                cache.put(key, result.output)
        return await equipped(results, executor.width, listener)

    with closing(executor_for(settings)) as executor:
        return loop.run(afresh(executor), executor, halt)
