"""This module finds who takes each step, and names such as `$A` and `~ltk_A` for the values.

Rules do not say who takes a step, so this is a guess, and only ever for display. A step goes on
the thread whose state it consumes. A step that begins a thread is taken by a party whose secret or
state it holds: the one that its rule or state is named after, or else the first, if any.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from msrpp.checker.algebra import grounded
from msrpp.checker.evidence import Trace
from msrpp.checker.run import FactPattern, RulePatterns, algebra_of, patterns_of
from msrpp.logic.system import ATTACKER, Move, System, names_of
from msrpp.logic.values import Pattern, Value, leaves
from msrpp.syntax.nodes import FRESH, PUBLIC, Variable

_NAME = re.compile(r"([~$%]?)([^.]*)")


class Actor(NamedTuple):
    party: str = ""  # A public name or a constant, if one is known.
    thread: int = -1  # The position of the step that began it.
    is_setup: bool = False  # It reads no message, and only prepares keys or threads.


def actors_of(moves: Sequence[Move], system: System) -> list[Actor]:
    actors: list[Actor] = []
    makers: dict[object, int] = {}
    algebra = algebra_of(system.signature)

    def keys(facts: Sequence[FactPattern], move: Move) -> Iterator[object]:
        for fact in (each for each in facts if not each.written.persistent):
            values = (grounded(each, move.values) for each in fact.arguments)
            yield move.run, fact.name, *(each and algebra.normal(each) for each in values)

    for at, move in enumerate(moves):
        if move.rule == ATTACKER:
            actors.append(Actor())
            continue
        rule = patterns_of(system)[move.rule]
        earlier = (actors[makers[key]] for key in keys(rule.needed, move) if key in makers)
        thread = next((each for each in earlier if not each.is_setup), None)
        is_lasting = all(each.written.persistent for each in rule.produced)
        is_setup = bool(rule.produced) and not rule.received and (is_lasting or not rule.sent)
        owners = {owner_of(each, move, rule) for each in rule.drawn} - {""}
        actors.append(
            thread or Actor(_party_of(move, rule) if len(owners) < 2 else "", at, is_setup)
        )
        makers.update(dict.fromkeys(keys(rule.produced, move), at))
    return actors


def owner_of(drawn: Pattern, move: Move, rule: RulePatterns) -> str:
    """Return the one party that a step stores beside a new key, as in `!Key($A, ~k)`, if any."""
    holders = (f for f in rule.produced if f.written.persistent and drawn in f.arguments)
    values = {grounded(term, move.values) for fact in holders for term in fact.arguments}
    parties = [each for each in values if isinstance(each, str) and each[0] in "$'"]
    named = [each for each in parties if each[0] == PUBLIC] or parties
    return named[0] if len(named) == 1 else ""


def _party_of(move: Move, rule: RulePatterns) -> str:
    def values(fact: FactPattern) -> list[Value | None]:
        return [grounded(each, move.values) for each in fact.arguments]

    def is_of(sort: str, value: Value | None) -> bool:
        return isinstance(value, str) and value[0] in sort

    states = [f for f in (*rule.needed, *rule.produced) if not f.written.persistent]
    words = re.findall(r"[^\W_]+", " ".join([move.rule, *(each.name for each in states)]))
    known = [each for each in rule.needed if each.written.persistent]
    # A value that is listed with several parties, such as their committee, is nobody's secret.
    listings = Counter((f.name, v) for f in known for v in values(f) if is_of(FRESH, v))
    keys = [f for f in known if any(listings[f.name, v] == 1 for v in values(f))]
    lasting = (each for each in rule.produced if each.written.persistent)
    owning = [*keys, *(each for each in lasting if _holds_drawn(each, rule))]
    held = [v for fact in (*keys, *states, *owning) for v in values(fact) if is_of(PUBLIC, v)]
    named = (move.values.get(sort + word) for word in words for sort in (PUBLIC, ""))
    found = next((each for each in (*named, *held) if each in held), None)
    if found is None:  # Only a constant that owns a key is sure to be a party, and no tag.
        found = next((v for fact in owning for v in values(fact)[:1] if is_of("'", v)), None)
    return found if isinstance(found, str) else ""


def _holds_drawn(fact: FactPattern, rule: RulePatterns) -> bool:
    held = (each for term in fact.arguments for each in leaves(term))
    return any(isinstance(each, Variable) and each in rule.drawn for each in held)


def readable(trace: Trace) -> Trace:
    """Return the trace with names that a person would choose."""
    return trace.renamed(human_names(trace, {}))


def human_names(trace: Trace, roles: Mapping[str, Value]) -> dict[str, str]:
    """Return a distinct name, of the same sort, for each value of the trace that is no constant."""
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
    """Return a name's sort and its stem."""
    found = _NAME.match(name)
    assert found
    return found[1], found[2]


def _drawn(trace: Trace, system: System) -> Iterator[tuple[str, str, str, bool]]:
    """Yield each fresh name, with the rule's word for it, its owner, and whether it is a key."""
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
