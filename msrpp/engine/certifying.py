"""Replaying a proof on a prover, in the very file that is then kept."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from msrpp.backends.printing import show_theory
from msrpp.backends.summary import read_proof, read_summary, read_warnings
from msrpp.checker.evidence import checked_by
from msrpp.engine.accepting import AUTO_TYPING, Attempt, Judgement
from msrpp.engine.installed import Installed, run
from msrpp.engine.questions import Answer, KeptTheory, status_of, undecided
from msrpp.engine.schedules import Setback
from msrpp.execution.job import JobResult
from msrpp.execution.tasks import Request
from msrpp.logic.kinds import Status
from msrpp.logic.system import Goal, System


async def certified(
    attempt: Attempt,
    proved: Sequence[Goal],
    result: JobResult,
    answer: Answer,
    checker: Installed,
    seconds: float,
) -> Judgement:
    """The answer with its proof, if the checker agrees. `proved` are the goal and its helpers."""
    goal, posed, question = proved[0], attempt.posed, attempt.questions[0]
    confirmed = answer.found and checked_by(answer.found, checker.name, posed.reduction.changes)
    if not confirmed:
        return Judgement(undecided("its trace was found without the locks"), Setback.DEAD_END)
    has_trace, status = answer.is_decided, status_of(confirmed)
    names = [goal.name] if has_trace else [each.name for each in proved]  # A trace needs no helper.
    system = replace(posed.plain, helpers=tuple(h for h in posed.plain.helpers if h.name in names))
    expected = {**dict.fromkeys(names, Status.VERIFIED), goal.name: status}

    def text_of(rules: System, proofs: Mapping[str, str]) -> str:
        # Derivations are checked on the user's own text. Here a solved check looks like a fault.
        return show_theory(rules, posed.goals, proofs, checks_derivations=False)

    async def loaded(text: str, *flags: str) -> JobResult:
        arguments = [*flags, "--derivcheck-timeout=0"]
        return await run(Request(checker.job(text, arguments, seconds, system.oracles)))

    async def checked(
        proofs: Mapping[str, str], *flags: str
    ) -> tuple[JobResult, dict[str, Status]]:
        done = await loaded(text_of(system, proofs), *flags)
        found = {name: each.status for name, each in read_summary(done.output).items()}
        if not has_trace and found.get(AUTO_TYPING, Status.VERIFIED) is not Status.VERIFIED:
            found = {}
        return done, {
            name: found.get(name, Status.UNDECIDED) for name in names
        } if done.is_finished else {}

    def proofs_in(output: str) -> dict[str, str]:
        return {name: proof for name in names if (proof := read_proof(output, name))}

    proofs = proofs_in(result.output)
    first, found = await checked(proofs)
    if posed.reduction.changes and question.system.runs == 1 and (topics := _topics(first)):
        unreduced = replace(
            question.system.with_added_actions(goal.added_actions), helpers=system.helpers
        )
        if topics - _topics(await loaded(text_of(unreduced, {}))):
            reason = "its reduced rules would draw a warning that yours do not"
            return Judgement(undecided(reason), Setback.BAD_REDUCTION)
    if found != expected and found.get(goal.name, Status.UNDECIDED) in (
        Status.UNDECIDED,
        status,
    ):
        # Tamarin cannot always load what it prints.
        afresh, found = await checked({}, "--prove")
        proofs = proofs_in(afresh.output)
        if found == expected and (await checked(proofs))[1] != expected:
            proofs = {}
    if found == expected:
        kept = KeptTheory(text_of(system, proofs), bool(proofs))
        return Judgement(Answer.of(confirmed)._replace(seconds=answer.seconds, kept=kept))
    name = next(each for each in names if found.get(each) is not expected[each])
    theirs = found.get(name, Status.UNDECIDED)
    if name != goal.name and theirs is Status.FALSIFIED:
        reason = f"its proof assumes {name}, which {checker.name} falsifies"
        return Judgement(undecided(reason, answer.seconds), Setback.FINAL)
    how = (
        "could not confirm it"
        if theirs is Status.UNDECIDED
        else f"disagrees: there {name} is {theirs}"
    )
    reason = f"{status} on {attempt.prover.name}, but {checker.name} {how}"
    return Judgement(undecided(reason, answer.seconds), Setback.FINAL)


def _topics(result: JobResult) -> set[str]:
    return {each.partition(":")[0] for each in read_warnings(result.output)}
