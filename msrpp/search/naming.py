"""Names for values that a person would choose: `$A` for the role A, `~ltk_A` for its key."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import count

from msrpp.checker.patterns import patterns_of
from msrpp.checker.replay import Trace
from msrpp.logic.moves import ATTACKER, names_of
from msrpp.logic.system import System
from msrpp.logic.values import Value
from msrpp.search.actors import actors_of, owner_of
from msrpp.syntax.nodes import FRESH, PUBLIC, Variable

_NAME = re.compile(r"([~$%]?)([^.]*)")


def readable(trace: Trace) -> Trace:
    """Return the trace with names that a person would choose."""
    return trace.renamed(human_names(trace, {}))


def human_names(trace: Trace, roles: Mapping[str, Value]) -> dict[str, str]:
    """A distinct name, of the same sort, for each value of the trace that is no constant."""
    present = names_of(trace.moves)
    names: dict[str, str] = {}
    taken = {*roles, *trace.system.signature.arities}

    def give(old: str, stem: str) -> None:
        stems = (f"{stem}{'_' * stem[-1:].isdigit()}{n}" if n > 1 else stem for n in count(1))
        taken.add(new := next(each for each in stems if each not in taken))
        names[old] = _parts(old)[0] + new

    for role, value in roles.items():
        if isinstance(value, str) and value in present and value not in names:
            names[value] = _parts(value)[0] + role
    for old in (each for each in present if each not in names and each[0] == PUBLIC):
        give(old, "other" if _parts(old)[1] in roles else _parts(old)[1])
    drawn = list(_drawn(trace, trace.system))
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
