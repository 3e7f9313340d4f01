"""This module turns declarations into claims, and reports every mistake, not only the first."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msrpp import limits
from msrpp.accountability import claims
from msrpp.accountability.claims import (
    CONSTANT,
    CONTROL_ACTION,
    CONVICTING,
    NATIVE,
    VARIABLE,
    Case,
    Claim,
    Relation,
)
from msrpp.accountability.conditions import Condition
from msrpp.accountability.corruption import (
    DEFAULT_ACTION,
    HOW_TO_WRITE,
    BadPatternError,
    Corruption,
    read_pattern,
)
from msrpp.accountability.families import family_of
from msrpp.accountability.observable import action_of, observable_in
from msrpp.accountability.relations import relation_errors
from msrpp.accountability.verdicts import resolve_cases, unlisted_parties
from msrpp.accountability.vocabulary import control_relation
from msrpp.logic.binding import NameSupply, alternatives
from msrpp.logic.combinators import TRUE, all_of
from msrpp.logic.expansion import Expander, UnknownPredicateError
from msrpp.logic.guardedness import formula_errors, left_unguarded
from msrpp.logic.kinds import Kind
from msrpp.logic.parties import Party
from msrpp.logic.walk import free_variables
from msrpp.syntax.items import (
    AccountsLemma,
    Attribute,
    CaseTest,
    Lemma,
    Name,
    RelationDeclaration,
    VerdictFunction,
    repeated,
)
from msrpp.syntax.nodes import MESSAGE, TIME, Formula, Variable
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, did_you_mean, error, listing, warning
from msrpp.text.source import Span

_WITHOUT_COMPARISON = (claims.COARSE, claims.CASES, claims.INSTANCES)
_RELATIONS = {
    **{name: name for name in (*_WITHOUT_COMPARISON, claims.CONTROL, claims.CONTROL_SUBSET)},
    "control-equivalence": claims.CONTROL,
}
_AIMS = [str(kind) for kind in list(Kind)[: list(Kind).index(Kind.PARTY) + 1]]
_COPIED_ATTRIBUTES = ("heuristic", "use_induction", "hide_lemma", "output")
_ASSUMED_ATTRIBUTES = ("reuse", "sources", "typing")
_NATIVE = Relation("Tamarin's tests")


class ClaimOptions(NamedTuple):
    """These options come from the command line, and apply to all lemmas."""

    corrupted: tuple[str, ...] = (DEFAULT_ACTION,)
    as_published: bool = False
    to_verify: bool = False  # Then Tamarin's own lemmas are claims too.
    observable: tuple[str, ...] = ()
    has_judges: bool = True  # Else records that a party keeps are left out of the rules.


def given_corruption(theory: Theory, texts: Sequence[str]) -> Corruption:
    try:
        return tuple(dict.fromkeys(read_pattern(each, theory) for each in texts))
    except BadPatternError as failure:
        raise MsrppError(f"{failure}; {HOW_TO_WRITE}") from None


def resolve_claims(
    theory: Theory, options: ClaimOptions, diagnostics: list[Diagnostic]
) -> list[Claim]:
    resolver = _Resolver(theory, options, diagnostics)
    resolved = list(map(resolver.claim, theory.declared(AccountsLemma)))
    resolved += map(resolver.native, theory.native_accountability if options.to_verify else ())
    return [claim for claim in resolved if claim]


class _Resolver:
    def __init__(
        self, theory: Theory, options: ClaimOptions, diagnostics: list[Diagnostic]
    ) -> None:
        self.theory, self.options, self.diagnostics = theory, options, diagnostics
        self.expander = Expander(theory)
        self.corruption = given_corruption(theory, options.corrupted)
        functions = theory.declared(VerdictFunction)
        relations = theory.declared(RelationDeclaration)
        lemmas = theory.either(Lemma, AccountsLemma) + theory.declared(AccountsLemma)
        diagnostics += repeated((each.name for each in functions), "verdict function")
        diagnostics += repeated((each.name for each in relations), "relation")
        diagnostics += repeated((each.name for each in lemmas), "lemma")
        self.observable = tuple(
            action_of(each) for each in observable_in(theory, options.observable)
        )
        self.functions = {each.name.text: (each, self._cases(each)) for each in functions}
        self.relations = {each.name.text: self._user_relation(each) for each in relations}
        if not theory.declared(AccountsLemma):
            names = [*(each.name for each in functions), *(each.name for each in relations)]
            hint = 'add `lemma NAME: FUNCTION accounts for "PROPERTY"`'
            message = "no accountability lemma uses this, so there is nothing to prove"
            diagnostics += [warning(each.span, message, hint) for each in names]

    def _complain(self, span: Span, message: str, hint: str) -> None:
        self.diagnostics.append(error(span, message, hint))

    def _formula(self, written: Formula, *, is_case: bool = False) -> Formula:
        try:
            formula = self.expander.formula(written)
        except UnknownPredicateError as failure:
            self.diagnostics += failure.diagnostics
            return TRUE
        parties = [each for each in free_variables(formula) if is_case and each.sort != TIME]
        self.diagnostics += formula_errors(formula, self.theory.signature, parties)
        self._check_parties(formula, parties)
        return formula

    def _check_parties(self, formula: Formula, parties: list[Variable]) -> None:
        names = NameSupply.beside(self.theory.signature, parties)
        choices = alternatives(formula, names, parties)
        unguarded = {v for own, rest in choices for v in left_unguarded([*parties, *own], [*rest])}
        for party in parties:
            name = Party.of(party)
            if party in unguarded:
                hint = (
                    f"use it in an action that the case demands, as in `Ex #i. Did({name})@i & ...`"
                )
                message = f"the party variable `{name}` is unguarded: no action says who it is"
                self._complain(party.span, message, hint)
            elif party.sort != MESSAGE:
                message = f"Tamarin will warn of the sort of `{name}` in the generated lemmas"
                hint = f"write `{party.name}`, unless the case is meant for that sort alone"
                self.diagnostics.append(warning(party.span, message, hint))

    def _cases(self, function: VerdictFunction) -> tuple[Case, ...]:
        if max([len(function.cases), *(len(c.parts) for c in function.cases)]) > limits.MAX_CASES:
            message = f"`{function.name.text}` has more than {limits.MAX_CASES} cases or parts"
            raise MsrppError(
                error(function.name.span, message, "that is msrpp's limit; merge some")
            )
        written = (case.formula for case in function.cases)
        formulas = [self._formula(each, is_case=True) if each else None for each in written]
        return resolve_cases(function, formulas, self.diagnostics)

    def _user_relation(self, declared: RelationDeclaration) -> Relation:
        if declared.name.text in _RELATIONS.keys() - {claims.INSTANCES}:
            self._complain(declared.name.span, "a built-in relation has this name", "rename it")
        comparison = self._formula(declared.formula)
        self.diagnostics += relation_errors(comparison)
        return Relation(declared.name.text, comparison, is_user_defined=True)

    def claim(self, lemma: AccountsLemma) -> Claim | None:
        goal, attributes = self._formula(lemma.formula), tuple(self._attributes(lemma))
        corruption, relation = self._corruption(lemma), self._relation(lemma)
        self.diagnostics += repeated(lemma.parties or (), "party")
        subject, *others = lemma.subjects
        if others:
            self._complain(others[0].span, "a lemma has one verdict function", "write two lemmas")
        if subject.text not in self.functions:
            hint = did_you_mean(subject.text, self.functions, "declare it with `verdictfunction`")
            if any(each.name.text == subject.text for each in self.theory.all(CaseTest)):
                hint = "Tamarin's own tests take no option and no `assuming`; write them as cases"
            self._complain(subject.span, f"unknown verdict function `{subject.text}`", hint)
            return None
        function, cases = self.functions[subject.text]
        has_variables = any(case.variables for case in cases) or bool(function.question_mark)
        if function.question_mark and not lemma.has_property:
            message = "a judge is found for a property, and this lemma has none"
            self._complain(lemma.name.span, message, 'add `for "PROPERTY"`')
        if (
            function.question_mark
            and relation
            and relation.name not in (claims.INSTANCES, claims.CONVICTS)
        ):
            message = (
                f"a judge is found under `{claims.INSTANCES}`, and not under `{relation.name}`"
            )
            self._complain(lemma.name.span, message, "leave the relation out")
        relation = relation or Relation(claims.INSTANCES if has_variables else claims.COARSE)
        by_matches = has_variables or relation == Relation(claims.INSTANCES)
        family = VARIABLE if by_matches else CONSTANT
        for span in (case.one_of for case in function.cases if case.one_of and not lemma.convicts):
            message = f"`one of` names no cause, so lemma `{lemma.name.text}` cannot account by it"
            self._complain(span, message, "write `convicts` in the place of `accounts`")
        claim = Claim(
            name=lemma.name.text,
            function=subject.text,
            family=CONVICTING if lemma.convicts else family,
            cases=cases,
            goal=goal,
            relation=relation,
            corruption=corruption,
            parties=frozenset(Party(p.text) for p in lemma.parties) if lemma.parties else None,
            attributes=attributes,
            span=lemma.name.span,
            signature=self.theory.signature,
            as_published=self.options.as_published,
            observable=self.observable,
            open_judge=function.question_mark,
            assuming=all_of(*map(self._formula, lemma.assumptions)),
            at_least=self._at_least(lemma),
            has_property=lemma.has_property,
        )
        self.diagnostics += unlisted_parties(claim, function)
        self.diagnostics += family_of(claim).mistakes(claim, function)
        return claim

    def native(self, lemma: AccountsLemma) -> Claim | None:
        tests = {test.name.text: test for test in self.theory.all(CaseTest)}
        cases = []
        for number, (name, span) in enumerate(lemma.subjects):
            if name not in tests:
                hint = did_you_mean(name, tests, "declare it with `test`")
                self._complain(span, f"unknown test `{name}`", hint)
                return None
            formula, place = self._formula(tests[name].formula, is_case=True), tests[name].name.span
            variables = tuple(free_variables(formula))
            if not variables:
                self._complain(
                    place, "this test blames nobody", "leave its parties as free variables"
                )
            verdict = (frozenset(map(Party.of, variables)),)
            cases.append(
                Case(number, formula, verdict, frozenset(), place, name=name, variables=variables)
            )
        return Claim(
            name=lemma.name.text,
            function="",
            family=NATIVE,
            cases=tuple(cases),
            goal=self._formula(lemma.formula),
            relation=_NATIVE,
            corruption=self.corruption,
            parties=None,
            # Tamarin would copy `reuse` to every condition, and they would assume one another.
            attributes=tuple(a for a in lemma.attributes if a.key not in _ASSUMED_ATTRIBUTES),
            span=lemma.name.span,
            signature=self.theory.signature,
            observable=self.observable,
        )

    def _corruption(self, lemma: AccountsLemma) -> Corruption:
        own = []
        for option in (each for each in lemma.options if each.key == "corrupted"):
            try:
                own.append(read_pattern(option.value, self.theory))
            except BadPatternError as failure:
                self._complain(option.span, str(failure), HOW_TO_WRITE)
        return tuple(dict.fromkeys(own)) or self.corruption

    def _at_least(self, lemma: AccountsLemma) -> int:
        given = [option for option in lemma.options if option.key == "at_least"]
        for option in given:
            if not (lemma.convicts and lemma.has_property):
                message = "`at_least` counts those whom a violation convicts"
                self._complain(option.span, message, 'write `convicts [at_least=2] for "PROPERTY"`')
            elif option is not given[0] or not re.fullmatch(r"[1-9][0-9]{0,5}", option.value):
                self._complain(
                    option.span, "`at_least` takes one positive number", "write `at_least=2`"
                )
            else:
                continue
            return 0
        return int(given[0].value) if given else 0

    def _relation(self, lemma: AccountsLemma) -> Relation | None:
        chosen = [option for option in lemma.options if option.key not in ("corrupted", "at_least")]
        if lemma.convicts:
            for option in chosen:
                message = f"`convicts` compares no traces, so it takes no `{option.span.text}`"
                self._complain(option.span, message, "its options are `at_least` and `corrupted`")
            return Relation(claims.CONVICTS)
        if len(chosen) > 1:
            self._complain(chosen[1].span, "a lemma has one relation", "write a lemma for each")
        if not chosen:
            return None
        option = chosen[0]
        name = option.value if option.key == "relation" else option.span.text
        if option.key == "relation" and name in self.relations:
            return self.relations[name]
        if name not in _RELATIONS:
            known = [*_RELATIONS, *(f"relation={each}" for each in self.relations)]
            hint = did_you_mean(option.span.text, known, f"choose {listing(known, 'or')}")
            self._complain(option.span, f"unknown relation `{name}`", hint)
            return Relation(claims.CASES)
        if name in _WITHOUT_COMPARISON:
            return Relation(name)
        arity = self._control_arity(Name(name, option.span))
        return control_relation(_RELATIONS[name], arity, self.theory.signature)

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
            if aim and aim.text not in (*_AIMS, "ver"):
                hint = did_you_mean(aim.text, _AIMS, f"choose {listing(_AIMS, 'or')}")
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


def option_errors(
    theory: Theory, options: ClaimOptions, claims: Sequence[Claim], conditions: Sequence[Condition]
) -> Iterator[Diagnostic]:
    if options.corrupted != ClaimOptions().corrupted:
        yield from _unused_corruption(theory, options, claims)
    if options.as_published and claims and all(c.family.has_matches for c in claims):
        message = "--as-published changes nothing here: the paper's verdicts name constants only"
        yield warning(claims[0].span, message, "leave it out")
    for claim in claims:
        kinds = {each.kind for each in conditions if each.claim is claim}
        used = {each for kind in kinds for each in claim.attributes_for(kind)}
        for attribute in claim.attributes:
            if kinds and attribute.aimed_at and attribute not in used:
                message = f"lemma `{claim.name}` has no `{attribute.aimed_at.text}` condition"
                yield warning(attribute.span, message, "aim the attribute at another, or remove it")


def _unused_corruption(
    theory: Theory, options: ClaimOptions, claims: Sequence[Claim]
) -> Iterator[Diagnostic]:
    given = set(given_corruption(theory, options.corrupted))
    overriding = [claim for claim in claims if not given <= set(claim.corruption)]
    report = error if len(overriding) == len(claims) else warning
    for claim in overriding:
        message = f"lemma `{claim.name}` names its own corruption, so --corrupted does not reach it"
        yield report(claim.span, message, "list every action in the lemma's `corrupted=` options")
    for lemma in () if options.to_verify else theory.native_accountability:
        message = "Tamarin expands its own lemma with `Corrupted`, whatever --corrupted says"
        hint = "`msrpp verify` applies it; or add the action `Corrupted(party)` to the rules"
        yield (warning if claims else error)(lemma.name.span, message, hint)
