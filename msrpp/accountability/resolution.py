"""From declarations to claims. Every mistake found on the way is reported, not only the first."""

import re
from collections.abc import Iterator

from msrpp import limits
from msrpp.accountability import claims
from msrpp.accountability.claims import Case, Claim, Relation
from msrpp.accountability.relations import relation_errors
from msrpp.accountability.verdicts import repeated, resolve_cases, syntactic_errors
from msrpp.accountability.vocabulary import CONTROL_ACTION, Vocabulary
from msrpp.formulas.combinators import TRUE
from msrpp.formulas.expansion import Expander, UnknownPredicateError
from msrpp.formulas.guardedness import formula_errors
from msrpp.syntax.items import (
    AccountsLemma,
    Attribute,
    Lemma,
    Name,
    RelationDeclaration,
    VerdictFunction,
)
from msrpp.syntax.nodes import Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, did_you_mean, error, listing, warning
from msrpp.text.source import Span

_RELATIONS = {
    **{name: name for name in (claims.COARSE, claims.CASES, claims.CONTROL, claims.CONTROL_SUBSET)},
    "control-equivalence": claims.CONTROL,
}
_COPIED_ATTRIBUTES = ("heuristic", "use_induction", "hide_lemma", "output")
_ASSUMED_ATTRIBUTES = ("reuse", "sources", "typing")
ACTION_NAME = re.compile(r"[A-Z]\w*")


def resolve_claims(
    theory: Theory, expander: Expander, corrupted: str, diagnostics: list[Diagnostic]
) -> list[Claim]:
    resolver = _Resolver(theory, expander, diagnostics)
    resolved = (resolver.claim(lemma, corrupted) for lemma in theory.declared(AccountsLemma))
    return [claim for claim in resolved if claim]


