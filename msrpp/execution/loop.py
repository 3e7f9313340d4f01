"""This module is the one loop that starts, watches and ends all jobs."""

import math
import time
from collections.abc import Callable
from threading import Event
from typing import Protocol, TypeAlias, TypeVar

from msrpp.execution.job import Ending, Job, JobResult
from msrpp.execution.tasks import Request, Stepper, Task, Turn, Vacancy
from msrpp.overdue import overdue_if

_Result = TypeVar("_Result")
_GRACE_SECONDS = 0.25
Clock: TypeAlias = Callable[[], float]


class Running(Protocol):
    def poll(self) -> JobResult | None: ...

    def stop(self) -> None: ...


class Executor(Protocol):
    @property
    def width(self) -> int:
        """Return how many jobs the executor can run at once."""

    def start(self, job: Job) -> Running | None:
        """Start a job, or return None if there is no room now."""

    def wait(self) -> None:
        """Wait until a job may have ended, or a limit needs a look."""

    def close(self) -> None: ...


class Halt:
    """A halt says why a whole run ends early: its budget is spent, or `asked` was set.

    From then on each job ends at once as stopped, so every task finishes with what it knows.
    """

    def __init__(
        self, budget: float | None = None, asked: Event | None = None, clock: Clock = time.monotonic
    ) -> None:
        self._budget, self._asked, self._clock, self.started = budget, asked, clock, clock()
        self._noticed = math.inf if budget is None else self.started + budget
        self.has_cut = False  # Whether some work was left undone for it.

    @property
    def reason(self) -> str:
        """Return why the run must end, or nothing while it may go on."""
        if self._asked and self._asked.is_set():
            return "the run was interrupted"
        if self._budget is not None and self._clock() - self.started >= self._budget:
            return f"the budget of {self._budget:g} s ran out"
        return ""

    def cuts(self) -> str:
        """Return the reason, for a caller that leaves some work undone if there is one."""
        self.has_cut |= bool(reason := self.reason)
        return reason

    def is_overdue(self) -> bool:
        """Return whether even the work on answers that are already there must end."""
        if not self.reason:  # The planner asks at each unification.
            return False
        self._noticed = min(self._noticed, self._clock())
        return self._clock() - self._noticed >= _GRACE_SECONDS and bool(self.cuts())


def run(
    task: Task[_Result], executor: Executor, halt: Halt | None = None, clock: Clock = time.monotonic
) -> _Result:
    """Drive a task to its result. No job outlives the call, however it ends."""
    halt = halt or Halt()
    with overdue_if(halt.is_overdue):
        return _driven(Stepper(task), _Jobs(executor, halt, clock), executor, clock)


def _driven(root: Stepper[_Result], jobs: "_Jobs", executor: Executor, clock: Clock) -> _Result:
    due: dict[Vacancy, float] = {}
    try:
        while wanted := dict.fromkeys(root.step()):
            jobs.want([each for each in wanted if isinstance(each, Request)])
            vacancies = (each for each in wanted if isinstance(each, Vacancy))
            due = {each: due.get(each, clock() + each.seconds) for each in vacancies}
            is_busy = any(isinstance(each, Turn) for each in wanted)
            while not (jobs.advance() or is_busy):
                ready = (each for each, since in due.items() if since <= clock())
                if jobs.has_idle_core and (first := next(ready, None)):
                    first.is_there = True
                    break
                executor.wait()
        return root.result
    finally:
        jobs.want([])
        root.close()


class _Jobs:
    """The requests that are running, and those that wait for a core."""

    def __init__(self, executor: Executor, halt: Halt, clock: Clock) -> None:
        self._executor, self._halt, self._clock = executor, halt, clock
        self._running: dict[Request, tuple[Running, float]] = {}
        self._queue: list[Request] = []

    @property
    def has_idle_core(self) -> bool:
        return not self._queue and len(self._running) < self._executor.width

    def want(self, requests: list[Request]) -> None:
        """Run these jobs and end all others. Of two with one rank, the earlier starts first."""
        wanted = set(requests)
        for request in self._running.keys() - wanted:
            self._running.pop(request)[0].stop()
        waiting = dict.fromkeys([*self._queue, *requests])
        self._queue = [each for each in waiting if each in wanted and each not in self._running]
        self._queue.sort(key=lambda each: each.rank)

    def advance(self) -> bool:
        """Return whether some request got its result. What follows may go before the queue."""
        return self._collect() or self._start()

    def _cut_short(self, request: Request, seconds: float) -> JobResult | None:
        if reason := self._halt.cuts():
            return JobResult(Ending.STOPPED, errors=reason, seconds=seconds)
        return JobResult(Ending.ABANDONED, seconds=seconds) if request.gives_up(seconds) else None

    def _collect(self) -> bool:
        before = len(self._running)
        for request, (job, started) in list(self._running.items()):
            request.result = job.poll()
            if request.result is None and (
                cut := self._cut_short(request, self._clock() - started)
            ):
                job.stop()
                request.result = cut
            if request.result is not None:
                del self._running[request]
        return len(self._running) < before

    def _start(self) -> bool:
        has_news, has_room, waiting = False, True, []
        for request in self._queue:
            if cut := self._cut_short(request, 0):
                request.result, has_news = cut, True
            elif has_room and (job := self._executor.start(request.job)):
                self._running[request] = job, self._clock()
                request.on_start()
            else:
                has_room = False
                waiting.append(request)
        self._queue = waiting
        return has_news
