"""A theory with its claims, read and checked: what every command starts from."""

import os
import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from msrpp import limits
from msrpp.accountability.checks import RuleChecks
from msrpp.accountability.claims import Claim
from msrpp.accountability.conditions import Condition, conditions_of
from msrpp.accountability.resolution import ACTION_NAME, resolve_claims
from msrpp.accountability.verdicts import repeated
from msrpp.composition.composer import Composer
from msrpp.composition.leaks import leak_warnings
from msrpp.composition.refusals import composition_refusals, diff_refusal
from msrpp.composition.scoping import unscopable
from msrpp.formulas.combinators import of_trace
from msrpp.formulas.expansion import Expander, UnknownPredicateError
from msrpp.formulas.pitfalls import is_ignored_restriction
from msrpp.formulas.walk import subformulas
from msrpp.output.relocation import oracle_file
from msrpp.syntax.items import Lemma, Name, Restriction, Rule
from msrpp.syntax.nodes import Formula
from msrpp.syntax.reader import read_theory
from msrpp.syntax.theory import Theory
from msrpp.text.decoding import decode, read_source
from msrpp.text.diagnostics import Diagnostic, MsrppError, error
from msrpp.text.source import Source

FileName: TypeAlias = str | os.PathLike[str]
Input: TypeAlias = FileName | bytes


def load(given: Input, diagnostics: list[Diagnostic]) -> Source:
    if isinstance(given, bytes):
        return decode(given, "<stdin>", None, diagnostics)
    try:
        return read_source(Path(given), diagnostics)
    except OSError as failure:
        raise MsrppError(f"cannot read {os.fspath(given)}: {failure.strerror}") from None


class Project:
    def __init__(
        self, theory: Theory, diagnostics: list[Diagnostic], corrupted: str, as_published: bool
    ) -> None:
        if not ACTION_NAME.fullmatch(corrupted):
            raise MsrppError(f"`{corrupted}` cannot name an action: it must start with a capital")
        self.theory, self.diagnostics = theory, diagnostics
        self.corrupted, self.as_published = corrupted, as_published
        self.expander = Expander(theory)

    @classmethod
    def read(
        cls,
        theory: Input,
        spec: Input | None = None,
        defines: Iterable[str] = (),
        corrupted: str = "Corrupted",
        as_published: bool = False,
    ) -> "Project":
        diagnostics: list[Diagnostic] = []
        defines = [defines] if isinstance(defines, str) else list(defines)
        for flag in defines:
            if not re.fullmatch(r"[^\W_]\w*", flag):
                raise MsrppError(f"`{flag}` cannot name a flag: use letters, digits and `_`")
        source, side = load(theory, diagnostics), None if spec is None else load(spec, diagnostics)
        read = read_theory(source, diagnostics, defines=defines, spec=side)
        return cls(read, diagnostics, corrupted, as_published)

    def with_theory(self, theory: Theory) -> "Project":
        return Project(theory, self.diagnostics, self.corrupted, self.as_published)

    @property
    def inputs(self) -> list[Path]:
        """Every file that no output may replace."""
        return [*self.theory.files, *(oracle_file(use, self.theory) for use in self.theory.oracles)]

    @cached_property
    def rules(self) -> list[Rule]:
        """Spelled out."""
        rules = []
        for rule in self.theory.rules:
            try:
                rules.append(self.expander.rule(rule))
            except UnknownPredicateError as failure:
                self.diagnostics += failure.diagnostics
                rules.append(self.expander.rule(rule._replace(restrictions=())))
        return rules

    @cached_property
    def claims(self) -> list[Claim]:
        theory, diagnostics = self.theory, self.diagnostics
        if not theory.declarations:
            return []
        diagnostics += diff_refusal(theory)
        claims = resolve_claims(theory, self.expander, self.corrupted, diagnostics)
        diagnostics += self.ignored_restrictions()
        checks = RuleChecks(theory, self.rules, diagnostics)
        for claim in claims:
            diagnostics += _two_run_refusals(claim)
        return [checks.checked(claim) for claim in claims]

    def ignored_restrictions(self) -> Iterator[Diagnostic]:
        for restriction in self.theory.all(Restriction):
            if is_ignored_restriction(self.expander.formula(restriction.formula)):
                yield error(
                    restriction.name.span,
                    "Tamarin 1.10 silently ignores a safety restriction that is an `|` or `==>` "
                    "outside every quantifier, and then finds traces that break it",
                    "put it under one quantifier, as in `All #i #j. A()@i & B()@j ==> F`",
                )

    def conditions(self) -> list[Condition]:
        found = []
        size = 0
        for claim in self.claims:
            if marks := [case.question_mark for case in claim.cases if case.question_mark]:
                hint = "`msrpp infer` works it out, and writes it in"
                self.diagnostics += [
                    error(each, "this verdict is left open", hint) for each in marks
                ]
                continue
            for condition in self.conditions_of(claim):
                size += sum(1 for _ in subformulas(condition.formula))
                if size > limits.MAX_GENERATED_NODES:
                    message = (
                        f"the lemmas would have more than {limits.MAX_GENERATED_NODES:,} atoms"
                    )
                    raise MsrppError(
                        error(claim.span, message, "that is msrpp's limit; use fewer cases")
                    )
                found.append(condition)
        self.diagnostics += self._name_clashes(found)
        return found

    def claimed_formulas(self) -> list[Formula]:
        relations = [claim.relation.comparison for claim in self.claims]
        untagged = [of_trace("", each) for each in relations if each]
        return [*(formula for claim in self.claims for formula in claim.formulas), *untagged]

    def composition_diagnostics(self) -> list[Diagnostic]:
        """What composing the rules would have to say."""
        found = composition_refusals(self.theory, drops_native=True)
        return [*found, *Composer(self.theory).refusals(), *leak_warnings(self.theory)]

    def conditions_of(self, claim: Claim) -> Iterator[Condition]:
        return conditions_of(claim, self.theory.signature.nullary, as_published=self.as_published)

    def _name_clashes(self, conditions: list[Condition]) -> Iterator[Diagnostic]:
        generated = {each.name for each in conditions}
        users = [lemma.name for lemma in self.theory.all(Lemma) if lemma.name.text in generated]
        names = [Name(each.name, each.claim.span) for each in conditions]
        return repeated([*users, *names], "generated lemma")


def _two_run_refusals(claim: Claim) -> Iterator[Diagnostic]:
    if claim.relation.comparison:
        compared = [case.formula for case in claim.cases if case.verdict or case.question_mark]
        for formula in (claim.relation.comparison, *compared):
            yield from unscopable(formula, f"a two-run lemma of `{claim.name}`")
