"""This module turns a trace into the steps that reports show."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from msrpp.checker.evidence import Trace
from msrpp.logic.system import Move, Moves
from msrpp.logic.values import Value, name_value, show_value
from msrpp.logic.walk import action_names
from msrpp.passes.checks import only_checks_a_step
from msrpp.search.display import actors_of


@dataclass(frozen=True)
class Event:
    """An event is an action, with its arguments as a user would write them."""

    name: str
    arguments: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})"


@dataclass(frozen=True)
class Step:
    """A step belongs to `run` 1 or 2. `after` has the positions of those that must come first."""

    rule: str
    actions: tuple[Event, ...]
    run: int = 1
    after: tuple[int, ...] = ()
    received: tuple[str, ...] = ()
    sent: tuple[str, ...] = ()
    checks: tuple[int, ...] = ()  # The positions of the actions that only checks or helpers read.
    corrupts: tuple[str, ...] = ()
    violates: bool = False
    claims: bool = False  # It is the step that "before the claim" refers to.
    party: str = ""  # Who seems to take it; or else the rule that began its `thread`.
    thread: str = ""
    role: str = ""  # That of its rule.
    is_setup: bool = False
    roles: tuple[tuple[str, str], ...] = ()  # On the last step: each role, with its value.


Steps: TypeAlias = tuple[Step, ...]


class Highlights(NamedTuple):
    """Highlights are what a report has to say of one run."""

    corrupted_by: Callable[[Move], Iterable[Value]] = lambda _: ()
    violation: int | None = None  # The position of the step that completes it.
    claim: int | None = None
    roles: Mapping[str, Value] = {}


def shown(trace: Trace, told: Set[str], *readings: Highlights) -> Steps:
    """Return a trace's steps. `told` are the actions that matter; each run has its highlights."""
    system = trace.system
    ordering = action_names(each for each in system.demands if not only_checks_a_step(each))
    read = action_names([*system.demands, *(each.formula for each in system.helpers)])
    checks = read - {*told, *system.shown, *ordering}
    steps: list[Step] = []
    # Tamarin gives this role to each rule of a process that has no name.
    roles = {rule.name.text: rule.role for rule in system.rules if rule.role != "Process"}
    for run, reading in enumerate(readings, 1):
        moves: Moves = tuple(each for each in trace.moves if each.run == run)
        standing_for: list[set[int]] = []  # For each move: its step, or those that it builds on.
        actors = actors_of(moves, system)
        starts = sorted(
            {each.thread for each in actors if not (each.party or each.is_setup)} - {-1}
        )
        for at, (move, actor) in enumerate(zip(moves, actors, strict=True)):
            after = {step for each in move.builds_on for step in standing_for[each]}
            if move.is_consumed and at != reading.violation:
                standing_for.append(after)
                continue
            actions = [each for each in move.actions if each.name not in system.internal]
            standing_for.append({len(steps)})
            corrupts = tuple(dict.fromkeys(map(name_value, reading.corrupted_by(move))))
            is_told = any(each.name.lstrip("!") in told for each in actions)
            matters = is_told or bool(corrupts) or at in (reading.violation, reading.claim)
            # A compromise of nobody in particular is the attacker's doing.
            has_thread = actor.thread in starts and not (corrupts and actor.thread == at)
            step = Step(
                move.rule,
                tuple(Event(name, tuple(map(show_value, held))) for name, held in actions),
                run,
                tuple(sorted(after)),
                received=tuple(map(show_value, move.received)),
                sent=tuple(map(show_value, move.sent)),
                checks=tuple(n for n, each in enumerate(actions) if each.name in checks),
                corrupts=corrupts,
                violates=at == reading.violation,
                claims=at == reading.claim,
                party=name_value(actor.party) if actor.party else "",
                thread=_thread_name(moves, starts, actor.thread)
                if has_thread or (actor.is_setup and matters and not corrupts)
                else "",
                role=roles.get(move.rule, ""),
                is_setup=actor.is_setup and not matters,
            )
            steps.append(step)
    values = tuple((role, show_value(value)) for role, value in readings[0].roles.items())
    return (*steps[:-1], *(replace(each, roles=values) for each in steps[-1:]))


def _thread_name(moves: Moves, starts: Sequence[int], start: int) -> str:
    """Return the name of the rule that began a thread, with a number if it began several."""
    alike = [at for at in starts if moves[at].rule == moves[start].rule]
    return moves[start].rule + (f" #{alike.index(start) + 1}" if len(alike) > 1 else "")
