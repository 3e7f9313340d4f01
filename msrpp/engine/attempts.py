"""This module makes one attempt: it builds the job, and applies its result to the questions."""

import math
from collections.abc import Callable, Mapping, Sequence, Set

from msrpp.backends.careful import AVOIDABLE
from msrpp.checker.evidence import Evidence
from msrpp.checker.findings import assumed_by, is_sources
from msrpp.dialects import Fault
from msrpp.engine import schedules, strategies
from msrpp.engine.accepting import AUTO_TYPING, Attempt, Judgement, certified, judge
from msrpp.engine.attempt_log import log_attempt
from msrpp.engine.granting import Grants
from msrpp.engine.helper_lemmas import may_apply_for_ever
from msrpp.engine.installed import Installed, run
from msrpp.engine.jobs import Poser
from msrpp.engine.questions import Question, undecided
from msrpp.engine.schedules import Allotment, Schedule, Setback, Situation
from msrpp.engine.settings import Prover
from msrpp.engine.strategies import Feature, Strategy, Trait
from msrpp.engine.trust import Trust
from msrpp.execution.job import Ending, JobResult
from msrpp.execution.loop import Halt
from msrpp.execution.tasks import Request, each_of
from msrpp.logic.fact_graph import FactGraph
from msrpp.logic.system import Goal, System, show_theory
from msrpp.overdue import is_overdue
from msrpp.passes.locks import eased, is_like_a_lock
from msrpp.passes.signatures import is_timeless
from msrpp.passes.tactics import has_tactics
from msrpp.policy import POLICY


