"""This module has coroutines that wait for jobs, with no thread, process or clock of their own.

A suspended task has yielded every request that it waits for. Whoever drives it, `loop.run` or a
test, fills in some of their results and resumes it.
"""

import types
from collections.abc import Callable, Coroutine, Generator, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

from msrpp.execution.job import Job, JobResult

_Result = TypeVar("_Result")
Task: TypeAlias = Coroutine[Any, Any, _Result]


@dataclass(eq=False)
class Request:
    job: Job
    on_start: Callable[[], object] = lambda: None
    gives_up: Callable[[float], bool] = lambda _: False  # Asked with the seconds that it has had.
    rank: float = 0.0  # The lowest starts first: the time that its question has had so far.
    result: JobResult | None = None


@dataclass(eq=False)
class Vacancy:
    """A vacancy is a wait for some seconds, and then for a core that no job wants."""

    seconds: float
    is_there: bool = False


class Turn:
    """A task has work of its own to do, once the jobs have been looked after."""


class Stepper(Generic[_Result]):
    """A stepper is a task that anyone may advance."""

    def __init__(self, task: Task[_Result]) -> None:
        self._task, self._outcome = task, list[_Result]()
        self._failure: Exception | None = None
        self.has_started = False

    def __del__(self) -> None:
        if not self.has_started:  # Work that nobody came to need is no fault to warn of.
            self.close()

    @property
    def is_done(self) -> bool:
        return bool(self._outcome)

    @property
    def result(self) -> _Result:
        return self._outcome[0]

    def step(self) -> list[Request | Vacancy | Turn]:
        self.has_started = True
        if self._failure:
            raise self._failure
        try:
            return [] if self._outcome else list(self._task.send(None))
        except StopIteration as end:
            self._outcome.append(end.value)
            return []
        except Exception as failure:
            self._failure = failure
            raise

    def close(self) -> None:
        self._task.close()

    @types.coroutine
    def until(self, is_enough: Callable[[], bool] = lambda: False) -> Generator[Any, None, None]:
        while (requests := self.step()) and not is_enough():
            yield requests


@types.coroutine
def result_of(request: Request) -> Generator[Any, None, JobResult]:
    while request.result is None:
        yield [request]
    return request.result


@types.coroutine
def idle_core(seconds: float) -> Generator[Any, None, None]:
    """Wait for a core that no job wants. This works only beside a task that waits for a job."""
    vacancy = Vacancy(seconds)
    while not vacancy.is_there:
        yield [vacancy]


@types.coroutine
def pause() -> Generator[Any, None, None]:
    yield [Turn()]


async def each_of(tasks: Iterable[Task[_Result]]) -> list[_Result]:
    return await first_of(tasks, lambda _: False)


async def together(*tasks: Task[Any]) -> list[Any]:
    return await each_of(tasks)


@types.coroutine
def first_of(
    tasks: Iterable[Task[_Result]], is_enough: Callable[[_Result], bool]
) -> Generator[Any, None, list[_Result]]:
    """Run tasks side by side until one's result is enough, and return those that have ended.

    If one raises, the jobs of the others are dropped.
    """
    steppers = [Stepper(task) for task in tasks]
    try:
        while True:
            requests = [request for each in steppers for request in each.step()]
            results = [each.result for each in steppers if each.is_done]
            if not requests or any(map(is_enough, results)):
                return results
            yield requests
    finally:
        for each in steppers:
            each.close()
