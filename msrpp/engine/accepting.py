"""Which answers of one run of the prover count for the user's own rules."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msrpp.backends.graphs import read_traces
from msrpp.backends.summary import LemmaSummary, read_summary
from msrpp.checker.replay import replay
from msrpp.engine.installed import Installed
from msrpp.engine.jobs import Posed, reduction_for
from msrpp.engine.questions import Answer, status_with_trace, undecided
from msrpp.engine.schedules import Setback
from msrpp.engine.strategies import Strategy
from msrpp.execution.job import Ending, JobResult
from msrpp.logic.kinds import Status
from msrpp.logic.moves import Moves
from msrpp.logic.system import Goal, System
from msrpp.passes.reduction import Effect, Finding, Reduction, counts

AUTO_TYPING = "AUTO_typing"  # The helper that `--auto-sources` adds, and assumes.
CRASHED, OUT_OF_MEMORY = "Tamarin crashed", "out of memory"  # So start the reasons.


class Attempt(NamedTuple):
    """One run of the prover, with all that is needed to judge its output."""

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
    """For each goal of the attempt in turn."""
    summary, backend = read_summary(result.output), attempt.prover.identity.backend
    traces = read_traces(result.traces, list(summary), attempt.posed.system, backend)
    for goal in attempt.goals:
        if not result.is_finished:
            answer, setback = _failure(attempt, result)
        else:
            answer, setback = _result(attempt, goal, summary, traces.get(goal.name))
        yield Judgement(answer._replace(seconds=result.seconds / len(attempt.goals)), setback)


def _fault(attempt: Attempt) -> Setback:
    """If only exact passes ran and something is amiss, one of them may be to blame."""
    is_to_blame = attempt.posed.reduction.effects == {Effect.EXACT}
    return Setback.BAD_REDUCTION if is_to_blame else Setback.DEAD_END


def _failure(attempt: Attempt, result: JobResult) -> Judgement:
    match result.ending:
        case Ending.TIMEOUT:
            return Judgement(undecided("timed out"), Setback.TIMEOUT)
        case Ending.MEMORY:
            reason = f"{OUT_OF_MEMORY} at {attempt.prover.memory_mb} MB"
            return Judgement(undecided(reason), Setback.DEAD_END)
        case Ending.ABANDONED:
            reason = "left as the lemma fails; --lemma pursues it"
            return Judgement(undecided(reason), Setback.FINAL)
        case Ending.UNAVAILABLE | Ending.STOPPED:
            return Judgement(undecided(result.errors), Setback.FINAL)
        case Ending.KILLED:
            return Judgement(undecided(result.last_words), _fault(attempt))
    reason = f"{CRASHED}: {result.last_words or 'it did not say why'}"
    return Judgement(undecided(reason), _fault(attempt))


def _result(
    attempt: Attempt, goal: Goal, summary: dict[str, LemmaSummary], moves: Moves | None
) -> Judgement:
    found, added = summary.get(goal.name), summary.get(AUTO_TYPING)
    reduction = reduction_for(goal, attempt.posed, attempt.strategy)
    if found is None or found.status is Status.UNDECIDED:
        reason = found.words if found else "missing from Tamarin's summary"
        return Judgement(undecided(reason), _fault(attempt))
    if found.status is status_with_trace(goal):
        return _with_trace(attempt, goal, moves, reduction)
    if not counts(Finding.NO_TRACE, reduction.effects):
        return Judgement(undecided("a narrower search found no trace"), Setback.DEAD_END)
    is_the_users = any(each.name == AUTO_TYPING for each in attempt.posed.system.helpers)
    is_assumed = attempt.has_auto_sources or not is_the_users
    if added and is_assumed and added.status is not Status.VERIFIED:
        reason = f"it rests on {AUTO_TYPING}, which is not verified"
        return Judgement(undecided(reason), _fault(attempt))
    return Judgement(Answer(found.status))


def _with_trace(
    attempt: Attempt, goal: Goal, moves: Moves | None, reduction: Reduction
) -> Judgement:
    system, trace, flaw = attempt.system, None, ""
    if system.runs == 2 and goal.is_helper:  # No replay; a helper is only ever dropped for it.
        finding = Finding.PROVERS_WORD
    else:
        if moves is not None:
            trace, flaw = replay(system, reduction.lift(moves), goal.sought, goal.added_actions)
        finding = Finding.REPLAYED_TRACE if trace and trace.is_confirmed else Finding.UNJUDGED_TRACE
    if not flaw and counts(finding, reduction.effects):
        return Judgement(Answer(status_with_trace(goal), trace=trace))
    if system.runs == 2:
        reason = "Tamarin found two runs, but they are no two separate traces"
    else:
        reason = "Tamarin found a trace that does not replay on your rules"
    return Judgement(undecided(f"{reason}: {flaw or 'it cannot be checked'}"), _fault(attempt))
