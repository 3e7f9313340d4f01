"""The command `augment` writes the theory with its conditions as lemmas."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from msrpp.accountability.claims import COARSE
from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.accountability.resolution import ClaimOptions
from msrpp.commands.preprocessing import (
    Output,
    as_rules,
    assumptions_in,
    composed_text,
    deliver,
    dialect_for,
    notes_on,
    oracles_missing_from,
)
from msrpp.dialects import TAMARIN
from msrpp.emit.sort_actions import with_sort_actions
from msrpp.emit.theories import TheoryWriter
from msrpp.limits import room_to_recurse
from msrpp.project import FileName, Input, Project, as_tuple
from msrpp.text.diagnostics import refuse_errors, warning
from msrpp.text.files import output_path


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
) -> Output:
    """Return the theory with the lemmas that show its verdicts right, and write it to `output`.

    `theory` and `spec` are file names, or contents as bytes. Raises `MsrppError`.
    """
    options = ClaimOptions(as_tuple(corrupted), as_published, observable=as_tuple(observable))
    project = Project.read(theory, spec, defines, options, dialect_for(dialect, tamarin))
    first = output_path(output)
    second = (
        first.with_name(f"{first.stem}_two_run.spthy") if first and first.name and split else None
    )
    refuse_errors(project.diagnostics())
    has_variables = any(case.variables for claim in project.claims for case in claim.cases)
    ruled = project
    if has_variables or any(each.is_two_run for each in project.conditions):
        ruled = _with_sorts_told(as_rules(project, tamarin, project.claimed_formulas()))
    found = ruled.diagnostics()
    refuse_errors(found)
    # Only a theory with no declarations gets here with these, and it is passed on as it is.
    found += [replace(each, severity="warning") for each in project.load_errors]
    assumptions = assumptions_in(ruled)
    found += notes_on(ruled, assumptions)
    found += (warning(*each) for each in oracles_missing_from(project))
    conditions = [each for each in ruled.conditions if each.formula and not each.is_needless]
    one_run = [each for each in conditions if not each.is_two_run]
    two_run = [each for each in conditions if each.is_two_run]
    if two_run and not split:
        texts = [composed_text(ruled, conditions, first, found, assumptions)]
    else:
        # The process stays, unless the lemmas need sort actions on its rules.
        kept = ruled.as_rules if ruled.sort_actions else project.theory
        texts = [TheoryWriter(kept, project.theory, found, assumptions).original(one_run, first)]
    if split and two_run:
        texts.append(composed_text(ruled, two_run, second, found, assumptions, only_helpers=True))
    elif split:  # Make expects the file either way.
        name = project.theory.name.text
        texts.append(f"theory {name} begin\n// No condition compares two runs.\nend\n")
    return deliver(project, found, texts, [each for each in (first, second) if each], depfile)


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
