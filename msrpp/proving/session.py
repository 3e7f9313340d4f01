"""Answers that rest on verified helper lemmas only: from the cache, in batches, or one by one."""

import math
from collections import defaultdict
from collections.abc import Sequence

from msrpp.backends.printing import show_theory
from msrpp.execution.cache import Cache, digest
from msrpp.execution.job import Ending, JobResult
from msrpp.execution.tasks import Request, Stepper, each_of, first_of
from msrpp.model.answers import Answer
from msrpp.model.kinds import Status
from msrpp.model.system import Goal, System
from msrpp.passes.detours import has_loops
from msrpp.passes.locks import eased, is_like_a_lock
from msrpp.passes.scope import is_reducible
from msrpp.proving import strategies
from msrpp.proving.certifying import certified
from msrpp.proving.helpers import assumed_by
from msrpp.proving.installed import Installed, run
from msrpp.proving.judging import AUTO_SOURCES, Attempt, Judgement, judge
from msrpp.proving.memory import METHOD, Memory
from msrpp.proving.posing import Reductions, pose
from msrpp.proving.pursuit import Pursuit, Question
from msrpp.proving.settings import Progress, Prover
from msrpp.proving.strategies import Situation, Strategy, Tried

_QUICK_HELPER_SECONDS = 10.0
_SEARCH_WORDS = {Status.VERIFIED: "search found a trace", Status.FALSIFIED: "search found none"}


