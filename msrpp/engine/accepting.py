"""Which answers of one run of the prover count for the user's own rules."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msrpp.backends.graphs import read_traces
from msrpp.backends.summary import LemmaSummary, read_summary
from msrpp.checker.evidence import Evidence, checked_by, provers_proof, provers_trace
from msrpp.checker.findings import Effect, assumed_by
from msrpp.engine.installed import Installed
from msrpp.engine.jobs import Posed, reduction_for
from msrpp.engine.questions import Answer, Question, undecided
from msrpp.engine.schedules import Setback
from msrpp.engine.strategies import Strategy
from msrpp.execution.job import Ending, JobResult
from msrpp.logic.kinds import Status
from msrpp.logic.system import Moves
from msrpp.passes.reduction import Reduction

AUTO_TYPING = "AUTO_typing"  # The helper that `--auto-sources` adds, and assumes.
CRASHED, OUT_OF_MEMORY = "Tamarin crashed", "out of memory"  # So start the reasons.


class Attempt(NamedTuple):
    """One run of the prover, with all that is needed to judge its output."""

    questions: Sequence[Question]
    strategy: Strategy
    posed: Posed
    prover: Installed
    has_auto_sources: bool
    pinned: Evidence | None = None  # The answer by the one trace that the rules are pinned to.


class Judgement(NamedTuple):
    answer: Answer
    setback: Setback | None = None  # None if the answer counts.


def judge(attempt: Attempt, result: JobResult) -> Iterator[Judgement]:
    """For each goal of the attempt in turn."""
    summary, backend = read_summary(result.output), attempt.prover.identity.backend
    traces = read_traces(result.traces, list(summary), attempt.posed.system, backend)
    for question, goal in zip(attempt.questions, attempt.posed.goals, strict=True):
        if not result.is_finished:
            answer, setback = _failure(attempt, result)
        else:
            answer, setback = _result(attempt, question, goal.name, summary, traces.get(goal.name))
        yield Judgement(answer._replace(seconds=result.seconds / len(attempt.questions)), setback)


def _fault(attempt: Attempt) -> Setback:
    """If only exact passes ran and something is amiss, one of them may be to blame."""
    is_to_blame = {effect for _, effect in attempt.posed.reduction.changes} == {Effect.EXACT}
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
    attempt: Attempt,
    question: Question,
    name: str,
    summary: dict[str, LemmaSummary],
    moves: Moves | None,
) -> Judgement:
    """Judge what the prover says of the lemma `name`, which stands for the question."""
    goal, said, added = question.goal, summary.get(name), summary.get(AUTO_TYPING)
    reduction = reduction_for(goal, attempt.posed, attempt.strategy)
    if said is None or said.status is Status.UNDECIDED:
        reason = said.words if said else "missing from Tamarin's summary"
        return Judgement(undecided(reason), _fault(attempt))
    if said.status.holds == goal.exists_trace:
        return _with_trace(attempt, question, moves, reduction)
    posed = {each.name for each in attempt.posed.system.helpers}
    assumed = [each for each in assumed_by(goal, question.helpers) if each.name in posed]
    proof = provers_proof(question.system, goal, attempt.prover.name, reduction.changes, assumed)
    if proof is None:
        return Judgement(undecided("a narrower search found no trace"), Setback.DEAD_END)
    is_assumed = attempt.has_auto_sources or AUTO_TYPING not in posed
    if added and is_assumed and added.status is not Status.VERIFIED:
        reason = f"it rests on {AUTO_TYPING}, which is not verified"
        return Judgement(undecided(reason), _fault(attempt))
    return Judgement(Answer.of(proof))


def _with_trace(
    attempt: Attempt, question: Question, moves: Moves | None, reduction: Reduction
) -> Judgement:
    system, prover = question.system, attempt.prover.name
    if attempt.pinned:
        return Judgement(Answer(checked_by(attempt.pinned, prover, reduction.changes)))
    lifted = None if moves is None else reduction.lift(moves)
    found = provers_trace(system, question.goal, lifted, prover, reduction.changes)
    if isinstance(found, Evidence):
        return Judgement(Answer(found))
    if system.runs == 2:
        reason = "Tamarin found two runs, but they are no two separate traces"
    else:
        reason = "Tamarin found a trace that does not replay on your rules"
    return Judgement(undecided(f"{reason}: {found}"), _fault(attempt))
