"""The command `compose` writes the sequential self-composition alone."""

from collections.abc import Iterable

from msrpp.accountability.resolution import ClaimOptions
from msrpp.commands.preprocessing import Output, as_rules, composer_for, deliver, dialect_for
from msrpp.composition.obstacles import composition_refusals
from msrpp.dialects import TAMARIN
from msrpp.emit.relocation import Destination
from msrpp.emit.theories import TheoryWriter
from msrpp.limits import room_to_recurse
from msrpp.logic.doubts import one_of_each_kind
from msrpp.pitfalls.processes import Processes
from msrpp.project import FileName, Input, Project
from msrpp.text.diagnostics import refuse_errors, warning
from msrpp.text.files import output_path


@room_to_recurse()
def compose(
    theory: Input,
    *,
    output: FileName | None = None,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    depfile: FileName | None = None,
    tamarin: str = TAMARIN,
    dialect: str | None = None,
) -> Output:
    """Return the sequential self-composition alone. The arguments are those of `augment`."""
    project = Project.read(
        theory, spec, defines, ClaimOptions(has_judges=False), dialect_for(dialect, tamarin)
    )
    found = [*project.reading_diagnostics]
    refuse_errors(
        [*found, *project.load_errors, *composition_refusals(project.theory, drops_native=False)]
    )
    for doubt in one_of_each_kind(Processes(project.theory).doubts(is_repaired=False)):
        if doubt.fault in project.theory.dialect.faults:
            message = f"the prover is known to mistranslate {doubt.construct}"
            found.append(warning(doubt.span, message, doubt.cure))
    path = output_path(output)
    ruled = as_rules(project, tamarin, [])
    writer = TheoryWriter(ruled.as_rules, project.theory, Destination(path), found, {})
    text = writer.composed(composer_for(ruled, (), found), [])
    return deliver(project, found, [text], [path] if path else [], depfile)
