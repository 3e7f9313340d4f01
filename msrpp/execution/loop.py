"""The one loop that starts, watches and ends all jobs."""

import time
from typing import Protocol, TypeVar

from msrpp.execution.job import Ending, Job, JobResult
from msrpp.execution.tasks import Request, Stepper, Task, Vacancy

_Result = TypeVar("_Result")


class Running(Protocol):
    def poll(self) -> JobResult | None: ...

    def stop(self) -> None: ...


class Executor(Protocol):
    @property
    def width(self) -> int:
        """How many jobs it can run at once."""

    def start(self, job: Job) -> Running | None:
        """None if there is no room now."""

    def wait(self) -> None:
        """Until a job may have ended, or a limit needs a look."""

    def close(self) -> None: ...


def run(task: Task[_Result], executor: Executor) -> _Result:
    """No job outlives the call, however it ends."""
    root = Stepper(task)
    running: dict[Request, tuple[Running, float]] = {}
    queue: dict[Request, None] = {}  # In the order in which they were first asked for.
    due: dict[Vacancy, float] = {}
    try:
        while wanted := dict.fromkeys(root.step()):
            for request in running.keys() - wanted.keys():
                running.pop(request)[0].stop()
            requests = (each for each in (*queue, *wanted) if isinstance(each, Request))
            queue = {each: None for each in requests if each in wanted and each not in running}
            vacancies = (each for each in wanted if isinstance(each, Vacancy))
            due = {each: due.get(each, time.monotonic() + each.seconds) for each in vacancies}
            while not _advance(queue, running, executor):
                ready = (each for each, since in due.items() if since <= time.monotonic())
                if not queue and (first := next(ready, None)) and len(running) < executor.width:
                    first.is_there = True
                    break
                executor.wait()
        return root.result
    finally:
        for job, _ in running.values():
            job.stop()
        root.close()


def _advance(
    queue: dict[Request, None], running: dict[Request, tuple[Running, float]], executor: Executor
) -> bool:
    """Whether some request got its result."""
    has_news = False
    for request, (job, started) in list(running.items()):
        request.result, seconds = job.poll(), time.monotonic() - started
        if request.result is None and request.gives_up(seconds):
            job.stop()
            request.result = JobResult(Ending.ABANDONED, seconds=seconds)
        if request.result is not None:
            del running[request]
            has_news = True
    for request in list(queue):
        if request.gives_up(0):
            request.result, has_news = JobResult(Ending.ABANDONED), True
        elif started_job := executor.start(request.job):
            running[request] = started_job, time.monotonic()
            request.on_start()
        else:
            break
        del queue[request]
    return has_news
