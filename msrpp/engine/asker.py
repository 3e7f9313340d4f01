"""Putting questions that vary one of the author's lemmas."""

import math
from collections.abc import Sequence

from msrpp.engine.questions import Answer
from msrpp.engine.session import Session
from msrpp.logic.naming import NameSupply
from msrpp.logic.system import AddedAction, Goal, Purpose, System
from msrpp.syntax.nodes import Formula

_NOT_COPIED = ("reuse", "sources", "typing")


class Asker:
    """Each question has the attributes of the lemma, and the helpers that it would assume."""

    def __init__(
        self,
        session: Session,
        system: System,
        lemma: Goal,
        helpers: Sequence[Goal],
        label: str = "",
    ) -> None:
        self.session, self.system, self._helpers, self._label = session, system, helpers, label
        attributes = tuple(each for each in lemma.attributes if each not in _NOT_COPIED)
        self.lemma = lemma._replace(
            attributes=attributes,
            purpose=Purpose.SEARCH,
            serves=lemma.name,
            origin=lemma.name,
            has_few_parties=False,
        )
        self._counted: set[int] = set()
        self.last_proved: str | None = None  # The name of the last question that holds.

    def for_part(self, label: str) -> "Asker":
        """One that counts and names its questions apart."""
        return Asker(self.session, self.system, self.lemma, self._helpers, f"{self._label}_{label}")

    @property
    def questions(self) -> int:
        """How many went to the prover."""
        return len(self._counted)

    async def as_written(self) -> Answer:
        return await self._ask(self.lemma._replace(name=self._name("as_written")))

    async def whether(
        self, label: str, formula: Formula, added_actions: tuple[AddedAction, ...]
    ) -> Answer:
        """Whether every trace satisfies it."""
        return await self._ask(
            self.lemma._replace(
                name=self._name(label),
                formula=formula,
                added_actions=added_actions,
                stored_proof="",
                is_doubtful=True,
            )
        )

    async def for_trace(
        self,
        label: str,
        formula: Formula,
        added_actions: tuple[AddedAction, ...] = (),
        seconds: float = math.inf,
    ) -> Answer:
        attributes = tuple(each for each in self.lemma.attributes if each != "use_induction")
        goal = self.lemma._replace(
            name=self._name(label), formula=formula, exists_trace=True, attributes=attributes
        )
        return await self._ask(
            goal._replace(added_actions=added_actions, most_seconds=seconds, stored_proof="")
        )

    def _name(self, label: str) -> str:
        names = NameSupply(self.system.signature, self.system.words)
        return names.name(f"{self.lemma.name}{self._label}_{label}")

    async def _ask(self, goal: Goal) -> Answer:
        (answer,) = await self.session.ask(self.system, [goal], self._helpers)
        self._counted.update([id(answer)] if answer.took_prover else [])
        self.last_proved = goal.name if answer.holds else self.last_proved
        return answer
