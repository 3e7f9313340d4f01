"""`augment`, `compose` and `check`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from msrpp.accountability.conditions import Condition, assumptions_of
from msrpp.composition.composer import Composer
from msrpp.composition.leaks import leak_warnings
from msrpp.composition.refusals import composition_refusals
from msrpp.limits import room_to_recurse
from msrpp.output.depfile import dependencies
from msrpp.output.theories import TheoryWriter
from msrpp.project import FileName, Input, Project
from msrpp.text.diagnostics import Diagnostic, MsrppError, in_order, note, refuse_errors
from msrpp.text.files import output_path, refuse_overwriting, write_atomically

_TRANSLATION_SECONDS = 600


@dataclass(frozen=True, kw_only=True)
class Output:
    """`two_run_text` is the second theory of a split, and None otherwise."""

    text: str
    two_run_text: str | None = None
    diagnostics: tuple[Diagnostic, ...] = ()


@room_to_recurse()
def augment(
    theory: Input,
    *,
    output: FileName | None = None,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    corrupted: str = "Corrupted",
    as_published: bool = False,
    split: bool = False,
    depfile: FileName | None = None,
    tamarin: str = "tamarin-prover",
) -> Output:
    """The theory with the lemmas that show its verdicts right; also written to `output`, if given.

    `theory` and `spec` are file names, or contents as bytes. Raises `MsrppError`.
    """
    project = Project.read(theory, spec, defines, corrupted, as_published)
    first = output_path(output)
    second = (
        first.with_name(f"{first.stem}_two_run.spthy") if first and first.name and split else None
    )
    conditions = _checked_conditions(project)
    one_run = [each for each in conditions if not each.is_two_run]
    if len(one_run) < len(conditions) and not split:
        texts = [_composed(project, conditions, first, tamarin)]
    else:
        writer = TheoryWriter(project.theory, project.diagnostics, as_published=as_published)
        texts = [writer.original(one_run, first)]
    if split:
        texts.append(_two_run_half(project, conditions, second, tamarin))
    return _deliver(project, texts, [each for each in (first, second) if each], depfile)


@room_to_recurse()
def compose(
    theory: Input,
    *,
    output: FileName | None = None,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    depfile: FileName | None = None,
    tamarin: str = "tamarin-prover",
) -> Output:
    """The sequential self-composition alone. The arguments are those of `augment`."""
    project = Project.read(theory, spec, defines)
    refuse_errors(project.diagnostics)
    path = output_path(output)
    return _deliver(
        project, [_composed(project, [], path, tamarin)], [path] if path else [], depfile
    )


@room_to_recurse()
def check(
    theory: Input,
    *,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    corrupted: str = "Corrupted",
    as_published: bool = False,
) -> tuple[Diagnostic, ...]:
    """Every diagnostic, errors included. Raises `MsrppError` only if a file cannot be opened."""
    found: list[Diagnostic] = []
    try:
        project = Project.read(theory, spec, defines, corrupted, as_published)
        found = project.diagnostics
        _checked_conditions(project)
    except MsrppError as failure:
        if not failure.diagnostics:
            raise
        found += failure.diagnostics
    return tuple(in_order(found))


def _checked_conditions(project: Project) -> list[Condition]:
    conditions, diagnostics = project.conditions(), project.diagnostics
    if any(each.is_two_run for each in conditions):
        diagnostics += project.composition_diagnostics()
    refuse_errors(diagnostics)
    for claim in project.claims:
        for assumption in assumptions_of(claim, as_published=project.as_published):
            diagnostics.append(note(claim.span, f"assumed: {assumption}"))
    if not project.theory.declarations:
        message = "no accountability declarations, so there is nothing to add"
        diagnostics.append(note(project.theory.name, message, "are they in a file for --spec?"))
    return conditions


def _two_run_half(
    project: Project, conditions: Sequence[Condition], output: Path | None, tamarin: str
) -> str:
    if two_run := [each for each in conditions if each.is_two_run]:
        return _composed(project, two_run, output, tamarin, only_helpers=True)
    # Make expects the file either way.
    return f"theory {project.theory.name.text} begin\n// No condition compares two runs.\nend\n"


def _composed(
    project: Project,
    conditions: Sequence[Condition],
    output: Path | None,
    tamarin: str,
    *,
    only_helpers: bool = False,
) -> str:
    diagnostics = project.diagnostics
    diagnostics += composition_refusals(project.theory, drops_native=only_helpers)
    refuse_errors(diagnostics)
    words = frozenset(project.theory.words)
    if project.theory.main_process:
        project = _as_rules(project, tamarin, has_claims=bool(conditions))
        names = {each.name for each in conditions}
        conditions = [each for each in project.conditions() if each.name in names] if names else []
    composer = Composer(project.theory, words | {each.name for each in conditions})
    diagnostics += [*composer.refusals(), *leak_warnings(project.theory)]
    writer = TheoryWriter(project.theory, diagnostics, as_published=project.as_published)
    return writer.composed(composer, conditions, output, only_helpers=only_helpers)


def _as_rules(project: Project, tamarin: str, *, has_claims: bool) -> Project:
    from msrpp.prover.job import Job, run_job
    from msrpp.prover.settings import command_words, memory_share_mb
    from msrpp.prover.translation import TRANSLATE, translated

    job = Job(command_words(tamarin), TRANSLATE, None, _TRANSLATION_SECONDS, memory_share_mb(1))
    formulas = project.claimed_formulas() if has_claims else []
    theory = translated(project.theory, formulas, lambda text: run_job(job._replace(theory=text)))
    return project.with_theory(theory)


def _deliver(
    project: Project, texts: list[str], paths: list[Path], depfile: FileName | None
) -> Output:
    theory = project.theory
    refuse_errors(project.diagnostics)
    files = list(zip(paths, texts, strict=False))
    if depfile is not None:
        if not paths:
            raise MsrppError("a dependency file needs an output to name as its target; add -o")
        files.append((Path(depfile), dependencies(paths, theory.files)))
    refuse_overwriting([path for path, _ in files], project.inputs)
    write_atomically(dict(files))
    return Output(
        text=texts[0],
        two_run_text=texts[1] if len(texts) > 1 else None,
        diagnostics=tuple(in_order(project.diagnostics)),
    )
