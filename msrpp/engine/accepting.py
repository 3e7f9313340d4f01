"""This module decides which answers of one run of the prover count for the user's own rules."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from typing import NamedTuple

from msrpp.backends.missteps import missteps_in
from msrpp.backends.output import LemmaSummary, read_proof, read_summary, read_traces, read_warnings
from msrpp.checker.evidence import Evidence, checked_by, provers_proof, provers_trace
from msrpp.checker.findings import Effect, assumed_by
from msrpp.engine.installed import Installed, run
from msrpp.engine.jobs import Posed, reduction_for
from msrpp.engine.questions import TIMED_OUT, Answer, KeptTheory, Question, undecided
from msrpp.engine.schedules import Setback
from msrpp.engine.strategies import Strategy
from msrpp.execution.job import Ending, JobResult
from msrpp.execution.tasks import Request, each_of
from msrpp.logic.kinds import Status
from msrpp.logic.system import Moves, System, show_theory
from msrpp.passes.reduction import Reduction

AUTO_TYPING = "AUTO_typing"  # The helper that `--auto-sources` adds, and assumes.
CRASHED, OUT_OF_MEMORY = "Tamarin crashed", "out of memory"  # So start the reasons.


class Attempt(NamedTuple):
    """An attempt is one run of the prover, with all that is needed to judge its output."""

    questions: Sequence[Question]
    strategy: Strategy
    posed: Posed
    prover: Installed
    has_auto_sources: bool
    pinned: Evidence | None = None  # The answer by the one trace that the rules are pinned to.
    granted: frozenset[str] = frozenset()  # The helpers that the user vouches for.


class Judgement(NamedTuple):
    answer: Answer
    setback: Setback | None = None  # None if the answer counts.


def judge(attempt: Attempt, result: JobResult) -> Iterator[Judgement]:
    """Yield what the prover's output shows of each goal of the attempt in turn."""
    summary, backend = read_summary(result.output), attempt.prover.identity.backend
    traces = read_traces(result.traces, list(summary), attempt.posed.system, backend)
    for question, goal in zip(attempt.questions, attempt.posed.goals, strict=True):
        if not result.is_finished:
            answer, setback = _failure(attempt, result)
        else:
            answer, setback = _result(
                attempt, question, goal.name, result.output, summary, traces.get(goal.name)
            )
        yield Judgement(answer._replace(seconds=result.seconds / len(attempt.questions)), setback)


def _fault(attempt: Attempt) -> Setback:
    """Return the setback when something is amiss. If only exact passes ran, one may be to blame."""
    is_to_blame = {effect for _, effect in attempt.posed.reduction.changes} == {Effect.EXACT}
    return Setback.BAD_REDUCTION if is_to_blame else Setback.DEAD_END


def _failure(attempt: Attempt, result: JobResult) -> Judgement:
    match result.ending:
        case Ending.TIMEOUT:
            return Judgement(undecided(TIMED_OUT), Setback.TIMEOUT)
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
    output: str,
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
    texts = (read_proof(output, each) for each in (name, *([AUTO_TYPING] if added else [])))
    missteps = frozenset().union(
        *(missteps_in(t, attempt.posed.system, attempt.posed.goals) for t in texts)
    )
    proof = provers_proof(
        question.system, goal, attempt.prover.name, reduction.changes, assumed, missteps
    )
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


async def certified(
    attempt: Attempt,
    result: JobResult,
    judgements: Sequence[Judgement],
    checker: Installed,
    seconds: float,
) -> list[Judgement]:
    """Return the judgements, of which an answer stays only if the checker agrees, with its theory.

    The proofs are checked in one file, and the traces in another, since those need no helper.
    """
    judged = dict(zip((each.name for each in attempt.posed.goals), judgements, strict=True))
    found = {name: answer for name, (answer, _) in judged.items() if answer.found}
    traces = {name: answer for name, answer in found.items() if answer.is_decided}
    proofs = {name: answer for name, answer in found.items() if answer.provisional}
    checks = (
        _Check(attempt, each, checker, seconds).judgements(result.output)
        for each in (traces, proofs)
        if each
    )
    for checked in await each_of(checks):
        judged |= checked
    return list(judged.values())


