"""This module writes rules that allow just one trace, so that a prover can check it.

Each step becomes a rule: an instance of the user's, with the trace's fresh names as variables and
its public names as new constants. A linear fact chains the steps and carries those variables, and
a restriction lets each happen once. Each state fact has a name of its own from its producer to its
consumer, and so has each part of a message that the attacker merely passes on. The user's
restrictions stay. So every trace of these rules gives one of the user's, with the same actions but
for further steps of the attacker. Where a formula could mind those, every `In` stays.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from msrpp.checker.evidence import Trace
from msrpp.checker.findings import Effect
from msrpp.checker.laws import summands
from msrpp.checker.run import FactPattern, algebra_of, happening_of
from msrpp.logic.binding import NameSupply
from msrpp.logic.combinators import all_of, equal, exists, for_all, happens, public_name
from msrpp.logic.system import ATTACKER, Goal, Moves, Named, System, names_of
from msrpp.logic.terms import arguments_of, components, variables_in
from msrpp.logic.values import OPERATORS, XOR, Value, Values, sort_of_name
from msrpp.logic.walk import has_last, is_attackers, is_derivation, signed
from msrpp.passes.reduction import Reduction
from msrpp.passes.rule_set import terms_in
from msrpp.syntax.items import Name, Rule, is_state
from msrpp.syntax.nodes import (
    FRESH,
    NATURAL,
    TIME,
    Action,
    Application,
    Constant,
    Fact,
    Infix,
    Term,
    Tuple,
)

PINNED_TO_A_TRACE = "pinned to one trace"
_LEFT_TO_THE_PROOF = "no_precomp"  # Loading would otherwise follow each chain back in advance.


def can_pin(system: System, goal: Goal) -> bool:
    """Return whether a trace of the pinned rules is sure to give one of the user's."""
    formulas = [goal.formula, *system.demands]
    return not (any(rule.variants for rule in system.rules) or any(map(has_last, formulas)))


def pinned_to(trace: Trace, system: System, goal: Goal) -> tuple[Reduction, Goal]:
    """Return the rules for the trace, and the goal as it is asked of their last step."""
    system = system.with_added_actions(goal.added_actions)
    names = NameSupply(system.signature, system.words)
    steps = _Steps(system, goal, trace.moves, names)
    x, i, j = names.variable("x"), names.variable("i", TIME), names.variable("j", TIME)
    twice = all_of(happens(steps.action, [x], i), happens(steps.action, [x], j))
    once = Named(names.name("once"), for_all([x, i, j], twice, equal(i, j)))
    tactic = names.name("chain_first")
    ranking = f'tactic: {tactic}\nprio: regex "{steps.action}"\nprio: regex "{steps.link}"'
    pinned = replace(system, rules=tuple(steps.rules), restrictions=(*system.restrictions, once))
    pinned = replace(pinned, helpers=(), declarations=(*system.declarations, ranking))
    formula = goal.formula
    if steps.rules:
        ended = happens(steps.action, steps.rules[-1].actions[-1].arguments, i)
        is_reached = all_of(exists([i], ended), formula)
        formula = is_reached if goal.exists_trace else for_all([i], ended, formula)
    reduction = Reduction(pinned).noting(PINNED_TO_A_TRACE, Effect.FEWER_TRACES)
    return reduction, goal._replace(formula=formula, attributes=(f"heuristic={{{tactic}}}",))