class _Resolver:
    def __init__(self, theory: Theory, expander: Expander, diagnostics: list[Diagnostic]) -> None:
        self.theory, self.expander, self.diagnostics = theory, expander, diagnostics
        functions, relations = (
            theory.declared(VerdictFunction),
            theory.declared(RelationDeclaration),
        )
        lemmas = theory.either(Lemma, AccountsLemma) + theory.declared(AccountsLemma)
        diagnostics += repeated((each.name for each in functions), "verdict function")
        diagnostics += repeated((each.name for each in relations), "relation")
        diagnostics += repeated((each.name for each in lemmas), "lemma")
        self.functions = {each.name.text: (each, self._cases(each)) for each in functions}
        self.relations = {each.name.text: self._user_relation(each) for each in relations}
        if not theory.declared(AccountsLemma):
            hint = 'add `lemma NAME: FUNCTION accounts for "PROPERTY"`'
            message = "no accountability lemma uses this, so there is nothing to prove"
            diagnostics += [warning(each.name.span, message, hint) for each in theory.declarations]

    def _complain(self, span: Span, message: str, hint: str) -> None:
        self.diagnostics.append(error(span, message, hint))

    def _formula(self, written: Formula) -> Formula:
        try:
            formula = self.expander.formula(written)
        except UnknownPredicateError as failure:
            self.diagnostics += failure.diagnostics
            return TRUE
        self.diagnostics += formula_errors(formula, self.theory.signature)
        return formula

    def _cases(self, function: VerdictFunction) -> tuple[Case, ...]:
        if max(len(function.cases), *(len(c.parts) for c in function.cases)) > limits.MAX_CASES:
            message = f"`{function.name.text}` has more than {limits.MAX_CASES} cases or parts"
            raise MsrppError(
                error(function.name.span, message, "that is msrpp's limit; merge some")
            )
        formulas = [
            self._formula(case.formula) if case.formula else None for case in function.cases
        ]
        return resolve_cases(function, formulas, self.diagnostics)

    def _user_relation(self, declared: RelationDeclaration) -> Relation:
        if declared.name.text in _RELATIONS:
            self._complain(declared.name.span, "a built-in relation has this name", "rename it")
        comparison = self._formula(declared.formula)
        self.diagnostics += relation_errors(comparison)
        return Relation(declared.name.text, comparison, is_user_defined=True)

    def claim(self, lemma: AccountsLemma, corrupted: str) -> Claim | None:
        goal, attributes = self._formula(lemma.formula), tuple(self._attributes(lemma))
        for option in lemma.options:
            if option.key == "corrupted" and ACTION_NAME.fullmatch(option.value):
                corrupted = option.value
            elif option.key == "corrupted":
                self._complain(option.span, "expected an action's name", "write `corrupted=Reveal`")
        relation = self._relation(lemma, corrupted)
        self.diagnostics += repeated(lemma.parties or (), "party")
        subject, *others = lemma.subjects
        if others:
            self._complain(others[0].span, "a lemma has one verdict function", "write two lemmas")
        if subject.text not in self.functions:
            hint = did_you_mean(subject.text, self.functions, "declare it with `verdictfunction`")
            self._complain(subject.span, f"unknown verdict function `{subject.text}`", hint)
            return None
        function, cases = self.functions[subject.text]
        parties = frozenset(each.text for each in lemma.parties) if lemma.parties else None
        name, span = lemma.name
        claim = Claim(
            name, subject.text, cases, goal, relation, corrupted, parties, attributes, span
        )
        self.diagnostics += syntactic_errors(claim, function)
        return claim

    def _relation(self, lemma: AccountsLemma, corrupted: str) -> Relation:
        chosen = [option for option in lemma.options if option.key != "corrupted"]
        if len(chosen) > 1:
            self._complain(chosen[1].span, "a lemma has one relation", "write a lemma for each")
        if not chosen:
            return Relation(claims.COARSE)
        option = chosen[0]
        name = option.value if option.key == "relation" else option.span.text
        if option.key == "relation" and name in self.relations:
            return self.relations[name]
        if name not in _RELATIONS:
            known = [*_RELATIONS, *(f"relation={each}" for each in self.relations)]
            hint = did_you_mean(option.span.text, known, f"choose {listing(known, 'or')}")
            self._complain(option.span, f"unknown relation `{name}`", hint)
            return Relation(claims.CASES)
        if name in (claims.COARSE, claims.CASES):
            return Relation(name)
        say = Vocabulary(corrupted, self.theory.signature.nullary)
        return say.control_relation(_RELATIONS[name], self._control_arity(Name(name, option.span)))

    def _control_arity(self, relation: Name) -> int:
        marks = [fact for fact in self.theory.emitted if fact.name == CONTROL_ACTION]
        if not marks:
            message = f"`{relation.text}` compares `Control` actions, but no rule emits one"
            self._complain(relation.span, message, "mark each path with `Control('name')`")
            return 1
        arity = len(marks[0].arguments)
        for mark in marks:
            if mark.persistent:
                self._complain(
                    mark.span, "`!Control` is another action than `Control`", "remove the `!`"
                )
            if len(mark.arguments) != arity:
                message = (
                    f"`Control` has {arity} argument(s) at {marks[0].span.place}, but not here"
                )
                self._complain(mark.span, message, "give every mark the same number of arguments")
        if relation.text != claims.CONTROL_SUBSET and arity not in (1, 2):
            hint = "write `Control(path)` or `Control(id, path)`"
            self._complain(marks[0].span, f"`{relation.text}` takes one or two arguments", hint)
        return arity

    def _attributes(self, lemma: AccountsLemma) -> Iterator[Attribute]:
        for attribute in lemma.attributes:
            key, aim = attribute.key, attribute.aimed_at
            if aim and aim.text not in (*claims.KINDS, "ver"):
                hint = did_you_mean(aim.text, claims.KINDS, f"choose {listing(claims.KINDS, 'or')}")
                self._complain(aim.span, f"unknown kind of condition `{aim.text}`", hint)
            elif key in _ASSUMED_ATTRIBUTES:
                message = f"`{key}` is not copied: the conditions would assume one another"
                self.diagnostics.append(warning(attribute.span, message, "remove it"))
            elif key not in _COPIED_ATTRIBUTES or bool(attribute.value) == (key == "use_induction"):
                hint = did_you_mean(key, _COPIED_ATTRIBUTES, "remove it")
                if key in _RELATIONS:
                    hint = f"the relation goes after `accounts`: `accounts [{key}] for`"
                self._complain(attribute.span, f"unknown attribute `{attribute.span.text}`", hint)
            else:
                yield attribute
