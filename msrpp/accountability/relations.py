"""This module checks what a relation says of two traces, and that composing misses no pair.

Two composed runs never draw the same fresh value.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from msrpp.accountability.claims import CONTROL, CONTROL_ACTION, INSTANCES, Caveat, Claim
from msrpp.logic.binding import NameSupply, substituted
from msrpp.logic.guardedness import guard_of
from msrpp.logic.printing import show_fact
from msrpp.logic.provenance import Origin, Provenance
from msrpp.logic.terms import aligned, variables_in
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import actions_in, children, is_attackers, open_prefix, subformulas, terms_of
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import TIME, Action, Comparison, Fact, Formula, Quantified, Variable
from msrpp.syntax.signature import Signature
from msrpp.text.diagnostics import Diagnostic, error, warning

_NO_ORDER = "two traces have no common clock; compare the arguments of their actions"
_NEVER_SHARED = "which two runs never share"
_RELATION_CAVEAT = "the relation does not depend on whether the two traces share fresh values"


def relation_errors(comparison: Formula) -> Iterator[Diagnostic]:
    for action in actions_in(comparison):
        if not action.trace:
            fact = show_fact(action.fact)
            message = f"a relation must say in which trace `{action.fact.name}` happens"
            yield error(action.span, message, f"write `actual.{fact}` or `other.{fact}`")
    yield from _mixed_clocks(comparison, {})


def _mixed_clocks(formula: Formula, traces: Mapping[Variable, str]) -> Iterator[Diagnostic]:
    """Report each comparison of times across traces. `traces` says where each timepoint lies."""
    below = children(formula)
    if isinstance(formula, Quantified):
        variables, body = open_prefix(formula)
        below = (body,)
        guards = {each.time: each.trace for each in guard_of(formula) if isinstance(each, Action)}
        traces = {**traces, **{each: guards.get(each, "") for each in variables}}
        for each in variables:
            if each.sort == TIME and each not in guards:
                message = f"`#{each.name}` is unguarded: it belongs to neither trace"
                yield error(each.span, message, "use it in an action of `actual` or `other`")
    elif isinstance(formula, Action | Comparison):
        times = [each for each in variables_in(terms_of(formula)) if each.sort == TIME]
        clocks = {traces.get(each, "") for each in times}
        clocks.add(formula.trace if isinstance(formula, Action) else "")
        if len(clocks - {""}) > 1:
            yield error(formula.span, "this orders steps across the two traces", _NO_ORDER)
    for part in below:
        yield from _mixed_clocks(part, traces)


class Gap(NamedTuple):
    diagnostic: Diagnostic
    caveat: Caveat | None = None


class Sharing:
    def __init__(self, rules: Sequence[Rule], signature: Signature) -> None:
        self._rules, self._signature, self._unifier = rules, signature, Unifier(signature)
        self._draws = any(fact.name.upper() == "FR" for rule in rules for fact in rule.premises)

    @cached_property
    def _provenance(self) -> Provenance:
        return Provenance(self._rules, self._signature)

    def gaps(self, claim: Claim) -> Iterator[Gap]:
        if comparison := claim.relation.comparison:
            yield from self._parties(claim)
            if claim.relation.is_user_defined:
                names = NameSupply(claim.signature)
                yield from self._comparisons(substituted(comparison, {}, names, lambda _: True))
            else:
                yield from self._marks(claim)

    def _origins_of(
        self, like: Fact, variables: set[Variable]
    ) -> Iterator[tuple[Fact, set[Origin]]]:
        """Yield, for each action that fits `like`, where these variables get their values."""
        for rule in self._rules:
            for fact in (each for each in rule.actions if self._unifier.may_match(like, each)):
                pairs = aligned(fact.arguments, like.arguments)
                terms = [term for term, own in pairs if variables.intersection(variables_in([own]))]
                found = self._provenance.origins(rule, terms) if variables_in(terms) else set()
                yield fact, found if self._draws else found - {Origin.NETWORK}

    def _parties(self, claim: Claim) -> Iterator[Gap]:
        hint = f"name parties by constants or public variables, or use `{INSTANCES}`"
        for pattern in claim.corruption:
            for fact, found in self._origins_of(pattern.fact, {pattern.party}):
                if Origin.FRESH in found or (found and claim.family.keeps_parties_apart):
                    message = f"a corrupted party can be a fresh value here, {_NEVER_SHARED}"
                    yield Gap(error(fact.span, message, hint))
                elif found:
                    message = "a corrupted party can be any message here; runs are compared as if "
                    caveat = f"no party that {show_fact(fact)} corrupts ({fact.span.place}) is or "
                    message += "it were never a fresh value of the protocol"
                    caveat += f"holds a fresh value of the protocol, {_NEVER_SHARED}"
                    yield Gap(
                        warning(fact.span, message, hint), Caveat(caveat, is_about_parties=True)
                    )

    def _marks(self, claim: Claim) -> Iterator[Gap]:
        hint = f"mark paths with constants or public variables, or use `{INSTANCES}`"
        marks = (f for rule in self._rules for f in rule.actions if f.name == CONTROL_ACTION)
        for arity in {len(each.arguments) for each in marks}:
            places = tuple(Variable(str(at)) for at in range(arity))
            for place in places:
                # Runs that share no id would pass for related, whatever paths they take.
                is_id = claim.relation.name == CONTROL and place != places[-1]
                for fact, found in self._origins_of(Fact(CONTROL_ACTION, places), {place}):
                    part = f"the {'id' if is_id else 'value'} in {show_fact(fact)}"
                    doubt = f"{part} may be any message, so it can be a fresh value, "
                    if Origin.FRESH in found:
                        message = f"{show_fact(fact)} may hold a fresh value, {_NEVER_SHARED}"
                        yield Gap(error(fact.span, message, hint))
                    elif found and (is_id or claim.family.keeps_parties_apart):
                        yield Gap(error(fact.span, doubt + _NEVER_SHARED, hint))
                    elif found:  # If it ever is one, `rel` fails for the case and itself.
                        yield Gap(warning(fact.span, doubt + _NEVER_SHARED, hint))

    def _comparisons(self, comparison: Formula) -> Iterator[Gap]:
        crossing = _crossing_variables(comparison)
        for action in actions_in(comparison):
            found = {o for _, each in self._origins_of(action.fact, crossing) for o in each}
            if is_attackers(action) and crossing.intersection(variables_in(action.fact.arguments)):
                found = {Origin.NETWORK} if self._draws else set()
            if found:
                what = "a fresh value" if Origin.FRESH in found else "any message, fresh values too"
                message = (
                    f"the relation compares what `{action.fact.name}` holds, which can be {what}; "
                    "two runs never share a fresh value, so such pairs of traces go unchecked"
                )
                hint = "compare constants or public variables"
                yield Gap(
                    warning(action.span, message, hint),
                    Caveat(f"{_RELATION_CAVEAT} ({action.span.place})", is_about_parties=False),
                )


def _crossing_variables(comparison: Formula) -> set[Variable]:
    """Return the variables that carry a value from one trace to the other. Each is bound once."""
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