class _Check:
    """This is one check of some answers of a job, by the names of their lemmas."""

    def __init__(
        self, attempt: Attempt, answers: Mapping[str, Answer], checker: Installed, seconds: float
    ) -> None:
        self._attempt = attempt
        self._answers = answers
        self._checker = checker
        self._seconds = seconds
        # For each answer, the status that it and each helper that it assumes must have.
        self._expected: dict[str, dict[str, Status]] = {}
        for name, answer in answers.items():
            helpers = answer.provisional.assumed if answer.provisional else ()
            proved = (each.name for each in helpers if each.name not in attempt.granted)
            self._expected[name] = dict.fromkeys(proved, Status.VERIFIED) | {name: answer.said}
        self._lemmas = {name for each in self._expected.values() for name in each}

    async def judgements(self, output: str) -> dict[str, Judgement]:
        """Check the proofs in the first prover's output."""
        proofs = self._proofs_in(output)
        first = await self._loaded(proofs)
        if await self._draws_a_new_warning(first):
            reason = "its reduced rules would draw a warning that yours do not"
            return dict.fromkeys(self._answers, Judgement(undecided(reason), Setback.BAD_REDUCTION))
        found = self._statuses(first)
        if any(
            found[n] is Status.UNDECIDED for n in self._lemmas
        ):  # It cannot always load what it prints.
            flags = (
                [f"--prove={n}" for n in sorted(self._lemmas)]
                if self._attempt.granted
                else ["--prove"]
            )
            found = self._statuses(afresh := await self._loaded({}, *flags))
            proofs = self._proofs_in(afresh.output)
            if proofs and self._statuses(await self._loaded(proofs)) != found:
                proofs = {}
        return {name: self._judgement(name, found, proofs) for name in self._answers}

    def _judgement(
        self, name: str, found: Mapping[str, Status], proofs: Mapping[str, str]
    ) -> Judgement:
        answer, expected, checker = self._answers[name], self._expected[name], self._checker.name
        if differing := [each for each in expected if found[each] is not expected[each]]:
            lemma, theirs = differing[0], found[differing[0]]
            how = f"disagrees: there {lemma} is {theirs}"
            if theirs is Status.UNDECIDED:
                how = "could not confirm it"
            reason = f"{expected[name]} on {self._attempt.prover.name}, but {checker} {how}"
            if lemma != name and theirs is Status.FALSIFIED:
                reason = f"its proof assumes {lemma}, which {checker} falsifies"
            return Judgement(undecided(reason, answer.seconds), Setback.FINAL)
        changes = answer.found.changes if answer.found else ()
        if not (confirmed := answer.found and checked_by(answer.found, checker, changes)):
            return Judgement(undecided("its trace was found without the locks"), Setback.DEAD_END)
        kept = KeptTheory(
            self._text(self._attempt.posed.plain, expected.keys(), proofs), bool(proofs)
        )
        return Judgement(Answer.of(confirmed)._replace(seconds=answer.seconds, kept=kept))

    def _text(self, system: System, lemmas: Set[str], proofs: Mapping[str, str]) -> str:
        posed = self._attempt.posed
        has_proofs = any(each.provisional for each in self._answers.values())
        shown = {*lemmas, *(self._attempt.granted if has_proofs else ())}
        system = replace(system, helpers=tuple(h for h in posed.plain.helpers if h.name in shown))
        goals = (each for each in posed.goals if each.name in lemmas)
        # Derivations are checked on the user's own text. Here a solved check looks like a fault.
        return show_theory(system, goals, proofs, checks_derivations=False)

    async def _loaded(
        self, proofs: Mapping[str, str], *flags: str, system: System | None = None
    ) -> JobResult:
        system = system or self._attempt.posed.plain
        text = self._text(system, self._lemmas, proofs)
        arguments = [*flags, "--derivcheck-timeout=0"]
        return await run(Request(self._checker.job(text, arguments, self._seconds, system.oracles)))

    def _proofs_in(self, output: str) -> dict[str, str]:
        return {name: proof for name in self._lemmas if (proof := read_proof(output, name))}

    def _statuses(self, result: JobResult) -> dict[str, Status]:
        said = {name: each.status for name, each in read_summary(result.output).items()}
        has_proofs = any(each.provisional for each in self._answers.values())
        if not result.is_finished or (
            has_proofs and not said.get(AUTO_TYPING, Status.VERIFIED).holds
        ):
            said = {}
        return {name: said.get(name, Status.UNDECIDED) for name in self._lemmas}

    async def _draws_a_new_warning(self, result: JobResult) -> bool:
        questions = self._attempt.questions
        is_reduced = self._attempt.posed.reduction.changes and questions[0].system.runs == 1
        if not (is_reduced and _topics(result)):
            return False
        added = (action for each in questions for action in each.goal.added_actions)
        unreduced = await self._loaded({}, system=questions[0].system.with_added_actions(added))
        return bool(_topics(result) - _topics(unreduced))


def _topics(result: JobResult) -> set[str]:
    return {each.partition(":")[0] for each in read_warnings(result.output)}