class Session:
    """With a `checker`, each proof is replayed there before it counts, and is kept."""

    def __init__(
        self,
        settings: Prover,
        prover: Installed,
        checker: Installed | None,
        cache: Cache,
        width: int,
        progress: Progress,
    ) -> None:
        self.settings, self.prover, self.checker, self.cache = settings, prover, checker, cache
        self._width, self._progress = width, progress
        provers = [each for each in (prover, checker) if each]
        self.prover_names = tuple(dict.fromkeys(each.name for each in provers))
        facts = [
            (p.name, p.command, p.flags, [o.content.hex() for o in p.oracles]) for p in provers
        ]
        self._memory = Memory(cache, (facts, settings.shortcuts), keeps_names=bool(checker))
        self._reductions: Reductions = {}
        self._helper_work: dict[tuple[System, float], Stepper[list[Goal]]] = {}
        self._with_slow_helper: set[System] = set()
        self._printings: dict[str, Stepper[JobResult]] = {}
        self._claims: set[str] = set()
        self._refuted: set[str] = set()
        self.questions: dict[str, Question] = {}
        self._asked: defaultdict[str, list[Question]] = defaultdict(list)  # With ever more time.
        self.helper_answers: dict[System, dict[str, Answer]] = {}

    @property
    def proofs_attempted(self) -> int:
        return sum(each.work is not None for each in self.questions.values())

    async def ask(self, system: System, goals: Sequence[Goal]) -> list[Answer]:
        if not goals:
            return []
        self._claims.update(each.claim for each in goals)
        is_patient = not self.settings.shortcuts or self.settings.timeout <= _QUICK_HELPER_SECONDS
        quick = await self._helpers(system, math.inf if is_patient else _QUICK_HELPER_SECONDS)
        if is_patient or system not in self._with_slow_helper:
            return await self._answers(system, goals, quick)

        async def with_all_helpers() -> list[Answer]:
            return await self._answers(system, goals, await self._helpers(system, math.inf))

        # A goal may well do without the helper that takes long, or never ends.
        routes = self._answers(system, goals, quick), with_all_helpers()
        found = await first_of(routes, lambda answers: all(each.is_decided for each in answers))
        return [
            max(each, key=lambda answer: answer.is_decided) for each in zip(*found, strict=True)
        ]

    async def _helpers(self, system: System, seconds: float) -> list[Goal]:
        if (system, seconds) not in self._helper_work:
            self._helper_work[system, seconds] = Stepper(self._verified_helpers(system, seconds))
        await (work := self._helper_work[system, seconds]).until()
        return work.result

    async def _verified_helpers(self, system: System, seconds: float) -> list[Goal]:
        """Tamarin assumes a helper whether or not it holds, in the proofs of later helpers too."""
        helpers = [each._replace(most_seconds=seconds) for each in system.helpers]
        latest = self.helper_answers.setdefault(system, {})
        while True:
            answers = await self._answers(system, helpers, helpers)
            named = dict(zip((each.name for each in helpers), answers, strict=True))
            if not (failed := {name: each for name, each in named.items() if not each.holds}):
                latest.update(named)
                return helpers
            latest.update(failed)  # The other proofs may rest on these, and are not yet to be told.
            if not all(answer.is_decided for answer in answers):
                self._with_slow_helper.add(system)
            helpers = [each for each in helpers if each.name not in failed]

    async def _answers(
        self, system: System, goals: Sequence[Goal], helpers: Sequence[Goal]
    ) -> list[Answer]:
        questions, unknown = [], []
        for goal in goals:
            key = self._memory.key(system, goal, helpers)
            if (question := self._asked_before(key, goal)) is None:
                self.questions[key] = question = Question(system, goal, helpers)
                self._asked[key].append(question)
                if answer := self._memory.recall(system, goal, helpers):
                    self._settle(question, answer)
                else:
                    unknown.append(question)
            questions.append(question)
        if unknown:
            situation = self._situation(system, helpers, goals)
            Pursuit(situation, self._width, self._attempt, self._settle).start(unknown)
        return await each_of(map(self._awaited, questions, goals))

    def _asked_before(self, key: str, goal: Goal) -> Question | None:
        """One who has little time does not wait for a later, more patient attempt."""
        latest = self.questions.get(key)
        if latest and latest.answer and latest.answer.is_decided:
            return latest
        asked = self._asked[key]
        return next(
            (q for q in asked if not q.answer or q.goal.most_seconds >= goal.most_seconds), None
        )

    async def _awaited(self, question: Question, goal: Goal) -> Answer:
        if question.work and question.answer is None:
            await question.work.until(lambda: question.answer is not None)
        assert question.answer, "the work on a question ends with its answer"
        if not question.answer.is_decided and question.goal.most_seconds < goal.most_seconds:
            return (await self._answers(question.system, [goal], question.helpers))[0]
        if goal.is_decisive and question.answer.is_falsified:
            self._refuted.add(goal.claim)
        return question.answer

    def _name_for(self, system: System, goal: Goal) -> str:
        """Most oracles rank by the lemma's name. A kept proof has its own."""
        is_free = goal.origin not in (AUTO_SOURCES, *(each.name for each in system.helpers))
        has_oracles = system.oracles or self.prover.oracles
        is_renamed = goal.origin and is_free and has_oracles and not self.checker
        return goal.origin if is_renamed else goal.name

    def _situation(
        self, system: System, helpers: Sequence[Goal], goals: Sequence[Goal]
    ) -> Situation:
        has_own_order = self.prover.oracles and self.prover.flags.value("--heuristic") is not None
        is_tuned = system.is_hand_tuned or has_own_order or any(g.is_the_authors for g in goals)
        # A kept proof shows its helpers too, and they may need the locks.
        has_locks = any(map(is_like_a_lock, system.demands)) and not (self.checker and helpers)
        is_renamed = any(self._name_for(system, each) != each.name for each in goals)
        may_stall = system in self._with_slow_helper and not all(each.claim for each in goals)
        can_cut = system.runs == 1 and not self.checker and is_reducible(system, [])
        return Situation(
            self.settings.timeout,
            self.settings.shortcuts,
            prefers_own_rules=bool(is_tuned),
            has_locks=has_locks,
            has_heavy_locks=not self.checker and any(eased(f) != f for f in system.demands),
            has_detours=can_cut and has_loops(system.rules),
            may_batch=not (self.checker or is_renamed or may_stall),
        )

    async def _attempt(
        self, batch: list[Question], planned: Strategy, seconds: float
    ) -> list[Answer]:
        first, prover = batch[0], self.prover
        goals = [each.goal._replace(name=self._name_for(each.system, each.goal)) for each in batch]
        strategy = planned._replace(follows_hints=False) if self.checker else planned
        posed = pose(
            first.system, first.helpers, goals, strategy, prover.identity.dialect, self._reductions
        )
        is_automatic = (
            "--auto-s" in first.system.opening or prover.flags.value("--auto-sources") is not None
        )
        attempt = Attempt(first.system, goals, strategy, posed, prover, is_automatic)
        search = strategy.search
        if (
            search.is_depth_first
            and not strategy.dives_into_loops
            and has_loops(posed.system.rules)
        ):
            search = search._replace(is_depth_first=False)
        proved = [*goals, *(assumed_by(first.goal, first.helpers) if self.checker else ())]
        names = [each.name for each in proved] + ([AUTO_SOURCES] if is_automatic else [])
        if self.checker:  # A reviewer's run saturates, and must see the same cases.
            search = search._replace(saturates=True)
        backend = prover.identity.backend
        arguments = backend.proving_arguments(names, search)
        fitting = goals if strategy.checks_stored_proofs and first.system.runs == 1 else []
        proofs = {g.name: backend.replayable(g.stored_proof) for g in fitting if g.stored_proof}
        text = show_theory(posed.system, posed.goals, proofs)
        job = prover.job(text, arguments, seconds, first.system.oracles)

        def announce() -> None:
            for question in batch:
                self._progress(question.goal.name, "started")

        def is_moot(running: float) -> bool:
            all_fail = (
                self.settings.shortcuts and bool(self._claims) and self._claims <= self._refuted
            )
            return all_fail and len(batch) == 1 and first.spent + running > strategies.MOOT_SECONDS

        result = await run(Request(job, announce, is_moot))
        judgements = list(judge(attempt, result))
        if self.checker and judgements[0].setback is None:
            checked = certified(
                attempt, proved, result, judgements[0].answer, self.checker, self.settings.timeout
            )
            judgements = [await checked]
        for question, judgement in zip(batch, judgements, strict=True):
            self._note(question, planned, judgement, result, len(batch) > 1)
        return [each.answer for each in judgements]

    def _note(
        self,
        question: Question,
        strategy: Strategy,
        judgement: Judgement,
        result: JobResult,
        in_batch: bool,
    ) -> None:
        answer, setback = judgement
        if question.answer:  # Another job was quicker.
            return
        if setback is None:
            seconds, provers = (
                answer.seconds + question.spent,
                answer.provers or (self.prover.name,),
            )
            answer = answer._replace(seconds=seconds, provers=provers)
            self._memory.keep(question.system, question.goal, question.helpers, answer)
            self._settle(question, answer)
        elif result.is_finished or not in_batch:  # Another goal may be what ended a batch.
            question.history.append(Tried(strategy, answer.seconds, setback, in_batch))

    def _settle(self, question: Question, answer: Answer) -> None:
        question.answer, status = answer, answer.status
        words = _SEARCH_WORDS.get(status, status) if question.goal.is_search else status
        detail = "cached" if answer.is_cached else answer.reason or f"{answer.seconds:.1f} s"
        self._progress(question.goal.name, f"{words} ({detail})")

    async def printed(self, prover: Installed, text: str, arguments: Sequence[str]) -> JobResult:
        """One run that proves nothing. Its output is cached."""
        key = digest(METHOD, prover.name, prover.command, prover.flags, arguments, text)

        async def print_it() -> JobResult:
            if (output := self.cache.get(key)) is not None:
                return JobResult(Ending.FINISHED, output)
            result = await run(Request(prover.job(text, arguments, max(self.settings.timeout, 10))))
            if result.is_finished and result.output.rstrip().endswith("end"):
                self.cache.put(key, result.output)
            return result

        if key not in self._printings:
            self._printings[key] = Stepper(print_it())
        await self._printings[key].until()
        return self._printings[key].result
