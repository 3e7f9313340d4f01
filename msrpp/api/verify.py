"""`verify`: from a theory to a report."""

import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.accountability.resolution import ClaimOptions
from msrpp.api.delivering import delivered, files_among, report_paths
from msrpp.api.provers import with_provers
from msrpp.api.proving import chosen_conditions, inquiry_into, report_on
from msrpp.deciding.results import Report
from msrpp.dialects import Dialect
from msrpp.limits import room_to_recurse
from msrpp.project import FileName, Input, Project, as_tuple
from msrpp.proving.session import Session
from msrpp.proving.settings import Progress, Prover
from msrpp.report.proofs import proof_files
from msrpp.text.files import refuse_overwriting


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
    started, flags = time.monotonic(), as_tuple(defines)
    options = ClaimOptions(
        as_tuple(corrupted), as_published, to_verify=True, observable=as_tuple(observable)
    )
    paths = report_paths(json=json, junit=junit, html=html, table=table, attacks=attacks)

    def read(dialect: Dialect | None) -> Project:
        project = Project.read(theory, spec, flags, options, dialect)
        refuse_overwriting(files_among(paths), project.inputs)
        chosen_conditions(project, as_tuple(lemmas))
        return project

    async def work(project: Project, session: Session) -> tuple[Report, dict[Path, str]]:
        report = await report_on(await inquiry_into(project, session), as_tuple(lemmas), started)
        files = {} if proofs is None else proof_files(Path(proofs), report, session.questions)
        refuse_overwriting([*files, *files_among(paths)], project.inputs)
        return report, files

    (report, files), kept = with_provers(
        read, work, prover, progress, keeps_proofs=proofs is not None
    )
    return delivered(report, paths, {**files, **kept})
