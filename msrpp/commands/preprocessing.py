"""This module has what `augment`, `compose` and `check` share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from msrpp.accountability.claims import Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.families import assumptions_of
from msrpp.accountability.families.variable import constants_assumption
from msrpp.composition.composer import Composer
from msrpp.composition.obstacles import composition_refusals, leak_warnings
from msrpp.dialects import TAMARIN, Dialect
from msrpp.emit.depfile import dependencies
from msrpp.emit.relocation import missing_oracles
from msrpp.emit.theories import TheoryWriter
from msrpp.logic.doubts import Doubt
from msrpp.pitfalls.review import doubts_in_output
from msrpp.project import FileName, Project, dialect_named
from msrpp.syntax.nodes import Formula
from msrpp.text.diagnostics import Diagnostic, MsrppError, in_order, note, refuse_errors, warning
from msrpp.text.files import refuse_overwriting, write_atomically
from msrpp.text.source import Span


@dataclass(frozen=True, kw_only=True)
class Output:
    """An output is a written theory. `two_run_text` is the second of a split, or else None."""

    text: str
    two_run_text: str | None = None
    diagnostics: tuple[Diagnostic, ...] = ()


def dialect_for(name: str | None, tamarin: str) -> Dialect | None:
    """Return the dialect to write for. A Makefile step starts no prover, unless one is named."""
    if name is None and tamarin != TAMARIN:
        from msrpp.engine.loading import dialect_of_command

        return dialect_of_command(tamarin)
    return dialect_named(name)


def oracles_missing_from(project: Project) -> list[tuple[Span, str, str]]:
    attributes = [each for claim in project.claims for each in claim.attributes]
    return list(missing_oracles(project.theory, attributes)) if project.claims else []


def doubts_in(project: Project, claim: Claim) -> list[Doubt]:
    """Return where the prover may err on the lemmas that are written for the claim."""
    return doubts_in_output(project.theory, project.spelled, claim.formulas, claim.attributes)


def assumptions_in(project: Project) -> dict[str, list[str]]:
    """Return, by claim, all that Tamarin's proofs of the output take for granted."""
    found = {
        claim.name: [
            *assumptions_of(claim),
            *(each.assumption for each in claim.caveats),
            *(each.assumption for each in doubts_in(project, claim)),
        ]
        for claim in project.claims
    }
    for condition in project.conditions:
        if condition.formula is None:
            found[condition.claim.name].append(constants_assumption(condition))
    return found


def notes_on(project: Project, assumptions: Mapping[str, Sequence[str]]) -> list[Diagnostic]:
    if not project.claims and (own := project.theory.native_accountability):
        message = "Tamarin expands its own `accounts for` lemmas, so there is nothing to add"
        return [note(own[0].name.span, message, "`msrpp verify` proves and explains them")]
    if not project.theory.declarations:
        message = "no accountability declarations, so there is nothing to add"
        return [note(project.theory.name, message, "are they in a file for --spec?")]
    faults = {
        d.assumption for c in project.claims for d in doubts_in(project, c) if d.is_known_fault
    }
    hint = "`msrpp verify` counts no proof that this could touch"
    return [
        warning(c.span, f"assumed: {each}", hint)
        if each in faults
        else note(c.span, f"assumed: {each}")
        for c in project.claims
        for each in assumptions[c.name]
    ]


def as_rules(project: Project, tamarin: str, formulas: Sequence[Formula]) -> Project:
    if project.theory.main_process is None:
        return project
    from msrpp.engine.loading import translated_by

    return replace(project, rewritten=translated_by(tamarin, project.theory, formulas))


def composed_text(
    project: Project,
    conditions: Sequence[Condition],
    output: Path | None,
    found: list[Diagnostic],
    assumptions: Mapping[str, Sequence[str]],
    *,
    only_helpers: bool = False,
) -> str:
    theory = project.as_rules
    found += composition_refusals(project.theory, drops_native=only_helpers)
    refuse_errors(found)
    composer = Composer(theory, frozenset(project.theory.words) | {c.name for c in conditions})
    found += [*composer.refusals(), *composer.warnings_about_sources(), *leak_warnings(theory)]
    writer = TheoryWriter(theory, project.theory, found, assumptions)
    return writer.composed(composer, conditions, output, only_helpers=only_helpers)


def deliver(
    project: Project,
    found: list[Diagnostic],
    texts: list[str],
    paths: list[Path],
    depfile: FileName | None,
) -> Output:
    theory = project.theory
    refuse_errors(found)
    files = list(zip(paths, texts, strict=False))
    if depfile is not None:
        if not paths:
            raise MsrppError("a dependency file needs an output to name as its target; add -o")
        files.append((Path(depfile), dependencies(paths, theory.files)))
    refuse_overwriting([path for path, _ in files], project.inputs)
    write_atomically(dict(files))
    second = texts[1] if len(texts) > 1 else None
    return Output(text=texts[0], two_run_text=second, diagnostics=tuple(in_order(found)))
