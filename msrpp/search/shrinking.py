"""Making a trace smaller by replay, while it still shows what it is meant to.

Each candidate is played afresh on the user's rules, without the steps that then lack a premise or
a message. So every trace that comes out of here is confirmed. No step of it can go, unless
shrinking took more than a few seconds.
"""

import time
from collections.abc import Callable, Sequence
from itertools import combinations

from msrpp.checker.evidence import witness
from msrpp.checker.replay import Trace, playable_part, with_names
from msrpp.logic.moves import ATTACKER, Move
from msrpp.logic.system import AddedAction, System
from msrpp.logic.values import is_constant, leaves
from msrpp.policy import POLICY
from msrpp.syntax.nodes import PUBLIC, Formula


class Shrinker:
    """The smallest trace so far. `is_kept` is asked last, so it may remember what it accepts."""

    def __init__(self, system: System, trace: Trace, is_kept: Callable[[Trace], bool]) -> None:
        self._system, self._is_kept, self.trace = system, is_kept, trace
        self._deadline = time.monotonic() + (POLICY.seconds_to_shrink if trace.is_confirmed else 0)

    @property
    def _has_time(self) -> bool:
        return time.monotonic() < self._deadline

    def tries(self, moves: Sequence[Move], *, may_wait: bool = False) -> bool:
        """Take what can be played of these moves, if it is a trace and still good."""
        if not self._has_time or not (
            trace := playable_part(self._system, moves, may_wait=may_wait)
        ):
            return False
        if is_kept := self._is_kept(trace):
            self.trace = trace
        return is_kept

    def drop_steps(self, first: Callable[[Move], bool] | None = None) -> None:
        """Until none can go. Those that `first` picks get the first chance to."""
        if first:
            self._drop_each(first)
        while self._drop_each(lambda _: True):
            continue
        while self._merge_two():
            self._drop_each(lambda _: True)

    def _merge_two(self) -> bool:
        """Let one step do for another of its rule, as one key may do for two."""
        moves = self.trace.moves
        used = [
            {name for value in each.values.values() for name in leaves(value)} for each in moves
        ]
        for (_, kept), (at, gone) in combinations(enumerate(moves), 2):
            if (
                (kept.rule, kept.run) != (gone.rule, gone.run)
                or gone.rule == ATTACKER
                or gone.received
            ):
                continue
            pairs = ((old, kept.values.get(name, old)) for name, old in gone.values.items())
            names = {
                old: new
                for old, new in pairs
                if isinstance(old, str)
                and isinstance(new, str)
                and old[0] == new[0]
                and not is_constant(old)
            }
            if any(
                old[0] == PUBLIC and old != new and any({old, new} <= each for each in used)
                for old, new in names.items()
            ):
                continue  # Two parties that meet in a step are easier to follow than one.
            rest = (*moves[:at], *moves[at + 1 :])
            if names and self._has_time and self.tries(with_names(self._system, rest, names)):
                return True
        return False

    def _drop_each(self, is_candidate: Callable[[Move], bool]) -> bool:
        before, at = len(self.trace.moves), len(self.trace.moves)
        while (at := min(at, len(self.trace.moves)) - 1) >= 0:
            moves = self.trace.moves
            if not moves[at].is_consumed and is_candidate(moves[at]):
                rest = [*moves[:at], *moves[at + 1 :]]
                # The messages that it received go with it, unless they matter by themselves.
                start = sum(each.run < moves[at].run for each in moves)
                fed = {
                    start + each for each in moves[at].builds_on if moves[start + each].is_consumed
                }
                without = [each for n, each in enumerate(moves) if n != at and n not in fed]
                if not self.tries(without) and fed:
                    self.tries(rest)
        return len(self.trace.moves) < before

    def postpone(self, is_candidate: Callable[[Move], bool]) -> None:
        """Move each such step to the end, with all that then has to wait for it."""
        for step in [each for each in self.trace.moves if is_candidate(each)][::-1]:
            # A step that reads a message gets the attacker's step for it anew.
            moves = [
                each
                for each in self.trace.moves
                if not (each.rule == ATTACKER and each.is_consumed)
            ]
            same = [
                at for at, m in enumerate(moves) if (m.rule, m.values) == (step.rule, step.values)
            ]
            if same:
                self.tries([*moves[: same[0]], *moves[same[0] + 1 :], step], may_wait=True)


def shrunk(
    system: System, trace: Trace, sought: Formula, added_actions: Sequence[AddedAction] = ()
) -> Trace:
    """A trace that satisfies the formula too, and has no step that can go."""
    shrinker = Shrinker(system, trace, lambda each: bool(witness(each, sought, added_actions)))
    shrinker.drop_steps()
    return shrinker.trace
