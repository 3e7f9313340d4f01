"""New traces from a known one, by putting one compromise in the place of others.

Attacks on one lemma often share a long honest run, and differ only in the key that is revealed.
Each candidate is played on the user's rules, so every trace that comes out of here is confirmed.
"""

from collections.abc import Iterator, Set
from contextlib import suppress
from itertools import islice, product

from msrpp.checker.algebra import UnsureError, grounded
from msrpp.checker.replay import RulePatterns, algebra_of, is_allowed, patterns_of, playable
from msrpp.logic.moves import ATTACKER, Move, Moves, Trace
from msrpp.logic.system import System
from msrpp.logic.values import Values, leaves
from msrpp.syntax.nodes import PUBLIC

_MOST_NEW_STEPS, _MOST_LEFT_OUT = 24, 3


def spliced(system: System, trace: Trace, compromises: Set[str]) -> Iterator[Trace]:
    """Each lacks all steps with one of these actions, or one such step, and has a new one."""
    # A step that reads a message gets the attacker's step for it anew.
    moves = [each for each in trace.moves if not (each.rule == ATTACKER and each.is_consumed)]
    old = [m for m in moves if any(name.lstrip("!") in compromises for name, _ in m.actions)]
    left_out = [old, *([each] for each in old[:_MOST_LEFT_OUT] if len(old) > 1)] if old else []
    new = list(islice(_steps(system, trace.moves, compromises), _MOST_NEW_STEPS))
    for gone, step in product(left_out, new):
        if not any((each.rule, each.values) == (step.rule, step.values) for each in old):
            kept = [each for each in moves if not any(each is other for other in gone)]
            played = playable(system, [*kept, step], may_wait=True)
            if played is not None and is_allowed(system, played):
                yield Trace(played, is_confirmed=True)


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
