"""What one run of the prover shows about each of its goals."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msrpp.backends.graphs import read_traces
from msrpp.backends.summary import Result, read_summary
from msrpp.execution.job import Ending, JobResult
from msrpp.model.answers import Answer, status_with_trace, undecided
from msrpp.model.kinds import Status
from msrpp.model.system import Goal, System
from msrpp.model.trace import Moves
from msrpp.proving.installed import Installed
from msrpp.proving.posing import Posed
from msrpp.proving.strategies import Locks, Setback, Strategy
from msrpp.traces.replay import replay

AUTO_SOURCES = "AUTO_typing"  # The helper that `--auto-sources` adds, and assumes.


class Attempt(NamedTuple):
    system: System  # The user's.
    goals: Sequence[Goal]
    strategy: Strategy
    posed: Posed
    prover: Installed
    has_auto_sources: bool


class Judgement(NamedTuple):
    answer: Answer
    setback: Setback | None = None  # None if the answer counts.


def judge(attempt: Attempt, result: JobResult) -> Iterator[Judgement]:
    summary, posed = read_summary(result.output), attempt.posed
    traces = read_traces(
        result.traces, list(summary), posed.system, attempt.prover.identity.backend
    )
    for goal in attempt.goals:
        if not result.is_finished:
            answer, setback = _failure(attempt, result)
        else:
            answer, setback = _result(attempt, goal, summary, traces.get(goal.name))
        yield Judgement(answer._replace(seconds=result.seconds / len(attempt.goals)), setback)


def _fault(attempt: Attempt) -> Setback:
    strategy = attempt.strategy
    is_to_blame = attempt.posed.changes and strategy.reduces and strategy.locks is Locks.KEPT
    return Setback.BAD_REDUCTION if is_to_blame else Setback.DEAD_END


def _failure(attempt: Attempt, result: JobResult) -> Judgement:
    match result.ending:
        case Ending.TIMEOUT:
            return Judgement(undecided("timed out"), Setback.TIMEOUT)
        case Ending.MEMORY:
            reason = f"out of memory at {attempt.prover.memory_mb} MB"
            return Judgement(undecided(reason), Setback.DEAD_END)
        case Ending.ABANDONED:
            reason = "left as the lemma fails; --lemma pursues it"
            return Judgement(undecided(reason), Setback.FINAL)
        case Ending.UNAVAILABLE:
            return Judgement(undecided(result.errors), Setback.FINAL)
    reason = f"Tamarin crashed: {result.last_words or 'it did not say why'}"
    return Judgement(undecided(reason), _fault(attempt))


def _result(
    attempt: Attempt, goal: Goal, summary: dict[str, Result], moves: Moves | None
) -> Judgement:
    found, added = summary.get(goal.name), summary.get(AUTO_SOURCES)
    if found is None or found.status is Status.UNDECIDED:
        reason = found.words if found else "missing from Tamarin's summary"
        return Judgement(undecided(reason), _fault(attempt))
    if found.status is status_with_trace(goal):
        return _with_trace(attempt, goal, moves)
    if attempt.strategy.avoids_detours or (goal.hint and attempt.strategy.follows_hints):
        return Judgement(undecided("a narrower search found no trace"), Setback.DEAD_END)
    is_the_users = any(each.name == AUTO_SOURCES for each in attempt.posed.system.helpers)
    if (
        added
        and (attempt.has_auto_sources or not is_the_users)
        and added.status is not Status.VERIFIED
    ):
        reason = f"it rests on {AUTO_SOURCES}, which is not verified"
        return Judgement(undecided(reason), _fault(attempt))
    return Judgement(Answer(found.status))


def _with_trace(attempt: Attempt, goal: Goal, moves: Moves | None) -> Judgement:
    """Only on the user's own rules does a trace count that the replay cannot judge."""
    status, system = status_with_trace(goal), attempt.system
    if system.runs == 2 and not goal.claim:  # No replay; a helper is only ever dropped for it.
        if attempt.strategy.locks is Locks.KEPT:
            return Judgement(Answer(status))
        return Judgement(undecided("its trace was found without the locks"), Setback.DEAD_END)
    trace, flaw = None, ""
    if moves is not None:
        trace, flaw = replay(system, attempt.posed.lift(moves), goal.sought)
    if not flaw and ((trace and trace.is_confirmed) or not attempt.posed.changes):
        return Judgement(Answer(status, trace=trace))
    if system.runs == 2:
        reason = f"Tamarin found two runs, but they are no two separate traces: {flaw}"
    else:
        reason = f"Tamarin found a trace that does not replay on your rules: {flaw}"
    if attempt.strategy.locks is not Locks.KEPT or (flaw and not attempt.posed.changes):
        return Judgement(undecided(reason), Setback.DEAD_END)
    return Judgement(undecided(reason + ("" if flaw else "it cannot be checked")), _fault(attempt))
