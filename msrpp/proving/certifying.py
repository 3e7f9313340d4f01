"""Replaying a proof on a prover, in the very file that is then kept."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from msrpp.backends.printing import show_theory
from msrpp.backends.summary import read_proof, read_summary
from msrpp.execution.job import JobResult
from msrpp.execution.tasks import Request
from msrpp.model.answers import Answer, Proof, status_with_trace, undecided
from msrpp.model.kinds import Status
from msrpp.model.system import Goal
from msrpp.proving.installed import Installed, run
from msrpp.proving.judging import AUTO_SOURCES, Attempt, Judgement
from msrpp.proving.strategies import Locks, Setback


async def certified(
    attempt: Attempt,
    proved: Sequence[Goal],
    result: JobResult,
    answer: Answer,
    checker: Installed,
    seconds: float,
) -> Judgement:
    """`proved` are the attempt's one goal, and the helpers that it assumes."""
    goal, posed = proved[0], attempt.posed
    has_trace = answer.status is status_with_trace(goal)
    if has_trace and attempt.strategy.locks is not Locks.KEPT:
        return Judgement(undecided("its trace was found without the locks"), Setback.DEAD_END)
    names = [
        each.name for each in (proved[:1] if has_trace else proved)
    ]  # A trace needs no helper.
    system = replace(posed.plain, helpers=tuple(h for h in posed.plain.helpers if h.name in names))
    expected = {**dict.fromkeys(names, Status.VERIFIED), goal.name: answer.status}

    async def checked(
        proofs: Mapping[str, str], *flags: str
    ) -> tuple[JobResult, dict[str, Status]]:
        text, arguments = (
            show_theory(system, posed.goals, proofs),
            [*flags, "--derivcheck-timeout=0"],
        )
        done = await run(Request(checker.job(text, arguments, seconds, system.oracles)))
        found = {name: each.status for name, each in read_summary(done.output).items()}
        if not has_trace and found.get(AUTO_SOURCES, Status.VERIFIED) is not Status.VERIFIED:
            found = {}
        return done, {
            name: found.get(name, Status.UNDECIDED) for name in names
        } if done.is_finished else {}

    def proofs_in(output: str) -> dict[str, str]:
        return {name: proof for name in names if (proof := read_proof(output, name))}

    proofs = proofs_in(result.output)
    _, found = await checked(proofs)
    if found != expected and found.get(goal.name, Status.UNDECIDED) in (
        Status.UNDECIDED,
        answer.status,
    ):
        # Tamarin cannot always load what it prints.
        afresh, found = await checked({}, "--prove")
        proofs = proofs_in(afresh.output)
        if found == expected and (await checked(proofs))[1] != expected:
            proofs = {}
    if found == expected:
        proof = Proof(show_theory(system, posed.goals, proofs), posed.changes, bool(proofs))
        provers = tuple(dict.fromkeys([attempt.prover.name, checker.name]))
        return Judgement(answer._replace(proof=proof, provers=provers))
    name = next(each for each in names if found.get(each) is not expected[each])
    theirs = found.get(name, Status.UNDECIDED)
    how = (
        "could not confirm it"
        if theirs is Status.UNDECIDED
        else f"disagrees: there {name} is {theirs}"
    )
    reason = f"{answer.status} on {attempt.prover.name}, but {checker.name} {how}"
    return Judgement(undecided(reason, answer.seconds), Setback.FINAL)
