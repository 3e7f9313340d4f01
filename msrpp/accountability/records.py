"""This module deals with records that a party keeps, and may forge once it is corrupted.

A record is a further action beside the one that it is about. Cases read the record, and everything
else what happened. `emit/records.py` adds the rules by which the two can differ.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

from msrpp.accountability.claims import Claim, Record
from msrpp.accountability.observable import action_of, observable_in
from msrpp.logic.binding import NameSupply, substituted
from msrpp.logic.parties import terms_for
from msrpp.logic.terms import arguments_of, components, subterms
from msrpp.logic.walk import action_names, actions_in, is_equation, map_atoms, subformulas, terms_of
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import Action, Atom, Comparison, Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, error, warning

_PATTERN = re.compile(r"\w+\s*\(\s*((?:_\s*,\s*)*)party((?:\s*,\s*_)*)\s*\)")


def records_in(theory: Theory, given: Sequence[str]) -> tuple[Record, ...]:
    """Return the observable actions that have a keeper, and refuse one that is written wrongly."""
    written = [each for each in observable_in(theory, given) if "(" in each.text]
    names, found = NameSupply(theory.signature, theory.words if written else ()), []
    tampering = names.name("Tampered")
    for each in written:
        name = action_of(each)
        arities = {len(fact.arguments) for fact in theory.emitted if fact.name == name}
        pattern = _PATTERN.fullmatch(each.text)
        arity = each.text.count(",") + 1
        if not pattern or arities - {arity}:
            example = ", ".join(["party", *"_" * (max(arities, default=2) - 1)])
            message = "a record has `party` for its keeper, and `_` for each other argument"
            raise MsrppError(error(each.span, message, f"write it like `{name}({example})`"))
        if any(fact.persistent for fact in theory.emitted if fact.name == name):
            message = f"a record cannot be a persistent action, as `!{name}` is"
            raise MsrppError(error(each.span, message, "take the `!` off that action"))
        keeper = pattern[1].count("_")
        found.append(Record(name, arity, keeper, names.name(f"{name}_record"), tampering, each))
    return tuple(found)


def reading_records(claim: Claim, records: Sequence[Record]) -> Claim:
    """Return the claim whose cases read these records in the place of their actions."""
    names = {each.action: each.name for each in records}

    def read(atom: Atom) -> Formula:
        if isinstance(atom, Action) and atom.fact.name in names:
            return replace(atom, fact=replace(atom.fact, name=names[atom.fact.name]))
        return atom

    return claim._replace(
        cases=tuple(case._replace(formula=map_atoms(case.formula, read)) for case in claim.cases),
        observable=tuple(names.get(each, each) for each in claim.observable),
        records=tuple(records),
    )


def as_declared(text: str, records: Sequence[Record]) -> str:
    """Return a text about cases in which each record has the name of its action again."""
    for each in records:
        text = re.sub(rf"\b{each.name}\b", each.action, text)
    return text


def shared_timepoints(claim: Claim, records: Sequence[Record]) -> Iterator[Diagnostic]:
    """Yield an error for each record that a case puts in the same step as another action."""
    kept = {each.action for each in records}
    for case in (each for each in claim.cases if kept and not each.is_otherwise):
        formula = substituted(case.formula, {}, NameSupply(claim.signature), lambda _: True)
        equated = [set(terms_of(each)) for each in subformulas(formula) if is_equation(each)]
        # Neither before nor after is at the same time.
        ordered = {tuple(terms_of(f)) for f in subformulas(formula) if isinstance(f, Comparison)}
        equated += (set(each) for each in ordered if each[::-1] in ordered)
        for record, other in permutations(actions_in(formula), 2):
            times = {record.time, other.time}
            is_equated = times in equated and other.fact.name != record.fact.name
            if record.fact.name in kept and (record.time == other.time or is_equated):
                message = (
                    f"`{record.fact.name}` is a record, which its keeper can forge at any time, "
                    f"so it cannot share a timepoint with `{other.fact.name}`"
                )
                yield error(case.span, message, "give it a timepoint of its own")
                break


def trust_warnings(claim: Claim, rules: Sequence[Rule]) -> Iterator[Diagnostic]:
    """Warn where a judge rests on a compromise, or on what looks like a suspect's own record."""
    if not claim.observable or claim.family.is_tamarins:
        return
    read = {a.fact.name: a for formula in claim.case_formulas[::-1] for a in actions_in(formula)}
    for name in read.keys() & {each.fact.name for each in claim.corruption}:
        message = f"this judge rests on the compromise `{name}`, which no real one could see"
        yield warning(read[name].span, message, "blame by what the protocol records")
    # What the property reads is what happened, by definition.
    for name in sorted(read.keys() - action_names([claim.goal]) - {r.name for r in claim.records}):
        if (at := _own_position(name, claim, rules)) is not None:
            places = ("party" if n == at else "_" for n in range(len(read[name].fact.arguments)))
            message = (
                f"`{name}` looks like the own record of a party that can be blamed, "
                "yet it is trusted even if that party is corrupted"
            )
            hint = f"let it be forged, with `observable: {name}({', '.join(places)})`"
            yield warning(read[name].span, message, hint)


def _own_position(name: str, claim: Claim, rules: Sequence[Rule]) -> int | None:
    """Return where the action has a blamable party, whose stolen secret each of its rules reads."""
    corrupting = {each.fact.name for each in claim.corruption}
    stolen = {
        fact.name
        for rule in rules
        if corrupting & {each.name for each in rule.actions}
        for fact in rule.premises
        if is_state(fact)
        and set(fact.arguments)
        & set(components(arguments_of(each for each in rule.conclusions if not is_state(each))))
    }
    blamable = {
        at
        for case in claim.blaming
        for action in actions_in(case.formula)
        for at, term in enumerate(action.fact.arguments)
        if action.fact.name == name and term in terms_for(case.blamed)
    }
    for rule in rules:
        sent = set(subterms(arguments_of(f for f in rule.conclusions if not is_state(f))))
        received = set(subterms(arguments_of(f for f in rule.premises if not is_state(f))))
        # A rule that only checks a message with a key is someone else's.
        used = (f for f in rule.premises if f.name in stolen and set(f.arguments) & sent - received)
        owners = set(arguments_of(used))
        for fact in (each for each in rule.actions if each.name == name):
            blamable &= {at for at, term in enumerate(fact.arguments) if term in owners}
    is_emitted = any(fact.name == name for rule in rules for fact in rule.actions)
    return min(blamable, default=None) if is_emitted else None
