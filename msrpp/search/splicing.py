"""New traces from a known one, by putting one compromise in the place of others.

Attacks on one lemma often share a long honest run, and differ only in the key that is revealed.
Each candidate is played on the user's rules, so every trace that comes out of here is confirmed.
"""

from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from itertools import islice, product

from msrpp.checker.algebra import UnsureError, grounded
from msrpp.checker.patterns import RulePatterns, algebra_of, patterns_of
from msrpp.checker.replay import Trace, playable_part
from msrpp.logic.moves import ATTACKER, Move, Moves
from msrpp.logic.system import System
from msrpp.logic.values import Values, leaves
from msrpp.policy import POLICY
from msrpp.syntax.nodes import PUBLIC


def spliced(trace: Trace, compromises: Set[str]) -> Iterator[Trace]:
    """Yield traces that have a new compromise in the place of all old ones, or of one."""
    moves, old, new = _compromises(trace, compromises)
    left_out = (
        [old, *([each] for each in old[: POLICY.most_steps_spliced_out] if len(old) > 1)]
        if old
        else []
    )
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
    """The compromises that need no message, and only facts that the trace has at some time."""
    parties = {
        name
        for move in moves
        for value in move.values.values()
        for name in leaves(value)
        if isinstance(name, str) and name[0] == PUBLIC
    }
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
    """The values, extended so that the trace has the rule's premises from this one on."""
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
