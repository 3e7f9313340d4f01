"""This module takes further roles from the rule that makes the claim, by adding an action."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, product

from msrpp.commands.blame.compromises import Compromises
from msrpp.commands.blame.violations import Violation
from msrpp.logic.binding import Alternative, NameSupply, apart, is_misread, with_values
from msrpp.logic.combinators import equal
from msrpp.logic.system import AddedAction, System
from msrpp.logic.terms import aligned, arguments_of, variables_in
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import is_attackers, subformulas, terms_of
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import Action, Comparison, Constant, Fact, Term, Tuple, Variable


def claim_of(violation: Violation, compromises: Compromises) -> Action | None:
    """Return the step that the author's guards compare a compromise with, or the first action."""
    compared = set[Term]()
    for way in violation.ways:
        times = {a.time for each in way.conjuncts for a in compromises.asked_for_by(each)}
        for each in (part for conjunct in way.conjuncts for part in subformulas(conjunct)):
            if isinstance(each, Comparison) and each.operator == "<" and times & {*terms_of(each)}:
                compared.update(terms_of(each))
    actions = [each for each in violation.core.conjuncts if isinstance(each, Action)]
    return min(
        actions,
        key=lambda a: (a.time not in compared, is_attackers(a), compromises.has(a)),
        default=None,
    )


def by_guarded_rule(
    violation: Violation, compromises: Compromises, system: System
) -> list[Violation]:
    """Return a violation for each claiming rule, if an exception binds as `Honest(X)@i` does."""
    times = [each.time for each in violation.actions]
    for way in violation.ways:
        parties = variables_in(t for f in way.conjuncts if compromises.has(f) for t in terms_of(f))
        for guard in (f for f in way.conjuncts if isinstance(f, Action) and not compromises.has(f)):
            bound = set(variables_in(guard.fact.arguments)) & {*way.variables} & {*parties}
            if bound and guard.time in times and not is_attackers(guard):
                return by_rule(violation, guard.time, system, lambda _: ())
    return [violation]


def by_rule(
    violation: Violation, time: Variable, system: System, further: Callable[[Rule], Iterable[Term]]
) -> list[Violation]:
    """Return a violation for each rule that can be the step at `time`, with `further` roles."""
    unifier = Unifier(system.signature)
    claims = [a.fact for a in violation.actions if a.time == time]
    rules = [
        rule
        for rule in system.rules
        if all(any(unifier.may_match(claim, each) for each in rule.actions) for claim in claims)
    ]
    return [
        _InRule(violation, time, r, system).extended(further(r), len(rules) > 1) for r in rules
    ] or [violation]


class _InRule:
    """These are the roles of a violation whose step at `time` is of this rule."""

    def __init__(self, violation: Violation, time: Variable, rule: Rule, system: System) -> None:
        self._violation, self._time, self._rule, self._system = violation, time, rule, system
        self._unifier, self._added = Unifier(system.signature), dict[Term, Variable]()
        self._guards: dict[Action, None] = {}
        self._known: dict[Term, Term] = {}
        for claim in (each.fact for each in violation.actions if each.time == time):
            fitting = [each for each in rule.actions if self._unifier.may_match(claim, each)]
            pairs = [set(aligned(each.arguments, claim.arguments)) for each in fitting]
            first = aligned(fitting[0].arguments, claim.arguments)
            shared = (pair for pair in first if all(pair in each for each in pairs))
            self._known = {**dict(reversed(list(shared))), **self._known}

    def extended(self, further: Iterable[Term], must_name_rule: bool) -> Violation:
        violation, signature = self._violation, self._system.signature
        for term in further:
            self._role_for(term, "X")
        for way in violation.ways:  # Once to name all the roles, and again with none in the way.
            list(self._instances(way))
        taken = [each.name for each in self._added.values()]
        ways = ((apart(way, taken, signature) for way in each.ways) for each in violation.excuses)
        excuses = tuple(
            excuse._replace(ways=tuple(chain.from_iterable(map(self._instances, own))))
            for excuse, own in zip(violation.excuses, ways, strict=True)
        )
        result = violation._replace(excuses=excuses, rule=self._rule.name.text)
        if not (self._added or must_name_rule):
            return result
        roles = tuple(self._added.values())
        name = NameSupply(signature, self._system.words).name(
            "_".join(["Roles", result.rule, *taken])
        )
        added_step = Alternative(roles, (Action(Fact(name, roles), self._time),))
        premise = violation.premise
        if premise and self._time in premise.variables:
            premise = premise.joined(added_step)
        added = AddedAction(result.rule, Fact(name, tuple(self._added)))
        result = result._replace(core=violation.core.joined(added_step), premise=premise)
        return result._replace(added_actions=(added,), guards=tuple(self._guards))

    def _instances(self, way: Alternative) -> Iterator[Alternative]:
        """Yield the exception with each action of the rule in turn as its guard at the claim."""
        at_claim = (f for f in way.conjuncts if isinstance(f, Action) and f.time == self._time)
        guards = [f for f in at_claim if {*variables_in(f.fact.arguments)} & {*way.variables}]
        rest = tuple(each for each in way.conjuncts if each not in guards)
        options = (
            [f for f in self._rule.actions if self._unifier.may_match(g.fact, f)] for g in guards
        )
        for facts in product(*options):
            pairs = list(aligned(arguments_of(facts), arguments_of(each.fact for each in guards)))
            values: dict[Variable, Term] = {}
            equations = []
            for term, written in pairs:
                role = self._role_for(term, getattr(written, "name", "X"))
                is_unbound = written in way.variables and written not in values
                if is_unbound and isinstance(written, Variable) and not written.sort:
                    values[written] = role
                else:
                    equations.append(equal(written, role))
            for fact in facts:
                roles = tuple(self._role_for(each, "X") for each in fact.arguments)
                self._guards[Action(Fact(fact.name, roles, fact.persistent), self._time)] = None
            yield with_values(
                Alternative(way.variables, (*equations, *rest)), values, self._system.signature
            )

    def _role_for(self, term: Term, wish: str) -> Term:
        if isinstance(term, Constant) and self._unifier.is_rigid(term):
            return term
        if term in self._known:
            return self._known[term]
        if isinstance(term, Tuple):
            return Tuple(tuple(self._role_for(each, wish) for each in term.arguments))
        if term not in self._added:
            signature, wish = self._system.signature, getattr(term, "name", wish)
            taken = [each.name for each in (*self._violation.core.variables, *self._added.values())]
            # Unlike the supply, Tamarin tells `I` from `#i`.
            is_taken = wish in (*taken, *signature.arities)
            is_free = not (is_taken or "." in wish or is_misread(Variable(wish), signature.nullary))
            self._added[term] = (
                Variable(wish) if is_free else NameSupply(signature, taken).variable(wish)
            )
        return self._added[term]
