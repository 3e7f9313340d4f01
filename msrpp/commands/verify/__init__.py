"""`verify`: from a theory to a report."""

from collections.abc import Iterable, Sequence

from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.accountability.resolution import ClaimOptions
from msrpp.commands.verify.report import Report
from msrpp.commands.verify.verification import chosen_conditions, inquiry_into, report_on
from msrpp.dialects import Dialect
from msrpp.engine.session import Session
from msrpp.engine.settings import Progress, Prover
from msrpp.engine.shell import Outputs, run_command
from msrpp.limits import room_to_recurse
from msrpp.project import FileName, Input, Project, as_tuple


@room_to_recurse()
def verify(
    theory: Input,
    *,
    spec: Input | None = None,
    defines: Iterable[str] = (),
    corrupted: str | Sequence[str] = DEFAULT_ACTION,
    as_published: bool = False,
    observable: str | Sequence[str] = (),
    lemmas: Sequence[str] = (),
    prover: Prover | None = None,
    json: FileName | None = None,
    junit: FileName | None = None,
    html: FileName | None = None,
    table: FileName | None = None,
    attacks: FileName | None = None,
    proofs: FileName | None = None,
    progress: Progress | None = None,
) -> Report:
    """Prove the conditions with Tamarin, and write the reports that are asked for.

    `lemmas` are patterns for accountability lemmas or conditions. `attacks` is a folder for
    charts, and `proofs` one for the proved theories. `progress` is called with a lemma's name and
    with "started" or its answer. Raises `MsrppError`.
    """
    flags, patterns = as_tuple(defines), as_tuple(lemmas)
    options = ClaimOptions(
        as_tuple(corrupted), as_published, to_verify=True, observable=as_tuple(observable)
    )
    outputs = Outputs(
        json=json, junit=junit, html=html, table=table, attacks=attacks, proofs=proofs
    )

    def read(dialect: Dialect | None) -> Project:
        project = Project.read(theory, spec, flags, options, dialect)
        chosen_conditions(project, patterns)
        return project

    async def work(project: Project, session: Session) -> Report:
        return await report_on(await inquiry_into(project, session), patterns)

    return run_command(read, work, outputs, prover, progress)
