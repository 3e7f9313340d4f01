"""The command `check` gives every diagnostic, with no output and no prover."""

from collections.abc import Iterable, Sequence

from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.accountability.resolution import ClaimOptions
from msrpp.commands.preprocessing import assumptions_in, notes_on, oracles_missing_from
from msrpp.limits import room_to_recurse
from msrpp.project import Input, Project, as_tuple, dialect_named
from msrpp.text.diagnostics import Diagnostic, MsrppError, error, in_order, refuse_errors


@room_to_recurse()
def check(
    theory: Input,
    *,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    corrupted: str | Sequence[str] = DEFAULT_ACTION,
    as_published: bool = False,
    observable: str | Sequence[str] = (),
    dialect: str | None = None,
) -> tuple[Diagnostic, ...]:
    """Return every diagnostic, errors too. Raise `MsrppError` only if a file cannot be opened."""
    found: list[Diagnostic] = []
    try:
        options = ClaimOptions(as_tuple(corrupted), as_published, observable=as_tuple(observable))
        project = Project.read(theory, spec, defines, options, dialect_named(dialect))
        found += [*project.reading_diagnostics, *project.load_errors]
        found += [*project.diagnostics(), *(error(*each) for each in oracles_missing_from(project))]
        refuse_errors(found)
        found += notes_on(project, assumptions_in(project))
    except MsrppError as failure:
        if not failure.diagnostics:
            raise
        found += failure.diagnostics
    return tuple(in_order(found))
