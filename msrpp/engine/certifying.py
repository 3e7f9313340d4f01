"""Having a prover check the proofs of a job again, as a reviewer would, before they count."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace

from msrpp.backends.printing import show_theory
from msrpp.backends.summary import read_proof, read_summary, read_warnings
from msrpp.checker.evidence import checked_by
from msrpp.engine.accepting import AUTO_TYPING, Attempt, Judgement
from msrpp.engine.installed import Installed, run
from msrpp.engine.questions import Answer, KeptTheory, status_of, undecided
from msrpp.engine.schedules import Setback
from msrpp.execution.job import JobResult
from msrpp.execution.tasks import Request, each_of
from msrpp.logic.kinds import Status
from msrpp.logic.system import System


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
    checks = [
        _Check(attempt, answers, checker, seconds).judgements(result.output)
        for is_trace in (True, False)
        if (
            answers := {
                n: a for n, (a, _) in judged.items() if a.found and a.is_decided == is_trace
            }
        )
    ]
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
        self._expected = {
            name: {
                **{
                    h.name: Status.VERIFIED
                    for h in (answer.provisional.assumed if answer.provisional else ())
                },
                name: status_of(answer.found),
            }
            for name, answer in answers.items()
            if answer.found
        }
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
            found = self._statuses(afresh := await self._loaded({}, "--prove"))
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
            how = (
                "could not confirm it"
                if theirs is Status.UNDECIDED
                else f"disagrees: there {lemma} is {theirs}"
            )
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
        system = replace(system, helpers=tuple(h for h in posed.plain.helpers if h.name in lemmas))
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
        if not (
            self._attempt.posed.reduction.changes
            and questions[0].system.runs == 1
            and _topics(result)
        ):
            return False
        added = (action for each in questions for action in each.goal.added_actions)
        unreduced = await self._loaded({}, system=questions[0].system.with_added_actions(added))
        return bool(_topics(result) - _topics(unreduced))


def _topics(result: JobResult) -> set[str]:
    return {each.partition(":")[0] for each in read_warnings(result.output)}
