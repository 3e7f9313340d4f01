"""This module has changes that keep every trace, and steer the prover clear of its own faults."""

from dataclasses import replace

from msrpp.dialects import Dialect, Fault
from msrpp.logic.binding import NameSupply
from msrpp.logic.combinators import all_of, exists, for_all, happens
from msrpp.logic.system import Named, System
from msrpp.logic.terms import arguments_of, variables_in
from msrpp.logic.unification import Unifier
from msrpp.pitfalls.constructs import misleads_induction, shares_first_premise
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import FRESH, TIME, Fact, Term

AUTOMATIC = "AUTO_"  # So start the actions that `--auto-sources` adds. They are not read.


def worked_round(system: System, dialect: Dialect) -> System:
    names, unifier = NameSupply(system.signature, system.words), Unifier(system.signature)

    def padded(rule: Rule) -> Rule:
        if Fault.ONE_FACT_TWO_PREMISES not in dialect.faults or not shares_first_premise(
            rule, unifier
        ):
            return rule
        pad = NameSupply.beside(system.signature, _terms(rule)).variable("pad", FRESH)
        variants = tuple(
            v._replace(premises=(Fact("Fr", (pad,)), *v.premises)) for v in rule.variants
        )
        return rule._replace(premises=(Fact("Fr", (pad,)), *rule.premises), variants=variants)

    def unsafe(restriction: Named) -> Named:
        """Add a truism with an `Ex`, so that Tamarin takes it for no safety formula."""
        name, formula = restriction
        if Fault.LAST_IN_RESTRICTION not in dialect.faults or not misleads_induction(formula):
            return restriction
        never, i, j = names.name("Never"), names.variable("i", TIME), names.variable("j", TIME)
        truism = for_all([i], happens(never, [], i), exists([j], happens(never, [], j)))
        return Named(name, all_of(formula, truism))

    rules, restrictions = map(padded, system.rules), map(unsafe, system.restrictions)
    return replace(system, rules=tuple(rules), restrictions=tuple(restrictions))


def with_values_shown(system: System) -> System:
    """Return the system with actions by which a trace tells each step and each variable's value.

    Tamarin leaves out a rule with no action, one premise and one conclusion. A further conclusion,
    which no rule uses, prevents that, and holds the variables that no other fact shows plainly.
    """
    names, unifier = NameSupply(system.signature, system.words), Unifier(system.signature)

    def shown(rule: Rule) -> Rule:
        actions = (each for each in rule.actions if not each.name.startswith(AUTOMATIC))
        plain = unifier.exposed(arguments_of((*rule.premises, *actions, *rule.conclusions)))
        hidden = [] if rule.variants else [v for v in variables_in(_terms(rule)) if v not in plain]
        may_vanish = not rule.actions and len(rule.premises) < 2 and len(rule.conclusions) == 1
        if not hidden and not may_vanish:
            return rule
        fact = Fact(names.name("Values"), tuple(hidden), persistent=True)
        variants = tuple(v._replace(conclusions=(*v.conclusions, fact)) for v in rule.variants)
        return rule._replace(conclusions=(*rule.conclusions, fact), variants=variants)

    return replace(system, rules=tuple(map(shown, system.rules)))


def _terms(rule: Rule) -> list[Term]:
    return arguments_of((*rule.premises, *rule.actions, *rule.conclusions))
