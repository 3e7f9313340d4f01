"""A session holds every question of one run, and leads from a goal to its answer.

A goal is answered from an earlier question, from the cache, by a trace that is already known, or
else by attempts on the prover. Two invariants hold. An answer that is handed out assumes only
verified helper lemmas; and each distinct question is pursued once, however many tasks wait for it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from msrpp.checker.evidence import Evidence, by_counting
from msrpp.engine.accepting import Judgement
from msrpp.engine.answer_cache import AnswerCache
from msrpp.engine.attempt_log import Listener
from msrpp.engine.attempts import Attempts
from msrpp.engine.contradictions import CrossExamination
from msrpp.engine.diagnosis import Diagnosis
from msrpp.engine.granting import Grants, waiting_for
from msrpp.engine.helper_lemmas import Assuming, HelperLemmas
from msrpp.engine.installed import Installed, Printouts
from msrpp.engine.invariants import Invariants
from msrpp.engine.kept_theories import KeptJobs, command_for, handed_back
from msrpp.engine.ledger import Ledger, settled_by_any
from msrpp.engine.planning import Planners, Pool
from msrpp.engine.pursuit import Pursuit
from msrpp.engine.questions import Answer, Question
from msrpp.engine.schedules import Allotment, Situation, Tried
from msrpp.engine.settings import Prover
from msrpp.engine.strategies import PINNED
from msrpp.engine.trust import Trust
from msrpp.execution.cache import Cache
from msrpp.execution.job import Ending, JobResult
from msrpp.execution.loop import Halt
from msrpp.execution.tasks import Stepper, Task, each_of, first_of, idle_core
from msrpp.logic.system import Goal, System
from msrpp.passes.pinning import can_pin
from msrpp.policy import POLICY
from msrpp.text.folders import Folder

_Outcome = TypeVar("_Outcome")


class Equipment(NamedTuple):
    """Equipment is what a run has to work with."""

    settings: Prover
    prover: Installed
    as_given: Installed  # With all of the user's flags, some of which suit only the user's text.
    checker: Installed | None  # If there is one, it replays each proof before that counts.
    cache: Cache
    width: int
    listener: Listener
    halt: Halt
    is_dry: bool = False  # It ends at the first question that the cache cannot answer.


class Session:
    def __init__(self, equipment: Equipment, kept_in: Folder | None = None) -> None:
        self.settings, self.prover, self.as_given, self.checker, self.cache = equipment[:5]
        width, self.listener, self.halt, self._is_dry = equipment[5:]
        settings, provers = self.settings, [each for each in (self.prover, self.checker) if each]
        # Where proofs are kept or checked again, a replay is not enough: a prover must see it.
        self.trusts_replay = settings.shortcuts and self.checker is None
        proofs = handed_back(kept_in.path) if kept_in else {}
        facts = [each.facts for each in provers], settings.shortcuts
        faults = frozenset.intersection(*(each.identity.dialect.faults for each in provers))
        self.trust = Trust(faults, is_blind=settings.trust_prover)
        self.printouts, self.pool = Printouts(self.cache, settings.timeout), Pool(self.trust)
        self.grants = Grants(settings.helper_patterns, self.pool, self.trust)
        self.helpers = HelperLemmas(self._round_of_helpers, proves_assumed=bool(self.checker))
        self.invariants = Invariants(self.helpers, self._probe, self.planned, self._answers)
        self._cache = AnswerCache(self.cache, facts, keeps_names=bool(self.checker))
        self._attempts = Attempts(
            settings, self.prover, self.checker, proofs, self.trust, self.halt, self.grants
        )
        self.kept_jobs = kept_in and KeptJobs(kept_in, self._attempts.poser)
        self._diagnosis = Diagnosis(settings, self.prover, self.printouts)
        self._pursuit = Pursuit(
            width, self.halt, self._situation, self._attempt, self._give_up, self._plan
        )
        self._planners = Planners(self.halt, self.pool)
        self.examination = CrossExamination(self.pool, self._planners, self._cache, self.halt)
        keepers = self._cache, self.pool, self.trust, self.examination, self.listener
        self._ledger = Ledger(*keepers, settings.shortcuts, self.trusts_replay)
        self._is_refuted: dict[str, bool] = {}  # By the lemma that goals serve.

    @property
    def has_prover(self) -> bool:
        return bool(self.prover.command)

    @property
    def questions(self) -> list[Question]:
        """Return each question as it was last asked."""
        return self._ledger.questions

    @property
    def kept_proofs(self) -> Iterator[tuple[Question, Answer]]:
        """Yield each answer with a theory, unless it is contradicted or one of its helpers is."""
        for question in self.questions:
            if question.answer and question.answer.kept:
                answer = self.examination.against(question.system, question.goal, question.answer)
                yield (
                    question,
                    self.trust.judged(answer.given(self.helpers.evidence(question.system))),
                )

    async def ask(
        self, system: System, goals: Sequence[Goal], helpers: Sequence[Goal] | None = None
    ) -> list[Answer]:
        """Return the answers, which may assume these of the system's helpers, or else all."""
        if not goals:
            return []
        for goal in goals:
            self._is_refuted.setdefault(goal.serves, False)
        wanted = system.helpers if helpers is None else helpers
        is_large = POLICY.is_large(system) and not goals[0].has_few_parties
        seconds = POLICY.large_helper_seconds if is_large else POLICY.quick_helper_seconds
        seconds = min(seconds, (self.settings.budget or math.inf) / 4)
        if not self.settings.shortcuts or self.settings.timeout <= POLICY.quick_helper_seconds:
            seconds = math.inf
        speculated = partial(self._questions, is_speculative=True)
        assuming = Assuming(system, self.helpers, seconds, self._answers, speculated)
        # A proof that is kept or checked again has its helpers in it, so those must come first.
        route = assuming.ahead_of_helpers if self.trusts_replay else assuming.after_helpers
        if self.settings.shortcuts and self.invariants.proposed_for(system):
            verified = await self.helpers.verified(system, wanted, seconds)
            answers = await each_of(
                self.invariants.answer(system, goal, verified, partial(route, [goal], wanted))
                for goal in goals
            )
        else:
            answers = await route(goals, wanted)
        known = self.helpers.answers[system]
        hoped = (self._ledger.hoped.get((system, each.formula)) for each in goals)
        return list(map(partial(waiting_for, helpers=known), answers, hoped))

    async def turns_out_slow(self, goal: Goal, seconds: float) -> bool:
        """Return whether an asked goal is open once an attempt times out or a core stands idle."""
        late = (each.until_answered_or_late() for each in self.questions if each.goal == goal)
        await first_of([idle_core(seconds), *late], lambda _: True)
        answers = (each.answer for each in self.questions if each.goal == goal)
        return not any(each and each.is_decided for each in answers)

    async def _probe(self, system: System, goal: Goal, helpers: Sequence[Goal]) -> Question:
        """Return the question once it has had its short time. Nobody is told of it."""
        (question,) = self._questions(system, [goal], helpers, is_speculative=True)
        await question.until_answered()
        return question

    async def planned(self, system: System, goal: Goal, effort: int) -> Evidence | None:
        """Return the answer by a known trace, or by one that the planner finds with this effort."""
        question = Question(system, goal, ())
        known = settled_by_any(question, self.pool.of(system)) if self.trusts_replay else None
        if known or not self.trusts_replay or self._is_dry:
            return known
        if (trace := await self._planners.trace_for(question, effort)) and self.pool.add(trace):
            self._ledger.offer(trace)
            return settled_by_any(question, [trace])
        return None

    def derive(self, system: System, goal: Goal, evidence: Evidence, reason: str = "") -> Answer:
        """Return the answer that msrpp has derived for a goal. Known traces are tried on it too."""
        self.examination.note(system, goal, evidence)
        return self.examination.against(system, goal, Answer(evidence, reason))

    async def examined(self, work: Callable[[], Task[_Outcome]]) -> _Outcome:
        """Return what the work makes of answers that nothing contradicts.

        After a contradiction or a new doubt it is done again, with the answers that still count.
        """
        (outcome,) = await first_of([work(), self.examination.meanwhile()], lambda _: True)
        revision = 0
        while (
            await self.examination.finds_more(self.helpers.evidence)
            or self.grants.takes_back_any()
            or revision != self.trust.revision
        ):
            revision = self.trust.revision
            self.helpers.forget()
            outcome = await work()
        return outcome

    async def _answers(
        self, system: System, goals: Sequence[Goal], verified: Sequence[Goal]
    ) -> list[Answer]:
        questions = self._questions(system, goals, verified, is_speculative=False)

        async def counted(question: Question, goal: Goal) -> Answer:
            answer = (await self._awaited(question, goal)).given(self.helpers.evidence(system))
            if answer.found and self.trust.refuses(answer.found):
                answer = await self._beyond_doubt(system, goal, verified, answer)
            answer = self.trust.judged(answer)
            if goal.is_decisive and answer.is_falsified:
                self._is_refuted[goal.serves] = True
            return answer

        return await each_of(map(counted, questions, goals))

    async def _beyond_doubt(
        self, system: System, goal: Goal, helpers: Sequence[Goal], doubted: Answer
    ) -> Answer:
        """Return a trace, or a proof without the helpers in doubt, or else the doubted answer."""
        if not doubted.provisional or self.trust.doubts_translation(system):
            return doubted
        if not self.trust.refuses(doubted.provisional):
            evidence = self.helpers.evidence(system)
            sound = [
                h
                for h in helpers
                if h.name in evidence and not self.trust.refuses(evidence[h.name])
            ]
            brief = goal._replace(
                most_seconds=min(goal.most_seconds, POLICY.seconds_to_avoid_a_misstep)
            )
            if (
                len(sound) < len(helpers)
                and (other := (await self._answers(system, [brief], sound))[0]).is_decided
            ):
                return other
        question = Question(system, goal, ())
        may_plan = self.trusts_replay and system.runs == 1
        if may_plan and (
            trace := await self._planners.trace_for(question, POLICY.effort_for_an_attack)
        ):
            self.pool.add(trace)
        found = settled_by_any(question, self.pool.of(system)) if may_plan else None
        return Answer(found) if found else doubted

    async def _round_of_helpers(self, system: System, given: Sequence[Goal]) -> list[Answer]:
        """Prove helpers that each assume those before, and tell of no proof unless all hold."""
        # A theory that is kept or checked again must have a proof of each helper.
        countable = (each for each in given if each.is_invariant and self.trusts_replay)
        counted = {
            g.name: self.derive(system, g, e) for g in countable if (e := by_counting(system, g))
        }
        helpers = [self.grants.brief(each) for each in given if each.name not in counted]
        speculated = partial(self._questions, system, helpers, helpers, is_speculative=True)
        answers = await each_of(map(self._awaited, speculated(), helpers))
        answers = list(map(partial(self.grants.answer_to, system), helpers, answers))
        all_hold = all(each.provisional or each.holds for each in answers)
        told = (each for each in speculated() if not each.goal.is_invariant)
        self._ledger.announce([each for each in told if all_hold or not each.has_proof])
        proved = iter(answers)
        return [counted.get(each.name) or next(proved) for each in given]

    def _questions(
        self,
        system: System,
        goals: Sequence[Goal],
        helpers: Sequence[Goal],
        *,
        is_speculative: bool,
    ) -> list[Question]:
        """Return a question for each goal, with its answer or with the work that leads to it."""
        questions, open_ = self._ledger.enter(system, goals, helpers, is_speculative=is_speculative)
        self._pursue(open_)
        return questions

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
        if not question.answer.found and question.goal.most_seconds < goal.most_seconds:
            (patient,) = self._questions(
                question.system, [goal], question.helpers, is_speculative=goal.is_helper
            )
            return await self._awaited(patient, goal)
        return self.examination.against(question.system, goal, question.answer)

    def _situation(self, questions: Sequence[Question]) -> Situation:
        has_spare_core = sum(each.answer is None for each in self.questions) < self._pursuit.width
        return self._attempts.situation(questions, has_spare_core)

    async def _attempt(
        self, batch: list[Question], plan: Allotment, pinned: Evidence | None = None
    ) -> list[Answer]:
        makes_way = False  # For the check of a trace. If that fails, the attempt is made again.

        def announce() -> None:
            for question in batch:
                question.reached_prover = True
                self.listener(question.goal.name, "started")

        def is_moot(running: float) -> bool:
            all_fail = self.settings.shortcuts and all([*self._is_refuted.values()] or [False])
            is_late = len(batch) == 1 and batch[0].spent + running > POLICY.moot_seconds
            nonlocal makes_way
            makes_way = batch[0].is_being_pinned and not pinned
            return (all_fail and is_late) or makes_way or all(each.answer for each in batch)

        result, judgements = await self._attempts.make(batch, plan, announce, is_moot, pinned)
        for question, judgement in zip(batch, judgements, strict=True):
            if not (makes_way and result.ending is Ending.ABANDONED):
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
        if question.answer:  # Another job was quicker, and the two must agree.
            if answer.found and not self.trust.refuses(answer.found):
                self.examination.note(question.system, question.goal, answer.found)
        elif setback is None:
            self._ledger.accept(question, answer._replace(seconds=answer.seconds + question.spent))
        elif result.is_finished or not in_batch:  # Another goal may be what ended a batch.
            loading = result.loading_seconds
            tried = Tried(plan.strategy, answer.seconds, setback, in_batch, loading, plan.is_free)
            question.history.append(tried)

    async def _plan(self, question: Question, effort: int) -> None:
        """Look for a trace without the prover. If answers are checked, a prover must confirm it."""
        system = question.system
        may_plan = self.settings.shortcuts and system.runs == 1 and not self._is_dry
        if question.answer or question.pinning or not may_plan:
            return
        evidence = settled_by_any(question, self.pool.of(system)) if self.checker else None
        if not evidence and (trace := await self._planners.trace_for(question, effort)):
            self.pool.add(trace)
            self._ledger.offer(trace)
            evidence = settled_by_any(question, [trace])
        if evidence and can_pin(system, question.goal):
            question.pinning = Stepper(self._have_checked(question, evidence))
            await question.pinning.until()

    async def _have_checked(self, question: Question, evidence: Evidence) -> None:
        seconds = min(POLICY.seconds_to_check_a_trace, self.settings.timeout)
        await self._attempt([question], Allotment(PINNED, seconds, is_free=True), evidence)

    def _give_up(self, question: Question, answer: Answer) -> None:
        helpers = self.helpers.answers[question.system]
        advice = list(self._diagnosis.advice(question, answer.reason, helpers))
        # Composing takes too long for the hundreds of questions that a halt can leave untouched.
        if self.kept_jobs and (question.reached_prover or question.system.runs == 1):
            command = command_for(self.prover, self.kept_jobs.keep(question))
            advice.append(f"To work on it: {command}")
        elif advice:
            advice.append(
                "--keep-jobs FOLDER keeps the question as a theory, for Tamarin's interactive mode."
            )
        self._ledger.settle(question, answer._replace(advice=tuple(advice)))
