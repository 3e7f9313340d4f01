"""What Tamarin is asked, and what it answers, in the user's own terms."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from msrpp.syntax.items import Attribute
from msrpp.syntax.nodes import Formula

ATTACKER = "(attacker)"


@dataclass(frozen=True)
class Event:
    """An action with its arguments as Tamarin shows them."""

    name: str
    arguments: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})"


@dataclass(frozen=True)
class Step:
    """`run` is 1 or 2. `after` lists the positions of the steps that must come first."""

    rule: str
    actions: tuple[Event, ...]
    run: int = 1
    after: tuple[int, ...] = ()


Trace = tuple[Step, ...]


def trace_from_json(steps: Any) -> Trace:
    return tuple(
        Step(
            step["rule"],
            tuple(Event(each["name"], tuple(each["arguments"])) for each in step["actions"]),
            step["run"],
            tuple(step["after"]),
        )
        for step in steps
    )


def arguments_in(trace: Trace, action: str, run: int = 1) -> set[tuple[str, ...]]:
    steps = (step for step in trace if step.run == run)
    return {each.arguments for step in steps for each in step.actions if each.name == action}


def side_by_side(first: Trace, second: Trace) -> Trace:
    shift = len(first)
    return first + tuple(
        Step(step.rule, step.actions, 2, tuple(at + shift for at in step.after)) for step in second
    )


class Query(NamedTuple):
    name: str
    formula: Formula
    exists_trace: bool = False
    attributes: tuple[Attribute, ...] = ()
    # Items from which Tamarin generates this lemma itself; `formula` then only names its actions.
    native: tuple[str, ...] = ()
    claim: str = ""  # The accountability lemma that it serves.
    is_decisive: bool = False  # If it is falsified, so is that lemma.
    is_search: bool = False  # A question of msrpp's, to which either answer is fine.
    is_advisory: bool = False  # No outcome depends on it, so it gets little time.
    hint: Formula | None = None  # What else the trace of an exists-trace query probably satisfies.


class Answer(NamedTuple):
    status: Literal["verified", "falsified", "implied", "undecided", "skipped"]
    reason: str = ""
    trace: Trace | None = None
    seconds: float = 0.0
    is_cached: bool = False

    @property
    def holds(self) -> bool:
        return self.status in ("verified", "implied")

    @property
    def is_decided(self) -> bool:
        return self.holds or self.status == "falsified"


def found_trace(query: Query, answer: Answer) -> bool:
    """Such an answer stands by itself: helper lemmas can hide a trace, but not invent one."""
    return answer.status == ("verified" if query.exists_trace else "falsified")
