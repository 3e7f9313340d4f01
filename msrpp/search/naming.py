"""Names for values that a person would choose: `$A` for the role A, `~ltk_A` for its key."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import count

from msrpp.checker.replay import algebra_of, patterns_of
from msrpp.logic.moves import ATTACKER, Happening, Move, Trace
from msrpp.logic.system import System
from msrpp.logic.values import Value, is_constant, leaves, replaced
from msrpp.search.actors import actors_of, owner_of
from msrpp.syntax.nodes import FRESH, PUBLIC, Variable

_NAME = re.compile(r"([~$%]?)([^.]*)")


def renamed(trace: Trace, system: System, names: Mapping[str, Value]) -> Trace:
    """With other names. If they are distinct and of the same sorts, it is the same trace."""
    algebra = algebra_of(system.signature)

    def new(value: Value) -> Value:
        return algebra.normal(replaced(value, names))

    moves = (
        move._replace(
            values={variable: new(value) for variable, value in move.values.items()},
            actions=tuple(Happening(a.name, tuple(map(new, a.arguments))) for a in move.actions),
            received=tuple(map(new, move.received)),
            sent=tuple(map(new, move.sent)),
        )
        for move in trace.moves
    )
    return trace._replace(moves=tuple(moves))


def readable(trace: Trace, system: System) -> Trace:
    return renamed(trace, system, human_names(trace, system, {}))


def names_of(trace: Trace) -> list[str]:
    """All but the constants, in the order of their first use."""
    return list(dict.fromkeys(each for move in trace.moves for each in _names_in(move)))


def human_names(trace: Trace, system: System, roles: Mapping[str, Value]) -> dict[str, str]:
    """A distinct name, of the same sort, for each value of the trace that is no constant."""
    present = names_of(trace)
    names: dict[str, str] = {}
    taken = {*roles, *system.signature.arities}

    def give(old: str, stem: str) -> None:
        stems = (f"{stem}{'_' * stem[-1:].isdigit()}{n}" if n > 1 else stem for n in count(1))
        taken.add(new := next(each for each in stems if each not in taken))
        names[old] = _parts(old)[0] + new

    for role, value in roles.items():
        if isinstance(value, str) and value in present and value not in names:
            names[value] = _parts(value)[0] + role
    for old in (each for each in present if each not in names and each[0] == PUBLIC):
        give(old, "other" if _parts(old)[1] in roles else _parts(old)[1])
    drawn = list(_drawn(trace, system))
    stems = Counter(stem for stem, _ in {value: (s, k) for value, s, _, k in drawn}.values())
    for old, stem, owner, is_key in drawn:
        if old not in names:
            who = names.get(owner, owner).strip("$'")
            is_owned = re.fullmatch(r"\w+", who) and (is_key or stems[stem] > 1 or stem in taken)
            give(old, f"{stem}_{who}" if is_owned else stem)
    for old in (each for each in present if each not in names):
        give(old, _parts(old)[1])
    return names


def _parts(name: str) -> tuple[str, str]:
    """Its sort, and its stem."""
    found = _NAME.match(name)
    assert found
    return found[1], found[2]


def _names_in(move: Move) -> Iterator[str]:
    shown = (each for action in move.actions for each in action.arguments)
    for value in (*move.values.values(), *shown, *move.received, *move.sent):
        yield from (
            n for n in reversed([*leaves(value)]) if isinstance(n, str) and not is_constant(n)
        )


def _drawn(trace: Trace, system: System) -> Iterator[tuple[str, str, str, bool]]:
    """Each fresh name, with the rule's word for it, its owner, and whether it is a key."""
    for move, actor in zip(trace.moves, actors_of(trace.moves, system), strict=True):
        if move.rule == ATTACKER:
            continue
        rule = patterns_of(system)[move.rule]
        for variable in (each for each in rule.drawn if isinstance(each, Variable)):
            value, stem = move.values.get(variable.sort + variable.name), _parts(variable.name)[1]
            if isinstance(value, str) and value[0] == FRESH:
                owner = owner_of(variable, move, rule)
                for name in (n for n, each in move.values.items() if each == owner):
                    stem = stem.removesuffix(name[1:]).rstrip("_") or stem  # As in `ltkA`.
                yield value, stem, owner or ("" if actor.is_setup else actor.party), bool(owner)
