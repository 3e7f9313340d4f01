"""This module reads and checks a theory with its claims, which every command starts from."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from msrpp import dialects, limits
from msrpp.accountability.annotations import annotation_errors
from msrpp.accountability.checks import RuleChecks, stale_warnings
from msrpp.accountability.claims import CONVICTING, Claim, Record, SortActions
from msrpp.accountability.conditions import Condition
from msrpp.accountability.constants import comparable_constants
from msrpp.accountability.families import conditions_of
from msrpp.accountability.observable import beyond_a_judge, observable_in, observation_mistakes
from msrpp.accountability.records import (
    reading_records,
    records_in,
    shared_timepoints,
    trust_warnings,
)
from msrpp.accountability.relations import Sharing
from msrpp.accountability.resolution import (
    ClaimOptions,
    given_corruption,
    option_errors,
    resolve_claims,
)
from msrpp.accountability.shapes import with_shapes
from msrpp.composition.composer import Composer
from msrpp.composition.obstacles import composition_refusals, diff_refusal, leak_warnings
from msrpp.composition.scoping import unscopable
from msrpp.emit.records import with_records
from msrpp.emit.relocation import oracle_file, unknown_tactics
from msrpp.logic.combinators import exists, of_trace
from msrpp.logic.expansion import Spelled, spelled_out
from msrpp.logic.walk import free_variables, subformulas
from msrpp.pitfalls.misread import spelling_errors
from msrpp.pitfalls.review import refusals_of, warnings_about_own_lemmas
from msrpp.pitfalls.unloadable import load_errors
from msrpp.syntax.conditionals import files_named_in_dead_branches, unread_flags
from msrpp.syntax.items import Lemma, Name, repeated
from msrpp.syntax.nodes import Formula
from msrpp.syntax.reader import read_theory
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, error, listing, note
from msrpp.text.files import decode, read_source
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


def as_tuple(words: str | Iterable[str]) -> tuple[str, ...]:
    return (words,) if isinstance(words, str) else tuple(words)


def dialect_named(name: str | None) -> dialects.Dialect | None:
    if name is not None and name not in dialects.BY_NAME:
        raise MsrppError(f"unknown dialect `{name}`; choose {listing(dialects.BY_NAME, 'or')}")
    return dialects.BY_NAME.get(name or "")


@dataclass(frozen=True)
class Project:
    """A project is a theory with its claims. Reading any of its properties changes nothing."""

    theory: Theory
    reading_diagnostics: tuple[Diagnostic, ...]
    options: ClaimOptions
    rewritten: Theory | None = None  # With rules for the process, or with sort actions.
    sort_actions: SortActions | None = None

    @classmethod
    def read(
        cls,
        theory: Input,
        spec: Input | None = None,
        defines: Iterable[str] = (),
        options: ClaimOptions = ClaimOptions(),  # noqa: B008 (a tuple)
        dialect: dialects.Dialect | None = None,
    ) -> "Project":
        found: list[Diagnostic] = []
        for flag in (flags := as_tuple(defines)):
            if not re.fullmatch(r"[^\W_]\w*", flag):
                raise MsrppError(f"`{flag}` cannot name a flag: use letters, digits and `_`")
        source, side = load(theory, found), None if spec is None else load(spec, found)

        def read_as(chosen: dialects.Dialect) -> "Project":
            diagnostics = list(found)
            read = read_theory(source, diagnostics, defines=flags, spec=side, dialect=chosen)
            given_corruption(read, options.corrupted)
            diagnostics += [*unread_flags(read), *annotation_errors(read)]
            diagnostics += () if options.to_verify else warnings_about_own_lemmas(read)
            return cls(read, tuple(diagnostics), options)

        # Which prover will run it is still unknown, so every fault counts.
        port = dialects.NEWEST._replace(faults=frozenset(dialects.Fault))
        try:
            project = read_as(dialect or dialects.OLDEST)
            if dialect or not project.theory.signature.associative:
                return project
            newer = read_as(port)
        except MsrppError as failure:
            if dialect or not failure.diagnostics:
                raise
            try:
                newer = read_as(port)
            except MsrppError:
                raise failure from None
        message = f"read as {dialects.NEWEST.name} does, since Tamarin 1.10 cannot read it"
        remark = note(newer.theory.name, message, "choose with --dialect")
        return cls(newer.theory, (*newer.reading_diagnostics, remark), options)

    def with_sources(self, source: Source, spec: Source | None) -> "Project":
        """Return the project of other texts, read in the same way."""
        theory = self.theory
        read = read_theory(source, [], defines=theory.defines, spec=spec, dialect=theory.dialect)
        return Project(read, self.reading_diagnostics, self.options)

    @cached_property
    def records(self) -> tuple[Record, ...]:
        return records_in(self.theory, self.options.observable) if self.options.has_judges else ()

    @cached_property
    def as_rules(self) -> Theory:
        theory = self.rewritten or self.theory
        are_due = self.records and not self.sort_actions  # Those are added after the records.
        return with_records(theory, self.records) if are_due else theory

    @property
    def inputs(self) -> list[Path]:
        """Return every file that no output may replace."""
        oracles = (oracle_file(use, self.theory) for use in self.theory.oracles)
        return [*self.theory.files, *oracles, *files_named_in_dead_branches(self.theory)]

    @cached_property
    def load_errors(self) -> list[Diagnostic]:
        """Return why the prover would not load the theory, as far as that shows without it."""
        return [*load_errors(self.theory), *spelling_errors(self.theory)]

    @cached_property
    def spelled(self) -> Spelled:
        return spelled_out(self.as_rules)

    @property
    def has_claims(self) -> bool:
        theory = self.theory
        return bool(
            theory.declarations or (self.options.to_verify and theory.native_accountability)
        )

    @cached_property
    def _checked_claims(self) -> tuple[tuple[Claim, ...], tuple[Diagnostic, ...]]:
        if not self.has_claims:
            return (), ()
        theory, spelled = self.as_rules, self.spelled
        found = [*diff_refusal(theory), *spelled.diagnostics, *stale_warnings(self.theory)]
        if self.load_errors:
            return (), (*found, *self.load_errors)
        checks = RuleChecks(theory, self.theory, spelled.rules)
        sharing = Sharing(spelled.rules, theory.signature)
        claims = []
        for claim in resolve_claims(self.theory, self.options, found):
            gaps, works_round = list(sharing.gaps(claim)), self.options.to_verify
            found += [*checks.mistakes(claim), *(gap.diagnostic for gap in gaps)]
            found += [*_two_run_refusals(claim), *unknown_tactics(self.theory, claim.attributes)]
            found += refusals_of(theory, spelled, claim.formulas, claim.attributes, works_round)
            caveats = tuple(dict.fromkeys(filter(None, (each.caveat for each in gaps))))
            unjudgeable = tuple(
                f"the case at {case.span.place} {feat}"
                for case in (claim.cases if observable_in(theory, self.options.observable) else ())
                for _, feat in beyond_a_judge(case.formula, theory.signature)
                if not case.is_otherwise
            )
            found += shared_timepoints(claim, self.records)
            if self.records and not claim.family.is_tamarins:
                claim = reading_records(claim, self.records)
            elif self.records:
                message = "Tamarin's own tests cannot read a record that a party keeps"
                found.append(error(claim.span, message, "write them as a verdict function"))
            found += trust_warnings(claim, spelled.rules)
            claim = claim._replace(
                caveats=caveats, unjudgeable=unjudgeable, sort_actions=self.sort_actions
            )
            claims.append(self._with_shapes(claim) if claim.family.has_matches else claim)
        return tuple(claims), tuple(found)

    def _with_shapes(self, claim: Claim) -> Claim:
        claim = with_shapes(claim, self.spelled)
        # `verify` settles each constant by a trace or a proof, and so needs no analysis.
        if self.options.to_verify or self.as_rules.main_process or claim.family is CONVICTING:
            return claim
        return claim._replace(comparable=comparable_constants(claim, self.spelled))

    @property
    def claims(self) -> tuple[Claim, ...]:
        return self._checked_claims[0]

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        """Return the conditions of the claims with no open verdict. They must be free of errors."""
        found, room = [], limits.MAX_GENERATED_NODES
        for claim in self.claims:
            for condition in () if claim.question_marks else conditions_of(claim):
                parts = subformulas(condition.formula) if condition.formula else ()
                room -= sum(1 for _ in islice(parts, room + 1))
                if room < 0:
                    message = (
                        f"the lemmas would have more than {limits.MAX_GENERATED_NODES:,} atoms"
                    )
                    hint = "that is msrpp's limit; use fewer cases"
                    raise MsrppError(error(claim.span, message, hint))
                found.append(condition)
        return tuple(found)

    def diagnostics(self, *, may_be_open: bool = False) -> list[Diagnostic]:
        """Return all that there is to say of the theory and its claims."""
        found = [*self.reading_diagnostics, *self._checked_claims[1]]
        found += observation_mistakes(self.theory, self.options.observable)
        open_verdicts = [mark for claim in self.claims for mark in claim.question_marks]
        hint = "`msrpp infer` works it out, and writes it in"
        found += [
            error(m, "this verdict is left open", hint) for m in open_verdicts if not may_be_open
        ]
        if any(claim.compares_runs and (claim.blaming or open_verdicts) for claim in self.claims):
            found += composition_refusals(self.as_rules, drops_native=True)
            found += [*Composer(self.as_rules).refusals(), *leak_warnings(self.as_rules)]
        if not any(each.severity == "error" for each in found):
            found += self._name_clashes()
            found += option_errors(self.theory, self.options, self.claims, self.conditions)
        return found

    def claimed_formulas(self) -> list[Formula]:
        """Return the closed formulas about one trace that the claims are made of."""
        relations = [claim.relation.comparison for claim in self.claims]
        stated = [formula for claim in self.claims for formula in claim.formulas]
        closed = (exists(free, f) if (free := free_variables(f)) else f for f in stated)
        return [*closed, *(of_trace("", each) for each in relations if each)]

    def _name_clashes(self) -> Iterator[Diagnostic]:
        generated = {each.name for each in self.conditions}
        users = [lemma.name for lemma in self.theory.all(Lemma) if lemma.name.text in generated]
        names = [Name(each.name, each.claim.span) for each in self.conditions]
        return repeated([*users, *names], "generated lemma")


def _two_run_refusals(claim: Claim) -> Iterator[Diagnostic]:
    if claim.relation.comparison:
        compared = [case.formula for case in claim.cases if case.verdict or case.question_mark]
        for formula in (claim.relation.comparison, *compared, claim.assumption):
            yield from unscopable(formula, f"a two-run lemma of `{claim.name}`")
