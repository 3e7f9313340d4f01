"""This module is the one way in which a command asks: with goals made after a model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from msrpp.engine.questions import Answer
from msrpp.engine.session import Session
from msrpp.logic.binding import NameSupply
from msrpp.logic.combinators import TRUE, all_of, exists, provided
from msrpp.logic.system import AddedAction, Goal, System
from msrpp.syntax.nodes import TIME, Action, Fact, Formula, Variable


@dataclass(frozen=True)
class Asker:
    """An asker's goals have the attributes of its `model`, and are named after it."""

    session: Session
    system: System
    helpers: Sequence[Goal]  # That a proof may assume, once they are verified.
    model: Goal
    assumption: Formula = TRUE  # It asks only about the traces that satisfy this.
    _proved: set[int] = field(default_factory=set, init=False)

    @property
    def questions(self) -> int:
        """Return how many of its questions went to the prover."""
        return len(self._proved)

    def like(self, **changes: Any) -> "Asker":
        """Return an asker whose model has these fields changed, and that counts for itself."""
        return replace(self, model=self.model._replace(**changes))

    def for_part(self, label: str) -> "Asker":
        """Return an asker that counts and names its questions apart."""
        return self.like(name=f"{self.model.name}_{label}")

    def goal(self, label: str, **changes: Any) -> Goal:
        """Return the model under a name of its own, with these fields changed."""
        name = NameSupply(self.system.signature, self.system.words).name(
            f"{self.model.name}_{label}"
        )
        return self.model._replace(name=name, **changes)

    def step_of(self, rule: str, time: Variable) -> tuple[Action, AddedAction]:
        """Return a formula that the step at this time is of the rule, and the action for it."""
        marker = Fact(NameSupply(self.system.signature, self.system.words).name(f"Fires_{rule}"))
        return Action(marker, time), AddedAction(rule, marker)

    def search(
        self,
        label: str,
        *conjuncts: Formula,
        added_actions: tuple[AddedAction, ...] = (),
        seconds: float = math.inf,
    ) -> Goal:
        """Return the goal that some trace satisfies all the conjuncts."""
        return self.goal(
            label,
            formula=all_of(self.assumption, *conjuncts),
            exists_trace=True,
            attributes=tuple(each for each in self.model.attributes if each != "use_induction"),
            added_actions=added_actions,
            most_seconds=min(seconds, self.model.most_seconds),
            stored_proof="",
        )

    def firing(
        self, rule: str, *conjuncts: Formula, label: str = "fires", seconds: float = math.inf
    ) -> Goal:
        """Return the goal that some trace has a step of the rule, and satisfies the conjuncts."""
        step, marker = self.step_of(rule, time := Variable("i", TIME))
        fires = exists([time], step)
        return self.search(
            f"{rule}_{label}", fires, *conjuncts, added_actions=(marker,), seconds=seconds
        )

    def conjecture(
        self, label: str, formula: Formula, added_actions: tuple[AddedAction, ...] = ()
    ) -> Goal:
        """Return the goal that every trace satisfies a formula, which may well be false."""
        formula = formula if self.assumption == TRUE else provided(self.assumption, formula)
        return self.goal(
            label, formula=formula, added_actions=added_actions, stored_proof="", is_doubtful=True
        )

    async def answers(self, goals: Sequence[Goal]) -> list[Answer]:
        """Return the answer to each goal. Those that are asked together may share a job."""
        answers = await self.session.ask(self.system, goals, self.helpers)
        self._proved.update(
            id(each.provisional or each.evidence or each) for each in answers if each.took_prover
        )
        return answers

    async def answer(self, goal: Goal) -> Answer:
        """Return the answer to one goal."""
        return (await self.answers([goal]))[0]
