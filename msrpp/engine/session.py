"""A session: every question of one run, and the way from a goal to its answer.

A goal is answered from an earlier question, from the cache, by a trace that is already known, or
else by attempts on the prover. Two invariants hold. An answer that is handed out assumes only
verified helper lemmas; and each distinct question is pursued once, however many tasks wait for it.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from msrpp.engine import kept_jobs
from msrpp.engine.accepting import Judgement
from msrpp.engine.answer_cache import AnswerCache
from msrpp.engine.assuming import Assuming
from msrpp.engine.attempt_log import Listener, log_attempt
from msrpp.engine.attempts import Attempts
from msrpp.engine.diagnosis import Diagnosis
from msrpp.engine.helper_lemmas import HelperLemmas
from msrpp.engine.installed import Installed
from msrpp.engine.planning import Planners
from msrpp.engine.printouts import Printouts
from msrpp.engine.pursuit import Pursuit
from msrpp.engine.questions import Answer, Question, status_with_trace
from msrpp.engine.schedules import Allotment, Situation, Tried
from msrpp.engine.settings import Prover
from msrpp.execution.cache import Cache
from msrpp.execution.job import JobResult
from msrpp.execution.loop import Halt
from msrpp.execution.tasks import each_of
from msrpp.logic.moves import Trace
from msrpp.logic.system import Goal, System
from msrpp.search.pool import Pool

MOOT_SECONDS = 8.0  # For a condition, once every accountability lemma is known to fail.
_QUICK_HELPER_SECONDS = 10.0


class Equipment(NamedTuple):
    """What a run has to work with."""

    settings: Prover
    prover: Installed
    as_given: Installed  # With all of the user's flags, some of which suit only the user's text.
    checker: Installed | None  # If there is one, it replays each proof before that counts.
    cache: Cache
    width: int
    listener: Listener
    halt: Halt
    started: float
    is_dry: bool = False  # It ends at the first question that the cache cannot answer.


class Session:
    def __init__(self, equipment: Equipment) -> None:
        self.settings, self.prover, self.as_given, self.checker, self.cache = equipment[:5]
        width, self.listener, self.halt, self.started, self._is_dry = equipment[5:]
        settings, provers = self.settings, [each for each in (self.prover, self.checker) if each]
        self.prover_names = tuple(dict.fromkeys(each.name for each in provers))
        # Where proofs are kept or checked again, each answer must have one.
        self.trusts_replay = settings.shortcuts and self.checker is None
        self._kept_in = None if settings.keep_jobs is None else Path(settings.keep_jobs)
        proofs = kept_jobs.handed_back(self._kept_in) if self._kept_in else {}
        facts = [each.facts for each in provers], settings.shortcuts
        self.printouts, self.pool = Printouts(self.cache, settings.timeout), Pool()
        self.helpers = HelperLemmas(self._round_of_helpers, proves_assumed=bool(self.checker))
        self._cache = AnswerCache(self.cache, facts, keeps_names=bool(self.checker))
        self._attempts = Attempts(settings, self.prover, self.checker, proofs)
        self._diagnosis = Diagnosis(settings, self.prover, self.printouts)
        self._pursuit = Pursuit(width, self._situation, self._attempt, self._give_up, self._plan)
        self._planners = Planners(self.halt, self.pool)
        self._asked: defaultdict[str, list[Question]] = defaultdict(list)  # With ever more time.
        self._is_refuted: dict[str, bool] = {}  # By the lemma that goals serve.

    @property
    def questions(self) -> list[Question]:
        """Each as it was last asked."""
        return list(dict.fromkeys(each[-1] for each in self._asked.values() if each))

    def kept_files(self) -> dict[Path, str]:
        """What `--keep-jobs` is to write."""
        left = (
            q for q in self.questions if q.answer and not (q.answer.is_decided or q.is_ventured)
        )
        return (
            kept_jobs.kept_files(self._kept_in, left, self._attempts.poser) if self._kept_in else {}
        )

    async def ask(
        self, system: System, goals: Sequence[Goal], helpers: Sequence[Goal] | None = None
    ) -> list[Answer]:
        """The answers, which may assume these of the system's helpers, or else all of them."""
        if not goals:
            return []
        for goal in goals:
            self._is_refuted.setdefault(goal.serves, False)
        wanted = system.helpers if helpers is None else helpers
        seconds = min(
            _QUICK_HELPER_SECONDS * (3 if system.is_large and not goals[0].has_few_parties else 1),
            (self.settings.budget or math.inf) / 4,
        )
        if not self.settings.shortcuts or self.settings.timeout <= _QUICK_HELPER_SECONDS:
            seconds = math.inf
        ventured = partial(self._questions, is_ventured=True)
        assuming = Assuming(system, self.helpers, seconds, self._answers, ventured)
        # A proof that is kept or checked again has its helpers in it, so those must come first.
        route = assuming.ahead_of_helpers if self.trusts_replay else assuming.after_helpers
        return await route(goals, wanted)

    async def _answers(
        self, system: System, goals: Sequence[Goal], verified: Sequence[Goal]
    ) -> list[Answer]:
        questions = self._questions(system, goals, verified, is_ventured=False)
        return await each_of(map(self._awaited, questions, goals))

    async def _round_of_helpers(self, system: System, helpers: Sequence[Goal]) -> list[Answer]:
        """Each assumes those before it, so no proof is told of unless all hold."""
        ventured = partial(self._questions, system, helpers, helpers, is_ventured=True)
        answers = await each_of(map(self._awaited, ventured(), helpers))
        all_hold = all(each.holds for each in answers)
        self._announce([each for each in ventured() if all_hold or not each.has_proof])
        return answers

    def _questions(
        self, system: System, goals: Sequence[Goal], helpers: Sequence[Goal], *, is_ventured: bool
    ) -> list[Question]:
        """Each with its answer, or with the work that leads to it."""
        questions, new = [], []
        for goal in goals:
            traced = (q for q in self._asked[self._cache.key(system, goal, ())] if q.has_trace)
            asked = self._asked[self._cache.key(system, goal, helpers)]
            if (question := next(traced, None) or _earlier_question(asked, goal)) is None:
                asked.append(question := Question(system, goal, helpers, is_ventured=True))
                new.append(question)
            questions.append(question)
        if not is_ventured:
            self._announce(questions)
        for question in new:
            if answer := self._cache.recall(system, question.goal, helpers):
                self._settle(question, answer)
        for question in new:
            self._try_traces(question, self.pool.of(system))
        self._pursue([each for each in new if each.answer is None])
        return questions

    def _announce(self, questions: Sequence[Question]) -> None:
        """Once it is sure that their answers will count."""
        untold = [each for each in dict.fromkeys(questions) if each.is_ventured]
        self.listener.asked(len(untold))
        for question in untold:
            question.is_ventured = False
            if question.answer:
                self.listener.answered(question.goal, question.answer)

    def _pursue(self, questions: list[Question]) -> None:
        def may_batch(question: Question) -> bool:
            may_stall = question.goal.is_helper and question.system in self.helpers.are_slow
            return self._attempts.can_share_a_job(question) and not may_stall

        for is_batched in (True, False):
            together = [each for each in questions if may_batch(each) == is_batched]
            for group in filter(None, [together] if is_batched else ([q] for q in together)):
                self._pursuit.start(group, may_batch=is_batched)

    async def _awaited(self, question: Question, goal: Goal) -> Answer:
        await question.until_answered()
        assert question.answer, "the work on a question ends with its answer"
        if not question.answer.is_decided and question.goal.most_seconds < goal.most_seconds:
            (patient,) = self._questions(
                question.system, [goal], question.helpers, is_ventured=goal.is_helper
            )
            return await self._awaited(patient, goal)
        if goal.is_decisive and question.answer.is_falsified:
            self._is_refuted[goal.serves] = True
        return question.answer

    def _situation(self, questions: Sequence[Question]) -> Situation:
        has_open_chains = self._diagnosis.open_chains(questions[0]).number > 0
        has_spare_core = sum(each.answer is None for each in self.questions) < self._pursuit.width
        return self._attempts.situation(questions, has_open_chains, has_spare_core)

    async def _attempt(self, batch: list[Question], plan: Allotment) -> list[Answer]:
        def announce() -> None:
            for question in batch:
                question.reached_prover = True
                self.listener(question.goal.name, "started")

        def is_moot(running: float) -> bool:
            all_fail = self.settings.shortcuts and all([*self._is_refuted.values()] or [False])
            is_late = len(batch) == 1 and batch[0].spent + running > MOOT_SECONDS
            return (all_fail and is_late) or all(each.answer for each in batch)

        result, judgements = await self._attempts.make(batch, plan, announce, is_moot)
        for question, judgement in zip(batch, judgements, strict=True):
            self._note(question, plan, judgement, result, len(batch) > 1)
        # A diagnosis costs a loading, so where that is slow another attempt goes first.
        is_due = batch[0].timeouts > self._attempts.loads_slowly(batch[0].system)
        if is_due and len(batch) == 1 and not batch[0].answer:
            await self._diagnosis.examine(batch[0])
        return [each.answer for each in judgements]

    def _note(
        self,
        question: Question,
        plan: Allotment,
        judgement: Judgement,
        result: JobResult,
        in_batch: bool,
    ) -> None:
        answer, setback = judgement
        if question.answer:  # Another job was quicker.
            return
        if setback is None:
            provers = answer.provers or (self.prover.name,)
            self._accept(
                question, answer._replace(seconds=answer.seconds + question.spent, provers=provers)
            )
        elif result.is_finished or not in_batch:  # Another goal may be what ended a batch.
            tried = Tried(
                plan.strategy,
                answer.seconds,
                setback,
                in_batch,
                result.loading_seconds,
                plan.is_free,
            )
            question.history.append(tried)

    def _try_traces(self, question: Question, traces: Sequence[Trace]) -> None:
        goal = question.goal
        if question.answer or not self.trusts_replay or question.system.runs > 1:
            return
        if trace := self.pool.witness(question.system, traces, goal.sought, goal.added_actions):
            answer = Answer(status_with_trace(goal), trace=trace, provers=self.prover_names)
            log_attempt([goal.name], "known-trace", 0, [answer.status])
            self._accept(question, answer)

    async def _plan(self, question: Question, effort: int) -> None:
        if question.answer or self._is_dry or not self.trusts_replay or question.system.runs > 1:
            return
        if trace := await self._planners.trace_for(question, effort):
            self.pool.add(question.system, trace)
            self._offer(question.system, trace)

    def _offer(self, system: System, trace: Trace) -> None:
        for question in self.questions:
            if question.system is system and question.work:
                self._try_traces(question, [trace])

    def _accept(self, question: Question, answer: Answer) -> None:
        self._cache.keep(question.system, question.goal, question.helpers, answer)
        self._settle(question, answer)

    def _give_up(self, question: Question, answer: Answer) -> None:
        helpers = self.helpers.answers[question.system]
        advice = list(self._diagnosis.advice(question, answer.reason, helpers))
        if self._kept_in:
            command = kept_jobs.command_for(
                self.prover, kept_jobs.path_for(self._kept_in, question)
            )
            advice.append(f"To work on it: {command}")
        elif advice:
            advice.append(
                "--keep-jobs FOLDER keeps the question as a theory, for Tamarin's interactive mode."
            )
        self._settle(question, answer._replace(advice=tuple(advice)))

    def _settle(self, question: Question, answer: Answer) -> None:
        question.answer = answer._replace(took_prover=question.reached_prover)
        if not question.is_ventured:
            self.listener.answered(question.goal, answer)
        if question.has_trace and question.helpers:
            self._asked[self._cache.key(question.system, question.goal, ())].insert(0, question)
        if answer.trace and self.pool.add(question.system, answer.trace):
            self._offer(question.system, answer.trace)


def _earlier_question(asked: Sequence[Question], goal: Goal) -> Question | None:
    """One that has the goal's answer, is still open, or has had at least as much time."""
    decided = (each for each in asked if each.answer and each.answer.is_decided)
    usable = (q for q in asked if not q.answer or q.goal.most_seconds >= goal.most_seconds)
    return next(decided, None) or next(usable, None)
