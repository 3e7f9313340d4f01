"""This module checks claims for mistakes that make a lemma say nothing, and for being stale."""

import hashlib
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from msrpp.accountability.claims import CONTROL, Claim
from msrpp.accountability.corruption import DEFAULT_ACTION, Pattern
from msrpp.accountability.marks import mark_warnings
from msrpp.logic.binding import NameSupply, canonical
from msrpp.logic.expansion import Expander
from msrpp.logic.parties import Party
from msrpp.logic.printing import show, show_fact
from msrpp.logic.unification import Unifier
from msrpp.logic.walk import actions_in, is_attackers
from msrpp.syntax.conditionals import how_to_unhide
from msrpp.syntax.items import Lemma, Process, Rule, VerdictFunction
from msrpp.syntax.nodes import Action, Fact, Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, did_you_mean, error, listing, warning

_NAME_IT = "name the theory's own action for it: `--corrupted Reveal`"


class RuleChecks:
    """These checks compare claims with the spelled-out `rules`. `written` is the user's theory."""

    def __init__(self, theory: Theory, written: Theory, rules: Sequence[Rule]) -> None:
        self._theory, self._rules, self._unifier = written, rules, Unifier(theory.signature)
        self._emitted: dict[str, list[Fact]] = {}
        emitters: list[Rule | Process] = [*rules, *theory.all(Process)]
        for fact in (fact for each in emitters for fact in each.actions):
            self._emitted.setdefault(fact.name, []).append(fact)

    def mistakes(self, claim: Claim) -> Iterator[Diagnostic]:
        relation = claim.relation
        if not claim.family.is_tamarins:
            comparison = relation.comparison if relation.is_user_defined else None
            for formula in [*claim.formulas, *([comparison] if comparison else [])]:
                yield from filter(None, map(self._never_emitted, actions_in(formula)))
            yield from self._incorruptible(claim)
        for pattern in claim.corruption:
            yield from self._misfits(claim, pattern)
        if relation.name == CONTROL and not relation.is_user_defined:
            yield from mark_warnings(claim, self._rules, self._theory)

    def warnings(self, formulas: Iterable[Formula], but: Collection[str] = ()) -> list[Diagnostic]:
        """Return a warning for each action that the formulas read and no rule emits, but these."""
        read = (a for formula in formulas for a in actions_in(formula) if a.fact.name not in but)
        first = {
            each.message: each for each in filter(None, map(self._never_emitted, [*read][::-1]))
        }
        return [replace(each, severity="warning") for each in first.values()]

    def _never_emitted(self, action: Action) -> Diagnostic | None:
        fact = action.fact
        emitted = self._emitted.get(fact.name, [])
        arities = {1} if is_attackers(action) else {len(each.arguments) for each in emitted}
        if not arities:
            hint = how_to_unhide(self._theory, fact.name) or did_you_mean(
                fact.name, self._emitted, "add it to a rule, between `--[` and `]->`"
            )
            return error(action.span, f"no rule emits `{fact.name}`", hint)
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

    def _can_emit(self, action: Fact) -> bool:
        return any(self._unifier.may_match(action, f) for f in self._emitted.get(action.name, ()))

    def _misfits(self, claim: Claim, pattern: Pattern) -> Iterator[Diagnostic]:
        name, count = pattern.fact.name, len(pattern.fact.arguments)
        for fact in self._emitted.get(name, ()):
            arities = {
                len(each.fact.arguments) for each in claim.corruption if each.fact.name == name
            }
            if len(fact.arguments) not in arities or fact.persistent:
                takes = "one argument: the party" if pattern.is_plain else f"{count} arguments"
                blanks = ", ".join(["party", *"_" * (len(fact.arguments) - 1)])
                hint = f"write `{name}(party)`, or say where the party is: "
                hint += f"`corrupted={name}({blanks})`"
                yield error(fact.span, f"`{name}` marks corruption, so it takes {takes}", hint)
        is_given = len(claim.corruption) > 1 or str(pattern) != DEFAULT_ACTION
        has_variables = not claim.family.is_tamarins and any(c.variables for c in claim.cases)
        if (is_given or has_variables) and not self._can_emit(pattern.fact):
            otherwise = "add it to a rule" + ("" if is_given else f", or {_NAME_IT}")
            hint = how_to_unhide(self._theory, name) or did_you_mean(
                name, self._emitted.keys() - {name}, otherwise
            )
            yield error(claim.span, f"no rule emits the corruption action `{pattern}`", hint)

    def _incorruptible(self, claim: Claim) -> Iterator[Diagnostic]:
        functions = self._theory.declared(VerdictFunction)
        function = next(each for each in functions if each.name.text == claim.function)
        for party in (p for case in function.cases for part in case.parts for p in part.parties):
            term, names = Party(party.text).term, NameSupply(claim.signature)
            ways = [pattern.of(term, names)[1] for pattern in claim.corruption]
            if not any(map(self._can_emit, ways)):
                hint = f"add a rule with the action {show_fact(ways[0])}"
                hint += "" if ways[0].name in self._emitted else f", or {_NAME_IT}"
                hint = how_to_unhide(self._theory, ways[0].name) or hint
                message = f"'{party.text}' is blamed, but no rule can corrupt it"
                yield error(party.span, message, hint)


_STAMP = re.compile(r"^// From lemma (\w+), with the fingerprint \w+\.", re.M)


def stamp_of(lemma: Lemma, theory: Theory) -> str:
    """Return a digest of the lemma that ignores layout, comments and the names of variables."""
    formula = canonical(Expander(theory).formula(lemma.formula), theory.signature)
    fingerprint = hashlib.sha256(show(formula).encode()).hexdigest()[:12]
    return f"// From lemma {lemma.name.text}, with the fingerprint {fingerprint}."


def stale_warnings(theory: Theory) -> Iterator[Diagnostic]:
    lemmas = {each.name.text: each for each in theory.all(Lemma)}
    for source in theory.sources:
        for found in _STAMP.finditer(source.text):
            if found[1] not in lemmas or stamp_of(lemmas[found[1]], theory) != found[0]:
                change = "has changed" if found[1] in lemmas else "is gone"
                message = (
                    f"this declaration is stale: lemma `{found[1]}` {change} since it was "
                    "inferred, so its result says nothing about that lemma"
                )
                yield warning(source.span(found.start()), message, "run `msrpp infer --from` again")
