"""This module tries every known trace on every proved statement. If both stand, one is wrong."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import product, starmap, takewhile
from typing import NamedTuple, NoReturn

from msrpp.checker.evidence import MSRPP, Evidence, ProvisionalProof, Trace, settled_by
from msrpp.engine.answer_cache import AnswerCache
from msrpp.engine.planning import Planners, Pool
from msrpp.engine.questions import Answer, Question, undecided
from msrpp.execution.loop import Halt
from msrpp.execution.tasks import idle_core
from msrpp.logic.system import Goal, Purpose, System, names_of
from msrpp.overdue import is_overdue
from msrpp.policy import POLICY
from msrpp.syntax.nodes import FRESH
from msrpp.text.diagnostics import listing


class Contradiction(NamedTuple):
    """A statement is proved to have no trace, and yet there is one."""

    proof: Evidence
    finder: str
    trace: Trace | None

    @property
    def words(self) -> str:
        """Return a reason that names both sides."""
        proved = f"{listing(self.proof.provers)} proved" if self.proof.provers else "msrpp derived"
        found = f"{self.finder} found one"
        if self.trace and self.trace.is_confirmed:
            found += " and replayed it" if self.finder == MSRPP else ", which msrpp has replayed"
        return (
            f"a contradiction: {proved} that there is no such trace, but {found}; one is at fault"
        )


class CrossExamination:
    """It collects the findings of a session, and looks for contradictions among them."""

    def __init__(self, pool: Pool, planners: Planners, answers: AnswerCache, halt: Halt) -> None:
        self._pool, self._planners, self._cache, self._halt = pool, planners, answers, halt
        self._findings: list[tuple[System, Goal, Evidence | ProvisionalProof]] = []
        self._tried: set[tuple[System, Goal]] = set()
        self._pair = cache(_pair)  # A trace remembers what it has evaluated.
        self.contradictions: dict[str, tuple[Goal, Contradiction]] = {}  # By the question's key.

    def note(self, system: System, goal: Goal, found: Evidence | ProvisionalProof) -> None:
        """Take in an answer to a goal, even one that came too late to be used."""
        self._findings.append((system, goal, found))

    def against(self, system: System, goal: Goal, answer: Answer) -> Answer:
        """Return the answer, or an undecided one if a contradiction touches it.

        A search builds on the searches before it, so none of a lemma's goes on after one.
        """
        key = self._cache.key(system, goal, ()) if self.contradictions else ""
        for disputed, (asked, contradiction) in self.contradictions.items():
            if disputed == key:
                return Answer(None, contradiction.words, doubtful_trace=contradiction.trace)
            is_search = goal.purpose is Purpose.SEARCH and goal.serves == asked.serves
            if is_search and answer.provisional:
                return undecided(f"the question {asked.name} led to {contradiction.words}")
        return answer

    async def meanwhile(self) -> NoReturn:
        """Have the planner try each new proof while a core stands idle, to shorten the end."""
        seen = 0
        while True:
            await idle_core(POLICY.seconds_between_cross_checks)
            new, seen = self._findings[seen:], len(self._findings)
            for system, goal, found in new:
                if isinstance(found, ProvisionalProof):
                    await self._try_planner(system, goal)

    async def finds_more(self, helpers: Callable[[System], Mapping[str, Evidence]]) -> bool:
        """Return whether there is a new contradiction, given each system's verified helpers."""
        proofs: dict[str, tuple[System, Goal, Evidence]] = {}
        traced: dict[str, Evidence] = {}
        for system, goal, found in self._findings:
            key = self._cache.key(system, goal, ())
            evidence = found if isinstance(found, Evidence) else found.given(helpers(system))
            if evidence and evidence.holds == goal.exists_trace:
                traced[key] = evidence
            elif evidence and key not in self.contradictions:
                proofs[key] = system, goal, evidence
        for system, goal, proof in proofs.values():
            if proof.provers:
                await self._try_planner(system, goal)
        against = {key: self._contradiction(*each, traced.get(key)) for key, each in proofs.items()}
        new = {key: (proofs[key][1], each) for key, each in against.items() if each}
        # A false helper or premise can make sound reasoning show anything, so those go first.
        proved = {key: each for key, each in new.items() if not _is_derived(each[1].proof)}
        self.contradictions |= {k: c for k, c in new.items() if c[0].is_helper} or proved or new
        if new:  # What was derived may rest on them. It is derived again if it still follows.
            self._findings = [each for each in self._findings if not _is_derived(each[2])]
        return bool(new)

    async def _try_planner(self, system: System, goal: Goal) -> None:
        is_minor = POLICY.is_nicety(goal) and not goal.is_helper
        if is_minor or system.runs == 2 or (system, goal) in self._tried or is_overdue():
            return
        if (traces := self._cache.recall_try(system, goal)) is None:
            question, effort = Question(system, goal, ()), POLICY.effort_against_a_proof
            found = await self._planners.trace_for(question, effort, "cross-check")
            traces = [found] if found else []
            if not self._halt.reason:
                self._cache.keep_try(system, goal, traces)
        for trace in traces:
            self._pool.add(trace)
        self._tried.add((system, goal))

    def _contradiction(
        self, system: System, goal: Goal, proof: Evidence, traced: Evidence | None
    ) -> Contradiction | None:
        traces: Iterable[Trace] = (known := self._pool.of(system))
        if system.runs == 2 and not goal.is_helper:
            traces = starmap(self._pair, product(known, known))
        in_time = takewhile(lambda _: not is_overdue(), traces)
        settled = (settled_by(each, system, goal) for each in in_time)
        if not (other := traced or next(filter(None, settled), None)):
            return None
        return Contradiction(
            proof, other.trace.found_by if other.trace else other.provers[0], other.trace
        )


def _pair(first: Trace, second: Trace) -> Trace:
    """Return the pair of two traces, renamed so that they share no fresh name."""
    secrets = {name: f"{name}.second" for name in names_of(second.moves) if name[0] == FRESH}
    return first.followed_by(second.renamed(secrets))


def _is_derived(found: Evidence | ProvisionalProof) -> bool:
    return isinstance(found, Evidence) and found.derivation is not None
