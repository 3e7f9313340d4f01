"""Checking claims against the rules, for mistakes that would make a lemma say nothing."""

from collections.abc import Iterator, Sequence

from msrpp.accountability import origins
from msrpp.accountability.claims import CONTROL, Claim
from msrpp.accountability.paths import conflicting_marks
from msrpp.accountability.vocabulary import CONTROL_ACTION
from msrpp.formulas.combinators import public_name
from msrpp.formulas.knowledge import is_attackers
from msrpp.formulas.printing import show_fact
from msrpp.formulas.terms import variables_in
from msrpp.formulas.unification import Unifier
from msrpp.formulas.walk import actions_in, subformulas, terms_of
from msrpp.syntax.items import Process, Rule, VerdictFunction
from msrpp.syntax.nodes import Action, Comparison, Fact, Formula, Variable
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, did_you_mean, error, listing, warning

_FRESH_CAVEAT = "the relation does not depend on whether the two traces share fresh values"


class RuleChecks:
    """`rules` are the theory's, spelled out."""

    def __init__(
        self, theory: Theory, rules: Sequence[Rule], diagnostics: list[Diagnostic]
    ) -> None:
        self._theory, self._rules, self._diagnostics = theory, rules, diagnostics
        self._unifier = Unifier(theory.signature)
        self._origins = origins.Origins(rules)
        self._emitted: dict[str, list[tuple[Rule | None, Fact]]] = {}
        for rule in rules:
            for fact in rule.actions:
                self._emitted.setdefault(fact.name, []).append((rule, fact))
        for fact in (fact for process in theory.all(Process) for fact in process.actions):
            self._emitted.setdefault(fact.name, []).append((None, fact))

    def checked(self, claim: Claim) -> Claim:
        """The claim, with what the checks leave to be assumed."""
        found, relation = self._diagnostics, claim.relation
        comparison = relation.comparison if relation.is_user_defined else None
        for formula in [*claim.formulas, *([comparison] if comparison else [])]:
            found += filter(None, map(self._never_emitted, actions_in(formula)))
        found += self._incorruptible(claim)
        if claim.compares_runs:
            found += self._fresh_parties(claim)
        if comparison and (warnings := list(self._fresh_comparisons(comparison))):
            found += warnings
            return claim._replace(caveats=(_FRESH_CAVEAT,))
        if claim.compares_runs and not comparison:
            found += self._fresh_marks(relation.name)
        if relation.name == CONTROL:
            found += conflicting_marks(self._rules, self._unifier)
        return claim

    def _never_emitted(self, action: Action) -> Diagnostic | None:
        fact = action.fact
        emitted = [each for _, each in self._emitted.get(fact.name, ())]
        arities = {1} if is_attackers(action) else {len(each.arguments) for each in emitted}
        if not arities:
            hint = did_you_mean(
                fact.name, self._emitted, "add it to a rule, between `--[` and `]->`"
            )
            return error(action.span, f"no rule emits the action `{fact.name}`", hint)
        if len(fact.arguments) not in arities:
            counts = listing(map(str, sorted(arities)), "or")
            message = f"`{fact.name}` is emitted with arity {counts}, not {len(fact.arguments)}"
            return error(action.span, message, "correct the arguments here or in the rules")
        if emitted and all(each.persistent != fact.persistent for each in emitted):
            message = (
                f"no rule emits `{fact.name}` {'with' if fact.persistent else 'without'} a `!`"
            )
            return error(action.span, message, f"write it as at {emitted[0].span.place}")
        if emitted and not any(self._unifier.may_match(fact, each) for each in emitted):
            hint = f"{emitted[0].span.place} has {show_fact(emitted[0])}"
            return warning(action.span, f"no rule emits an action like {show_fact(fact)}", hint)
        return None

    def _incorruptible(self, claim: Claim) -> Iterator[Diagnostic]:
        name = claim.corrupted
        emitted = [fact for _, fact in self._emitted.get(name, ())]
        for fact in emitted:
            if len(fact.arguments) != 1 or fact.persistent:
                message = f"`{name}` marks corruption, so it takes one argument: the party"
                yield error(fact.span, message, f"write `{name}(party)`")
        function = next(
            each
            for each in self._theory.declared(VerdictFunction)
            if each.name.text == claim.function
        )
        for party in (p for case in function.cases for part in case.parts for p in part.parties):
            wanted = Fact(name, (public_name(party.text),))
            if not any(self._unifier.may_match(wanted, fact) for fact in emitted):
                hint = f"add a rule with the action {show_fact(wanted)}"
                if not emitted:
                    hint += ", or name the theory's own action for it: `--corrupted Reveal`"
                yield error(
                    party.span, f"'{party.text}' is blamed, but no rule can corrupt it", hint
                )

    def _origins_of(self, name: str) -> Iterator[tuple[Fact, int, set[str]]]:
        for rule, fact in self._emitted.get(name, ()):
            for position, argument in enumerate(fact.arguments if rule else ()):
                yield fact, position, self._origins.of(rule, argument) if rule else set()

    def _fresh_parties(self, claim: Claim) -> Iterator[Diagnostic]:
        hint = "name parties by constants or public variables"
        for fact, _, found in self._origins_of(claim.corrupted):
            if origins.FRESH in found:
                message = "a corrupted party can be a fresh value here, which two runs never share"
                yield error(fact.span, message, hint)
            elif found:
                message = "a corrupted party can be any message here; runs are compared as if it "
                yield warning(fact.span, message + "were never a fresh value of the protocol", hint)

    def _fresh_marks(self, relation: str) -> Iterator[Diagnostic]:
        hint = "mark the path with constants or public variables, such as `Control('left')`"
        for fact, position, found in self._origins_of(CONTROL_ACTION):
            # Runs that share no id would pass for related, whatever paths they take.
            is_id = relation == CONTROL and position < len(fact.arguments) - 1
            if origins.FRESH in found:
                message = f"{show_fact(fact)} holds a fresh value, which two runs never share"
                yield error(fact.span, message, hint)
            elif found and is_id:
                message = f"the id in {show_fact(fact)} comes from the network, so it can be a "
                yield error(fact.span, message + "fresh value, which two runs never share", hint)

    def _fresh_comparisons(self, comparison: Formula) -> Iterator[Diagnostic]:
        crossing = _crossing_variables(comparison)
        for action in actions_in(comparison):
            found = {
                origin
                for _, position, each in self._origins_of(action.fact.name)
                for origin in each
                if crossing.intersection(variables_in(action.fact.arguments[position:][:1]))
            }
            if is_attackers(action) and crossing.intersection(variables_in(action.fact.arguments)):
                found = {origins.NETWORK}
            if found:
                what = (
                    "a fresh value" if origins.FRESH in found else "any message, fresh values too"
                )
                yield warning(
                    action.span,
                    f"the relation compares what `{action.fact.name}` holds, which can be {what}; "
                    "two runs never share a fresh value, so such pairs of traces go unchecked",
                    "compare constants or public variables",
                )


def _crossing_variables(comparison: Formula) -> set[Variable]:
    """The variables that carry a value from one trace to the other."""
    traces: dict[Variable, set[str]] = {}
    for action in actions_in(comparison):
        for variable in variables_in(action.fact.arguments):
            traces.setdefault(variable, set()).add(action.trace)
    links = [
        variables_in(terms_of(f)) for f in subformulas(comparison) if isinstance(f, Comparison)
    ]
    for _ in links:
        for linked in links:
            joined = {trace for variable in linked for trace in traces.get(variable, ())}
            traces.update(dict.fromkeys(linked, joined))
    return {variable for variable, seen_in in traces.items() if len(seen_in) > 1}