class Attempts:
    """This makes attempts. With a `checker`, a proof is replayed there before it counts, and kept.

    `handed_back` are proofs that the user has finished, by the name of their goal.
    """

    def __init__(
        self,
        settings: Prover,
        prover: Installed,
        checker: Installed | None,
        handed_back: Mapping[str, str],
        trust: Trust,
        halt: Halt,
        grants: Grants,
    ) -> None:
        self._trust, self._halt, self._grants = trust, halt, grants
        self._settings, self._prover, self._checker = settings, prover, checker
        self._handed_back, self.poser = handed_back, Poser(prover.identity.dialect)
        self._system_traits: dict[System, Trait] = {}
        self._loading: dict[System, float] = {}

    def can_share_a_job(self, question: Question) -> bool:
        """Return whether the question may go into a batch."""
        goal = question.goal
        is_renamed = self._name_for(question) != goal.name
        return not (is_renamed or self._stored_proof(question))

    def _adds_sources_lemma(self, system: System) -> bool:
        """Return whether the user has asked for `--auto-sources`."""
        return (
            "--auto-s" in system.opening or self._prover.flags.value("--auto-sources") is not None
        )

    def loads_slowly(self, system: System) -> bool:
        """Return whether the prover has been seen to load the question's theory slowly."""
        return self._loading.get(system, 0.0) >= POLICY.slow_loading_seconds

    def situation(self, questions: Sequence[Question], has_spare_core: bool) -> Situation:
        system, helpers = questions[0].system, questions[0].helpers
        goals, is_checked = [each.goal for each in questions], self._checker is not None
        reused = [h for h in assumed_by(goals[0], helpers) if not is_sources(h)]
        schedule, traits = self._schedule(system, goals), self._traits_of(system)
        # A kept proof shows its helpers too, and they may need the locks.
        traits &= ~(Trait.LOCKS if is_checked and helpers else Trait.NONE)
        may_dive = schedule in (schedules.FEW_PARTIES, schedules.MANY_PARTIES)
        is_helper = any(each.is_helper for each in goals)
        for trait, is_there in {
            Trait.WITNESS: any(each.exists_trace for each in goals),
            Trait.STATEMENT: not any(each.exists_trace for each in goals),
            Trait.HINT: any(each.hint for each in goals),
            Trait.BESIDE_HELPERS: is_helper or questions[0].is_speculative,
            Trait.STORED_PROOF: all(map(self._stored_proof, questions)),
            Trait.NO_LOOPS: may_dive and not self._loops_once_reduced(system, helpers, goals),
            Trait.TACTICS: self._settings.shortcuts
            and goals[0].is_doubtful
            and has_tactics(system),
            Trait.STICKING_POINTS: bool(questions[0].sticking_points),
            Trait.TIMELESS_INVARIANT: all(
                goal.is_invariant
                and all(is_timeless(g.formula) for g in (goal, *assumed_by(goal, helpers)))
                for goal in goals
            ),
            Trait.SPARE_CORE: has_spare_core,
            Trait.REUSE: bool(reused) and not is_helper,
            Trait.ENDLESS_REUSE: not is_helper and any(map(may_apply_for_ever, reused)),
        }.items():
            traits |= trait if is_there else Trait.NONE
        longest = max(each.most_seconds for each in goals)
        loading, limit = self._loading.get(system, 0.0), self._settings.seconds_per_question
        slack, budget = self._settings.timeout - limit, self._settings.budget or math.inf
        return Situation(schedule, traits, limit, longest, loading, slack, budget)

    def _schedule(self, system: System, goals: Sequence[Goal]) -> Schedule:
        if not self._settings.shortcuts:
            return schedules.NO_SHORTCUTS
        if all(each.is_invariant for each in goals):
            return schedules.INVARIANTS
        # The rules of a process are many, but they load at once when they are reduced.
        is_by_hand = not (goals[0].has_few_parties or Trait.LOCKS in self._traits_of(system))
        is_slow = self.loads_slowly(system) if system in self._loading else POLICY.is_large(system)
        if is_by_hand and is_slow:
            return schedules.LARGE
        has_own_order = self._prover.oracles and self._prover.flags.value("--heuristic") is not None
        if system.is_hand_tuned or has_own_order or any(each.is_the_authors for each in goals):
            return schedules.TUNED
        return schedules.FEW_PARTIES if goals[0].has_few_parties else schedules.MANY_PARTIES

    def _traits_of(self, system: System) -> Trait:
        if system not in self._system_traits:
            traits = Trait.REDUCIBLE if self._checker else Trait.REDUCIBLE | Trait.UNCHECKED
            if any(map(is_like_a_lock, system.demands)):
                traits |= Trait.LOCKS
            if not self._checker and any(eased(each) != each for each in system.demands):
                traits |= Trait.HEAVY_LOCKS
            self._system_traits[system] = traits
        return self._system_traits[system]

    def _loops_once_reduced(
        self, system: System, helpers: Sequence[Goal], goals: Sequence[Goal]
    ) -> bool:
        if not FactGraph(system.rules, system.signature).has_loops:
            return False
        reduced = self.poser.reduction(system, helpers, goals, strategies.REDUCED).system
        return FactGraph(reduced.rules, system.signature).has_loops

    def _stored_proof(self, question: Question) -> str:
        """Return a proof to start from: one that was handed back or, for one run, the author's."""
        goal = question.goal
        fits = question.system.runs == 1 and self._settings.shortcuts
        return self._handed_back.get(goal.name) or (goal.stored_proof if fits else "")

    def _name_for(self, question: Question) -> str:
        """Return the lemma's name in a job. Oracles rank by it; a kept proof has the goal's."""
        goal = question.goal
        is_free = goal.origin not in (AUTO_TYPING, *(each.name for each in question.helpers))
        has_oracles = question.system.oracles or self._prover.oracles
        is_renamed = goal.origin and is_free and has_oracles and not self._checker
        return goal.origin if is_renamed else goal.name

    async def make(
        self,
        batch: Sequence[Question],
        plan: Allotment,
        on_start: Callable[[], object],
        gives_up: Callable[[float], bool],
        pinned: Evidence | None = None,
    ) -> tuple[JobResult, list[Judgement]]:
        """Make the attempt. For a proof with a step that is in doubt, look for one without it."""
        result, judgements = await self._job(batch, plan, on_start, gives_up, pinned)

        async def sounder(question: Question, judgement: Judgement) -> Judgement:
            proof = judgement.answer.provisional
            faults = {each.fault for each in self._trust.doubts_about(proof)} if proof else set()
            if self._trust.is_blind or not faults or not faults <= AVOIDABLE:
                return judgement
            seconds = min(
                POLICY.seconds_to_avoid_a_misstep,
                self._settings.seconds_per_question,
                question.goal.most_seconds,
            )
            strategy = Strategy("careful", plan.strategy.features & ~Feature.STORED_PROOF)
            second_try = plan._replace(strategy=strategy, seconds=seconds)
            _, (second,) = await self._job(
                [question], second_try, on_start, gives_up, avoided=faults
            )
            found = second.answer.found
            return second if found and not self._trust.refuses(found) else judgement

        return result, await each_of(map(sounder, batch, judgements))

    async def _job(
        self,
        batch: Sequence[Question],
        plan: Allotment,
        on_start: Callable[[], object],
        gives_up: Callable[[float], bool],
        pinned: Evidence | None = None,
        avoided: Set[Fault] = frozenset(),
    ) -> tuple[JobResult, list[Judgement]]:
        if reason := self._halt.cuts():  # Posing a job can take longer than the run may.
            stopped = Judgement(undecided(reason), Setback.FINAL)
            return JobResult(Ending.STOPPED, errors=reason), [stopped] * len(batch)
        system, prover, strategy = batch[0].system, self._prover, plan.strategy
        goals = [each.goal._replace(name=self._name_for(each)) for each in batch]
        trace, steering = pinned.trace if pinned else None, batch[0].sticking_points
        posed = self.poser.pose(system, batch[0].helpers, goals, strategy, trace, avoided, steering)
        is_automatic = self._adds_sources_lemma(system)
        granted = frozenset(self._grants.names)
        attempt = Attempt(batch, strategy, posed, prover, is_automatic, pinned, granted)
        # A theory that is checked again has the proofs of its helpers too.
        assumed = [h for h in posed.system.helpers if self._checker and h.name not in granted]
        helpers = (helper for each in batch for helper in assumed_by(each.goal, assumed))
        names = list(dict.fromkeys(each.name for each in (*goals, *helpers)))
        names += [AUTO_TYPING] if is_automatic else []
        backend = prover.identity.backend
        proofs = {
            goal.name: backend.replayable(proof)
            for goal, proof in zip(goals, map(self._stored_proof, batch), strict=True)
            if proof and strategy.has(Feature.STORED_PROOF)
        }
        text = show_theory(posed.system, posed.goals, proofs)
        arguments = backend.proving_arguments(names, strategy.search)
        job = prover.job(text, arguments, plan.seconds, system.oracles)
        job = job._replace(loading_seconds=plan.loading_seconds)
        result = await run(Request(job, on_start, gives_up, batch[0].spent))
        if not pinned and (result.loading_seconds or result.is_finished):
            self._loading[system] = result.loading_seconds
        judgements = list(judge(attempt, result))
        if is_overdue():  # A trace must not pass for one that the replay cannot judge.
            stopped = Judgement(undecided(self._halt.reason), Setback.FINAL)
            judgements = [stopped if each.answer.is_decided else each for each in judgements]
        if self._checker:
            judgements = await certified(
                attempt, result, judgements, self._checker, self._settings.timeout
            )
        outcomes = map(_outcome, batch, judgements)
        asked = [each.goal.name for each in batch]
        if result.seconds or result.ending is not Ending.STOPPED:  # Else it never began.
            log_attempt(asked, str(strategy), result.seconds, [*outcomes], result.loading_seconds)
        return result, judgements


def _outcome(question: Question, judgement: Judgement) -> str:
    answer = judgement.answer
    if question.is_speculative and answer.provisional and answer.provisional.assumed:
        return f"{answer.said}, if its helpers hold"
    return answer.reason or answer.said
