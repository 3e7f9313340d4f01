"""This module adds the rules by which a record that a party keeps can differ from what happened.

Each step that has the action has the record too. A copy of its rule leaves the record out, and a
new rule adds any that the attacker can build. Both mark the keeper, whom each claim then takes to
be corrupted in that trace. No other formula reads these actions, so every lemma keeps its truth.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

from msrpp import limits
from msrpp.accountability.claims import Record
from msrpp.composition.bookkeeping import added_actions
from msrpp.emit.rendering import reread
from msrpp.logic.binding import NameSupply
from msrpp.logic.expansion import spelled_out
from msrpp.logic.printing import show_fact, show_rule
from msrpp.logic.walk import has_last
from msrpp.syntax.items import Lemma, Name, Restriction, Rule, unannotated
from msrpp.syntax.nodes import Fact
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import MsrppError, error


def with_records(theory: Theory, records: Sequence[Record]) -> Theory:
    """Return the theory in which these records are kept, forged and withheld."""
    by_action, spelled = {each.action: each for each in records}, spelled_out(theory)
    stated = (each.formula for each in theory.either(Lemma, Restriction))
    bodies = (each.body for each in theory.signature.predicates.values())
    for formula in filter(has_last, [*spelled.demands, *stated, *bodies]):
        message = "a forged record is a further step, which this `last` would notice"
        raise MsrppError(error(formula.span, message, "say it without `last`"))
    names, edits, added = NameSupply(theory.signature, theory.words), [], list[str]()
    for written, rule in zip(theory.rules, spelled.rules, strict=True):
        if own := [
            (by_action[f.name], f) for f in dict.fromkeys(rule.actions) if f.name in by_action
        ]:
            if len(own) > limits.MAX_RECORDS_OF_A_RULE or rule.variants:
                message = "this rule keeps too many records, or lists its variants"
                raise MsrppError(error(written.name.span, message, "split or simplify it"))
            kept = (show_fact(Fact(record.name, fact.arguments)) for record, fact in own)
            edits.append(added_actions(unannotated(written), ", ".join(kept)))
            added += map(show_rule, _withholding(rule, own, names))
    added += (show_rule(_forging(each, names)) for each in records)
    remark = "// A party that keeps a record may leave it out, or make one up, if it is corrupted."
    return reread(theory, edits, ["\n".join([remark, *added])])


def _withholding(
    rule: Rule, own: Sequence[tuple[Record, Fact]], names: NameSupply
) -> Iterator[Rule]:
    for count in range(1, len(own) + 1):
        for withheld in combinations(own, count):
            actions = (
                Fact(record.tampering, (fact.arguments[record.keeper],))
                if (record, fact) in withheld
                else Fact(record.name, fact.arguments)
                for record, fact in own
            )
            name = Name(names.name(f"{rule.name.text}_unrecorded"))
            yield rule._replace(name=name, actions=(*rule.actions, *dict.fromkeys(actions)))


def _forging(record: Record, names: NameSupply) -> Rule:
    values = tuple(names.variable("forged") for _ in range(record.arity))
    actions = Fact(record.name, values), Fact(record.tampering, (values[record.keeper],))
    inputs = tuple(Fact("In", (each,)) for each in values)
    return Rule(Name(names.name(f"Forge_{record.action}")), inputs, actions, ())
