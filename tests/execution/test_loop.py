"""Tasks and the loop, with no process and no thread."""

import pytest

from msrpp.execution import loop
from msrpp.execution.job import Ending, Job, JobResult
from msrpp.execution.tasks import Request, Stepper, each_of, first_of, idle_core, result_of


class Ticking:
    """A job ends after as many rounds as it has seconds."""

    width = 2

    def __init__(self):
        self.running, self.stopped, self.most = [], [], 0

    def start(self, job):
        if len(self.running) == self.width:
            return None
        self.running.append(started := Started(self, job))
        self.most = max(self.most, len(self.running))
        return started

    def wait(self):
        for each in self.running:
            each.left -= 1


class Started:
    def __init__(self, executor, job):
        self.executor, self.name, self.left = executor, job.theory, job.seconds

    def poll(self):
        if self.left > 0:
            return None
        self.executor.running.remove(self)
        return JobResult(Ending.FINISHED, self.name)

    def stop(self):
        self.executor.running.remove(self)
        self.executor.stopped.append(self.name)


async def job(name, rounds):
    return (await result_of(Request(Job((), (), name, rounds, 1)))).output


async def failing():
    raise ValueError(await job("bad", 1))


def test_results_keep_their_order_and_jobs_their_number():
    executor = Ticking()
    assert loop.run(each_of(map(job, "abcd", [5, 1, 2, 1])), executor) == list("abcd")
    assert executor.most == 2


def test_the_loser_of_a_race_is_ended():
    executor = Ticking()
    assert loop.run(first_of([job("slow", 9), job("quick", 1)], bool), executor) == ["quick"]
    assert (executor.running, executor.stopped) == ([], ["slow"])


@pytest.mark.parametrize(
    ("others", "wait", "winner"), [("", 0, "side"), ("ab", 0, "main"), ("", 3600, "main")]
)
def test_a_side_job_waits_for_its_time_and_for_a_core_that_nobody_wants(others, wait, winner):
    async def side():
        await idle_core(wait)
        return await job("side", 1)

    race = first_of([job("main", 9), side()], bool)
    found, *_ = loop.run(each_of([race, *(job(name, 9) for name in others)]), Ticking())
    assert found == [winner]


def test_no_job_outlives_a_failure():
    executor = Ticking()
    with pytest.raises(ValueError, match="bad"):
        loop.run(each_of([job("slow", 9), failing()]), executor)
    assert (executor.running, executor.stopped) == ([], ["slow"])


def test_a_shared_task_fails_for_everyone_who_waits():
    shared = Stepper(failing())

    async def waiting():
        try:
            await shared.until()
        except ValueError:
            return "told"

    assert loop.run(each_of([waiting(), waiting()]), Ticking()) == ["told", "told"]
