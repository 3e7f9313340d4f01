"""The command `compose` writes the sequential self-composition alone."""

from collections.abc import Iterable

from msrpp.commands.preprocessing import Output, as_rules, composed_text, deliver, dialect_for
from msrpp.composition.obstacles import composition_refusals
from msrpp.dialects import TAMARIN
from msrpp.limits import room_to_recurse
from msrpp.project import FileName, Input, Project
from msrpp.text.diagnostics import refuse_errors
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
    project = Project.read(theory, spec, defines, dialect=dialect_for(dialect, tamarin))
    found = [*project.reading_diagnostics]
    refuse_errors(
        [*found, *project.load_errors, *composition_refusals(project.theory, drops_native=False)]
    )
    path = output_path(output)
    text = composed_text(as_rules(project, tamarin, []), [], path, found, {})
    return deliver(project, found, [text], [path] if path else [], depfile)
