"""This module varies a known trace: it makes smaller ones, and ones with other compromises.

Each candidate is played afresh on the user's rules, without the steps that then lack a premise or
a message. So every trace that comes out of here is confirmed. Attacks on one lemma often share a
long honest run, and differ only in the key that is revealed.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from contextlib import suppress
from itertools import combinations, islice, product

from msrpp.checker.algebra import UnsureError, grounded
from msrpp.checker.evidence import Trace, playable_part, with_names, witness
from msrpp.checker.run import RulePatterns, algebra_of, patterns_of
from msrpp.logic.system import ATTACKER, AddedAction, Move, Moves, System, names_of
from msrpp.logic.values import Values, is_constant, leaves
from msrpp.overdue import is_overdue
from msrpp.policy import POLICY
from msrpp.syntax.nodes import PUBLIC, Formula


class Shrinker:
    """This keeps the smallest trace so far. `is_kept` is asked last, so it may remember."""

    def __init__(self, system: System, trace: Trace, is_kept: Callable[[Trace], bool]) -> None:
        self._system, self._is_kept, self.trace = system, is_kept, trace
        self._deadline = time.monotonic() + (POLICY.seconds_to_shrink if trace.is_confirmed else 0)
        self._was_playable = False
        self._unmergeable: list[dict[str, str]] = []  # The renamings that have failed.

    @property
    def _has_time(self) -> bool:
        return time.monotonic() < self._deadline and not is_overdue()

    def tries(self, moves: Sequence[Move], *, may_wait: bool = False) -> bool:
        """Take what can be played of these moves, if it is a trace and still good."""
        trace = playable_part(self._system, moves, may_wait=may_wait) if self._has_time else None
        self._was_playable = trace is not None
        if trace is None or not self._is_kept(trace):
            return False
        self.trace = trace
        return True

    def drop_steps(self, first: Callable[[Move], bool] | None = None) -> None:
        """Drop steps until none can go, beginning with those that `first` picks."""
        if first:
            self._drop_each(first)
        while self._drop_each(lambda _: True):
            continue
        while self._merge_two():
            self._drop_each(lambda _: True)

    def _merge_two(self) -> bool:
        """Let one step do for another of its rule, as one key may do for two."""
        moves = self.trace.moves if self._has_time else ()
        used = [
            {name for value in each.values.values() for name in leaves(value)} for each in moves
        ]
        for (_, kept), (at, gone) in combinations(enumerate(moves), 2):
            is_alike = (kept.rule, kept.run) == (gone.rule, gone.run)
            if not is_alike or gone.rule == ATTACKER or gone.received:
                continue
            pairs = ((old, kept.values.get(name, old)) for name, old in gone.values.items())
            named = ((a, b) for a, b in pairs if isinstance(a, str) and isinstance(b, str))
            names = {old: new for old, new in named if old[0] == new[0] and not is_constant(old)}
            parties = [{old, new} for old, new in names.items() if old[0] == PUBLIC and old != new]
            if any(pair <= each for pair in parties for each in used):
                continue  # Two parties that meet in a step are easier to follow than one.
            rest = (*moves[:at], *moves[at + 1 :])
            if names and names not in self._unmergeable and self._has_time:
                if self.tries(with_names(self._system, rest, names)):
                    return True
                self._unmergeable.append(names)
        return False

    def _drop_each(self, is_candidate: Callable[[Move], bool]) -> bool:
        before, at = len(self.trace.moves), len(self.trace.moves)
        needed: set[int] = (
            set()
        )  # Positions before `at`, which dropping later steps does not change.
        while (at := min(at, len(self.trace.moves)) - 1) >= 0 and self._has_time:
            moves = self.trace.moves
            if moves[at].is_consumed or not is_candidate(moves[at]):
                continue
            start = sum(each.run < moves[at].run for each in moves)
            sources = {start + each for each in moves[at].builds_on}
            # The messages that it received go with it, unless they matter by themselves.
            fed = {each for each in sources if moves[each].is_consumed}
            if at not in needed:
                rest = [*moves[:at], *moves[at + 1 :]]
                without = [each for n, each in enumerate(moves) if n != at and n not in fed]
                if self.tries(without) or (fed and self.tries(rest)):
                    needed = set() if fed else needed
                    continue
            if (
                at in needed or self._was_playable
            ):  # So it is missed, and not merely forbidden to go.
                needed |= (
                    set() if moves[at].rule == ATTACKER else _without_twins(moves, sources - fed)
                )
        return len(self.trace.moves) < before

    def postpone(self, is_candidate: Callable[[Move], bool]) -> None:
        """Move each such step to the end, with all that then has to wait for it."""
        for step in [each for each in self.trace.moves if is_candidate(each)][::-1]:
            # A step that reads a message gets the attacker's step for it anew.
            moves = [m for m in self.trace.moves if not (m.rule == ATTACKER and m.is_consumed)]
            same = [
                at for at, m in enumerate(moves) if (m.rule, m.values) == (step.rule, step.values)
            ]
            if same:
                self.tries([*moves[: same[0]], *moves[same[0] + 1 :], step], may_wait=True)


def _without_twins(moves: Moves, positions: Set[int]) -> set[int]:
    """Return those of the positions whose steps are not there twice."""
    steps = [(each.rule, each.values) for each in moves]
    return {at for at in positions if steps.count(steps[at]) == 1}


def shrunk(
    system: System, trace: Trace, sought: Formula, added_actions: Sequence[AddedAction] = ()
) -> Trace:
    """Return a trace that satisfies the formula too, and has no step that can go."""
    shrinker = Shrinker(system, trace, lambda each: bool(witness(each, sought, added_actions)))
    shrinker.drop_steps()
    return shrinker.trace


def spliced(trace: Trace, compromises: Set[str]) -> Iterator[Trace]:
    """Yield traces that have a new compromise in the place of all old ones, or of one."""
    moves, old, new = _compromises(trace, compromises)
    singly = [[each] for each in old[: POLICY.most_steps_spliced_out] if len(old) > 1]
    left_out = [old, *singly] if old else []
    changed = ([*_without(moves, gone), step] for gone, step in product(left_out, new))
    return _traces(trace.system, changed)


def neighbours(trace: Trace, compromises: Set[str]) -> Iterator[Trace]:
    """Yield the trace, and those that have one compromise less, one later, or one more."""
    moves, old, new = _compromises(trace, compromises)
    yield trace
    yield from _traces(trace.system, (_without(moves, [step]) for step in old))
    yield from _traces(trace.system, ([*_without(moves, [step]), step] for step in (*old, *new)))
    yield from _traces(trace.system, ([step, *moves] for step in new))


def _compromises(trace: Trace, names: Set[str]) -> tuple[list[Move], list[Move], list[Move]]:
    """Return the steps of the trace, the compromises among them, and others that it allows."""
    # A step that reads a message gets the attacker's step for it anew.
    moves = [each for each in trace.moves if not (each.rule == ATTACKER and each.is_consumed)]
    old = [move for move in moves if any(name.lstrip("!") in names for name, _ in move.actions)]
    taken = [(each.rule, each.values) for each in old]
    possible = islice(_steps(trace.system, trace.moves, names), POLICY.most_steps_spliced_in)
    return moves, old, [each for each in possible if (each.rule, each.values) not in taken]


def _without(moves: list[Move], gone: list[Move]) -> list[Move]:
    return [each for each in moves if not any(each is other for other in gone)]


def _traces(system: System, candidates: Iterable[list[Move]]) -> Iterator[Trace]:
    return filter(None, (playable_part(system, each, may_wait=True) for each in candidates))


def _steps(system: System, moves: Moves, compromises: Set[str]) -> Iterator[Move]:
    """Yield the compromises that need no message, and only facts that the trace ever has."""
    parties = [name for name in names_of(moves) if name[0] == PUBLIC]
    for name, rule in patterns_of(system).items():
        if not rule.received and any(f.written.name in compromises for f in rule.actions):
            with suppress(UnsureError):
                for values in _fits(system, moves, rule, 0, {}):
                    public = (v.sort + v.name for v in rule.variables if v.sort == PUBLIC)
                    free = [each for each in public if each not in values]
                    for chosen in product(sorted(parties), repeat=len(free)):
                        yield Move(name, {**values, **dict(zip(free, chosen, strict=True))}, -1)


def _fits(
    system: System, moves: Moves, rule: RulePatterns, at: int, values: Values
) -> Iterator[Values]:
    """Yield the values, extended so that the trace has the rule's premises from this one on."""
    if at == len(rule.needed):
        yield values
        return
    algebra, premise = algebra_of(system.signature), rule.needed[at]
    made = (
        [grounded(each, move.values) for each in fact.arguments]
        for move in moves
        if move.rule != ATTACKER
        for fact in patterns_of(system)[move.rule].produced
        if fact.name == premise.name
    )
    for arguments in dict.fromkeys(tuple(map(algebra.normal, filter(None, m))) for m in made):
        for extended in algebra.all_match(premise.arguments, arguments, values):
            yield from _fits(system, moves, rule, at + 1, extended)


def with_messages_open(trace: Trace, sought: Formula) -> Trace | None:
    """Return the trace with any message for each public name that no rule needs to be public.

    Return None if it has no such name, or if the result is no trace of the formula.
    """
    bound = (pair for move in trace.moves for pair in move.values.items())
    needed = {value for variable, value in bound if variable[0] == PUBLIC}
    names = names_of(trace.moves)
    open_ = {n: n[1:] for n in names if n[0] == PUBLIC and n not in needed and n[1:] not in names}
    opened = open_ and playable_part(trace.system, with_names(trace.system, trace.moves, open_))
    return opened if opened and witness(opened, sought) else None
