"""Fewer rules with the same traces, as far as given formulas can tell. See docs/speed.md."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from msrpp.formulas.guardedness import guard_of, leading_quantifiers
from msrpp.formulas.naming import NameSupply
from msrpp.formulas.unification import Unifier
from msrpp.formulas.walk import action_names, actions_in, has_last
from msrpp.shortcuts.arguments import drop_idle_arguments
from msrpp.shortcuts.demands import demands_in
from msrpp.shortcuts.equalities import solve_checks
from msrpp.shortcuts.fusion import fuse_eagerly, fuse_lazily
from msrpp.shortcuts.inequalities import solve_inequalities
from msrpp.shortcuts.rule_set import Fused, RuleSet, is_pinned
from msrpp.shortcuts.slicing import drop_unnoticed, drop_unreachable
from msrpp.syntax.items import Name, Rule
from msrpp.syntax.nodes import Formula
from msrpp.syntax.signature import Signature


class Reduction(NamedTuple):
    rules: list[Fused]
    added_restrictions: Sequence[Formula] = ()


def reduced(
    rules: Sequence[Rule],
    restrictions: Sequence[Formula],
    lemmas: Sequence[Formula],
    signature: Signature,
    shown: Iterable[str] = (),
) -> Reduction:
    """Rules and formulas must be spelled out. The actions named in `shown` count as observed."""
    embedded = [each for rule in rules for each in rule.restrictions]
    if any(map(has_last, [*restrictions, *lemmas, *embedded])):
        return Reduction(list(map(Fused.of, rules)))  # `last` sees silent steps too.
    ordering = [each for each in restrictions if not _only_checks_a_step(each)]
    observed = {*shown, *action_names([*lemmas, *embedded, *ordering])}
    current = RuleSet(rules, Unifier(signature), observed, action_names(restrictions))
    _shrink(current, signature.nullary)
    demands = list(demands_in(restrictions))
    solve_checks(current, demands, signature)
    _shrink(current, signature.nullary)
    facts = (fact for rule in rules for fact in (*rule.premises, *rule.actions, *rule.conclusions))
    names = NameSupply([*(fact.name for fact in facts), *observed, *action_names(restrictions)])
    added = solve_inequalities(current, restrictions, signature, names)
    drop_idle_arguments(current)
    kept = _named_apart([each for _, each in sorted(current.rules.items())])
    return Reduction(kept, added)


def _shrink(rules: RuleSet, nullary: tuple[str, ...]) -> None:
    while True:
        drop_unreachable(rules)
        drop_unnoticed(rules)
        if not (fuse_eagerly(rules, nullary) or fuse_lazily(rules, nullary)):
            return


def _only_checks_a_step(restriction: Formula) -> bool:
    """Like `All x y #i. Eq(x, y)@i ==> x = y`: it forbids some steps, and needs none."""
    actions, leading = actions_in(restriction), leading_quantifiers(restriction)
    return len(actions) == 1 and any(actions[0] in guard_of(each) for each in leading or ())


def _named_apart(rules: list[Fused]) -> list[Fused]:
    names = NameSupply(each.rule.name.text for each in rules if is_pinned(each.rule))
    return [
        each
        if is_pinned(each.rule)
        else each._replace(rule=each.rule._replace(name=Name(names.name(each.rule.name.text))))
        for each in rules
    ]
