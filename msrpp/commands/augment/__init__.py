"""The command `augment` writes the theory with its conditions as lemmas."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from msrpp.accountability.claims import COARSE
from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.accountability.resolution import ClaimOptions
from msrpp.commands.augment.constants import lemmas_of, settled_by_search
from msrpp.commands.augment.manuscripts import manuscripts_of
from msrpp.commands.preprocessing import (
    Output,
    as_rules,
    assumptions_in,
    deliver,
    dialect_for,
    notes_on,
    oracles_missing_from,
)
from msrpp.dialects import TAMARIN
from msrpp.emit.relocation import Destination, oracle_copies
from msrpp.emit.sort_actions import with_sort_actions
from msrpp.emit.tuning import Tuning
from msrpp.limits import room_to_recurse
from msrpp.project import FileName, Input, Project, as_tuple
from msrpp.text.diagnostics import Diagnostic, refuse_errors, warning
from msrpp.text.files import output_path, refuse_overwriting

if TYPE_CHECKING:
    from msrpp.engine.settings import Progress, Prover


@room_to_recurse()
def augment(
    theory: Input,
    *,
    output: FileName | None = None,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    corrupted: str | Sequence[str] = DEFAULT_ACTION,
    as_published: bool = False,
    observable: str | Sequence[str] = (),
    split: bool = False,
    depfile: FileName | None = None,
    tamarin: str = TAMARIN,
    dialect: str | None = None,
    self_contained: bool = False,
    tune: bool = False,
    prover: "Prover | None" = None,
    progress: "Progress | None" = None,
) -> Output:
    """Return the theory with the lemmas that show its verdicts right, and write it to `output`.

    `theory` and `spec` are file names, or contents as bytes. With `tune`, the `prover` is run as
    for `verify`, and what it shows makes the theory quicker to prove. Raises `MsrppError`.
    """
    tamarin = prover.command if prover and tamarin == TAMARIN else tamarin
    options = ClaimOptions(as_tuple(corrupted), as_published, observable=as_tuple(observable))
    project = Project.read(theory, spec, defines, options, dialect_for(dialect, tamarin))
    first = output_path(output)
    second = (
        first.with_name(f"{first.stem}_two_run.spthy") if first and first.name and split else None
    )
    refuse_errors(project.diagnostics())
    accounting = (claim for claim in project.claims if claim.family.keeps_parties_apart)
    has_variables = any(case.variables for claim in accounting for case in claim.cases)
    ruled = project
    if (
        has_variables
        or (project.records and project.claims)
        or any(each.is_two_run for each in project.conditions)
    ):
        ruled = _with_sorts_told(as_rules(project, tamarin, project.claimed_formulas()))
    found = ruled.diagnostics()
    refuse_errors(found)
    # Only a theory with no declarations gets here with these, and it is passed on as it is.
    found += [replace(each, severity="warning") for each in project.load_errors]
    found += (warning(*each) for each in oracles_missing_from(project))
    paths = [each for each in (first, second) if each]
    oracles = oracle_copies(project.theory, first) if self_contained else None
    settled = settled_by_search(ruled)
    manuscripts = manuscripts_of(ruled, lemmas_of(ruled, settled), split=split)
    tunings = [(each, Tuning()) for each in manuscripts]
    if tune and ruled.claims:
        # A plain Makefile step loads no engine.
        from msrpp.commands.augment.tuning_run import tuned
        from msrpp.engine.settings import Prover

        refuse_overwriting(paths, project.inputs)
        for manuscript in manuscripts:  # Any refusal comes before the long wait.
            manuscript.text(Destination(), Tuning(), refusals := list[Diagnostic]())
            refuse_errors(refusals)
        settings = replace(prover or Prover(), command=tamarin)
        tunings = tuned(ruled, settled, found, settings, progress, split=split)
    found += notes_on(ruled, assumptions_in(ruled, tunings[0][0].lemmas.assumptions))
    texts = [
        manuscript.text(Destination(path, oracles), tuning, found)
        for (manuscript, tuning), path in zip(tunings, (first, second), strict=False)
    ]
    return deliver(project, found, texts, paths, depfile, oracles)


def _with_sorts_told(project: Project) -> Project:
    """Return the project with actions that tell a name's sort, if a lemma must ask for that."""
    if not any(
        not case.shapes.has_known_sorts or (case.shapes.others and claim.relation.name == COARSE)
        for claim in project.claims
        if claim.family.keeps_parties_apart
        for case in claim.cases
    ):
        return project
    rewritten, sort_actions = with_sort_actions(project.as_rules, project.spelled, project.claims)
    return replace(project, rewritten=rewritten, sort_actions=sort_actions)
