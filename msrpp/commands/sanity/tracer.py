"""This module looks for traces: among known ones, with the planner, and last with the prover."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from msrpp.checker.evidence import Evidence, Trace
from msrpp.engine.asker import Asker
from msrpp.engine.questions import Answer, undecided
from msrpp.execution.tasks import pause
from msrpp.logic.system import Goal, System
from msrpp.policy import POLICY
from msrpp.report.steps import Highlights, Steps, shown
from msrpp.search.display import readable
from msrpp.syntax.nodes import Formula

_NOT_FOUND = "msrpp found no trace, and no prover was asked"


@dataclass
class Notebook:
    """A notebook has what the planner has done, so that a run with a prover need not repeat it."""

    efforts: Sequence[int]  # For each question, in turn.
    traces: list[Trace] = field(default_factory=list)
    spent: dict[tuple[str, Formula], int] = field(default_factory=dict)  # On a search that failed.
    queue: list[tuple[int, int]] = field(default_factory=list)  # Each an effort and a ticket.
    tickets: Iterator[int] = field(default_factory=count)
    is_planning: bool = False


@dataclass(frozen=True)
class Tracer:
    """A tracer asks for traces of one system."""

    ask: Asker
    notebook: Notebook
    _steps: dict[tuple[Trace, frozenset[str]], Steps] = field(default_factory=dict, init=False)

    def of(self, system: System) -> "Tracer":
        """Return a tracer for another system."""
        return replace(self, ask=replace(self.ask, system=system))

    async def planned(self, goal: Goal, effort: int | None = None) -> Answer:
        """Return the answer by a known or planned trace. Without one, it is undecided."""
        efforts = self.notebook.efforts[: 1 if POLICY.is_nicety(goal) else None]
        for each in [effort] if effort else efforts:
            if evidence := await self._in_turn(goal, each):
                if evidence.trace and evidence.trace not in self.notebook.traces:
                    self.notebook.traces.append(evidence.trace)
                return Answer(evidence)
        return undecided(self.ask.session.halt.cuts() or _NOT_FOUND)

    async def _in_turn(self, goal: Goal, effort: int) -> Evidence | None:
        """Plan one goal at a time, so that it can use the last one's trace. Brief ones lead."""
        notebook, key = self.notebook, (self.ask.system.protocol, goal.formula)
        notebook.queue.append(ticket := (effort, next(notebook.tickets)))
        try:
            await pause()
            while notebook.is_planning or ticket != min(notebook.queue):
                await pause()
            notebook.is_planning, is_new = True, effort > notebook.spent.get(key, 0)
            try:
                evidence = await self.ask.session.planned(self.ask.system, goal, effort * is_new)
            finally:
                notebook.is_planning = False
        finally:
            notebook.queue.remove(ticket)
        if evidence is None and is_new:
            notebook.spent[key] = effort
        return evidence

    async def answers(self, goals: Sequence[Goal]) -> list[Answer]:
        """Return the answer to each goal. Those that the planner leaves may share a prover."""
        planned = [await self.planned(each) for each in goals]
        left = [goal for goal, each in zip(goals, planned, strict=True) if not each.is_decided]
        if not self.ask.session.has_prover:
            return planned
        proved = iter(await self.ask.answers(left))
        return [each if each.is_decided else next(proved) for each in planned]

    async def answer(self, goal: Goal) -> Answer:
        return (await self.answers([goal]))[0]

    def steps(self, answer: Answer, told: Collection[str] = ()) -> Steps | None:
        """Return the answer's trace as a report shows it. `told` are the actions that matter."""
        if answer.trace is None:
            return None
        if (key := (answer.trace, frozenset(told))) not in self._steps:
            self._steps[key] = shown(readable(answer.trace), key[1], Highlights())
        return self._steps[key]