class _Steps:
    """These are the rules for the steps of one trace."""

    def __init__(self, system: System, goal: Goal, moves: Moves, names: NameSupply) -> None:
        self._algebra, self._names = algebra_of(system.signature), names
        self.action, self.link = names.name("Step"), names.name("Link")
        self._terms = {name: self._term_for(name) for name in names_of(moves)}
        parts = signed(all_of(goal.sought, *system.demands))
        actions = (
            (f, positive) for f, positive in parts if isinstance(f, Action) and is_attackers(f)
        )
        self._keeps_inputs = any(is_derivation(each) or not positive for each, positive in actions)
        self._on_offer: list[tuple[Fact, int]] = []  # Each with the step that can produce it.
        self.rules: list[Rule] = []
        written = {rule.name.text: rule for rule in system.rules}
        for move in (each for each in moves if each.rule != ATTACKER):
            self._add(written[move.rule], move.values)
        self._chain()

    def _term_for(self, name: str) -> Term:
        sort, stem = sort_of_name(name), re.sub(r"\W", "", name.partition(".")[0])
        if sort == FRESH:
            return self._names.variable(stem, FRESH)
        return Constant("%1") if sort == NATURAL else public_name(self._names.name(stem))

    def _term(self, value: Value) -> Term:
        if isinstance(value, str):
            return self._terms.get(value) or Constant(value)
        function, *arguments = value
        if function == "^":  # No rule may have a product.
            arguments[1:] = summands("*", arguments[1])
        terms = tuple(map(self._term, arguments))
        if function in OPERATORS:
            return Infix(terms, ("XOR" if function == XOR else function,) * (len(terms) - 1))
        if function == "pair":
            return Tuple((terms[0], *terms[1].arguments) if isinstance(terms[1], Tuple) else terms)
        return Application(function, terms)

    def _add(self, rule: Rule, values: Values) -> None:
        """Add the instance of a rule, and have earlier steps produce what it takes from them."""

        def instance(fact: Fact) -> Fact:
            arguments = happening_of(FactPattern.of(fact), values, self._algebra).arguments
            return Fact(fact.name, tuple(map(self._term, arguments)), fact.persistent)

        premises = [each for fact in map(instance, rule.premises) for each in self._supplied(fact)]
        conclusions, number = list(map(instance, rule.conclusions)), len(self.rules)
        sent = [each for each in conclusions if not is_state(each)]
        passed_on = (Fact("Out", (part,), True) for part in components(arguments_of(sent)))
        self._on_offer += ((each, number) for each in (*filter(is_state, conclusions), *passed_on))
        actions = (*map(instance, rule.actions), Fact(self.action, (public_name(str(number + 1)),)))
        name = Name(f"{rule.name.text}_{self.action}_{number + 1}")
        self.rules.append(Rule(name, tuple(premises), actions, tuple(sent)))

    def _supplied(self, premise: Fact) -> Iterator[Fact]:
        if is_state(premise):
            yield self._linked(premise) or premise
        elif premise.name.upper() != "IN" or self._keeps_inputs:
            yield premise
        else:
            for part in components(premise.arguments):
                yield self._linked(Fact("Out", (part,), True)) or Fact("In", (part,))

    def _linked(self, wanted: Fact) -> Fact | None:
        """Return the fact under a name of its own, which an earlier step then concludes."""
        for at, (fact, producer) in enumerate(self._on_offer):
            if fact == wanted:
                own = replace(fact, name=self._names.name(f"{self.link}_{fact.name}"))
                rule = self.rules[producer]
                self.rules[producer] = rule._replace(conclusions=(*rule.conclusions, own))
                if not fact.persistent:
                    del self._on_offer[at]
                return replace(own, annotations=_LEFT_TO_THE_PROOF)
        return None

    def _chain(self) -> None:
        """Have each step hand the next one the variables that are still to be used."""
        used = [variables_in(terms_in(rule)) for rule in self.rules]
        for at in range(1, len(self.rules)):
            later = set(chain(*used[at:]))
            carried = tuple(dict.fromkeys(each for each in chain(*used[:at]) if each in later))
            link = Fact(self._names.name(self.action), carried)
            (one, other) = self.rules[at - 1 : at + 1]
            waiting = replace(link, annotations=_LEFT_TO_THE_PROOF)
            self.rules[at - 1] = one._replace(conclusions=(link, *one.conclusions))
            self.rules[at] = other._replace(premises=(waiting, *other.premises))
