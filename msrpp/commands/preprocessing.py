"""This module has what `augment`, `compose` and `check` share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from msrpp.accountability.claims import Claim
from msrpp.accountability.conditions import Condition
from msrpp.accountability.families import assumptions_of
from msrpp.composition.composer import Composer
from msrpp.composition.obstacles import composition_refusals, leak_warnings
from msrpp.dialects import TAMARIN, Dialect
from msrpp.emit.depfile import dependencies
from msrpp.emit.relocation import missing_oracles, read_oracle_file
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


def assumptions_in(
    project: Project, of_constants: Mapping[str, Sequence[str]]
) -> dict[str, list[str]]:
    """Return, by claim, all that Tamarin's proofs of the output take for granted."""
    return {
        claim.name: [
            *assumptions_of(claim),
            *(each.assumption for each in claim.caveats),
            *(each.assumption for each in doubts_in(project, claim)),
            *of_constants.get(claim.name, ()),
        ]
        for claim in project.claims
    }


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


def composer_for(
    project: Project,
    conditions: Sequence[Condition],
    found: list[Diagnostic],
    *,
    drops_native: bool = False,
) -> Composer:
    """Return what composes the project's rules, and add what there is to say of that to `found`."""
    theory = project.as_rules
    found += composition_refusals(project.theory, drops_native=drops_native)
    refuse_errors(found)
    reserved = project.theory.words | {each.name for each in conditions}
    composer = Composer(theory, reserved, [each.statement for each in conditions] or None)
    found += [*composer.refusals(), *composer.warnings_about_sources(), *leak_warnings(theory)]
    return composer


def deliver(
    project: Project,
    found: list[Diagnostic],
    texts: list[str],
    paths: list[Path],
    depfile: FileName | None,
    oracles: Mapping[Path, str] | None = None,
) -> Output:
    """Write the texts to their paths, with the dependency file and copies of these oracles."""
    refuse_errors(found)
    files = list(zip(paths, texts, strict=False))
    copies = {paths[0].parent / name: oracle for oracle, name in (oracles or {}).items()}
    new = {copy: oracle for copy, oracle in copies.items() if not copy.exists()}
    files += [(c, read_oracle_file(o).decode("utf-8", "surrogateescape")) for c, o in new.items()]
    if depfile is not None:
        if not paths:
            raise MsrppError("a dependency file needs an output to name as its target; add -o")
        inputs = [*project.theory.files, *copies.values()]
        files.append((Path(depfile), dependencies(paths, inputs)))
    refuse_overwriting([path for path, _ in files], project.inputs)
    write_atomically(dict(files), scripts=new)
    second = texts[1] if len(texts) > 1 else None
    return Output(text=texts[0], two_run_text=second, diagnostics=tuple(in_order(found)))
