"""This module looks for traces: among known ones, with the planner, and last with the prover."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from msrpp.checker.evidence import Trace
from msrpp.engine.asker import Asker
from msrpp.engine.questions import Answer, undecided
from msrpp.execution.tasks import pause
from msrpp.logic.binding import NameSupply
from msrpp.logic.system import AddedAction, Goal, System
from msrpp.policy import POLICY
from msrpp.report.steps import Highlights, Steps, shown
from msrpp.search.display import readable
from msrpp.syntax.nodes import Action, Fact, Formula, Variable

_NOT_FOUND = "msrpp found no trace, and no prover was asked"


@dataclass
class Notebook:
    """A notebook has what the planner has done, so that a run with a prover need not repeat it."""

    efforts: Sequence[int]  # For each question, in turn.
    traces: list[Trace] = field(default_factory=list)
    spent: dict[tuple[str, Formula], int] = field(default_factory=dict)  # On a search that failed.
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

    def step_of(self, rule: str, time: Variable) -> tuple[Action, AddedAction]:
        """Return a formula that the step at this time is of the rule, and the action for it."""
        system = self.ask.system
        marker = Fact(NameSupply(system.signature, system.words).name(f"Fires_{rule}"))
        return Action(marker, time), AddedAction(rule, marker)

    async def planned(self, goal: Goal, effort: int | None = None) -> Answer:
        """Return the answer by a known or planned trace. Without one, it is undecided."""
        session, system, spent = self.ask.session, self.ask.system, self.notebook.spent
        effort = effort or self.notebook.efforts[0 if POLICY.is_nicety(goal) else -1]
        key = system.protocol, goal.formula
        while self.notebook.is_planning:  # One search at a time, so that each has the last's trace.
            await pause()
        self.notebook.is_planning = True
        try:
            evidence = await session.planned(
                system, goal, effort if effort > spent.get(key, 0) else 0
            )
        finally:
            self.notebook.is_planning = False
        if evidence is None:
            spent[key] = max(effort, spent.get(key, 0))
            return undecided(session.halt.cuts() or _NOT_FOUND)
        if evidence.trace and evidence.trace not in self.notebook.traces:
            self.notebook.traces.append(evidence.trace)
        return Answer(evidence)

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
