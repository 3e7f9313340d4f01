"""This module runs `augment --tune`: it settles the constants, and tunes each theory to write."""

from collections.abc import Mapping

from msrpp.commands.augment.assignments import settled_by_proof
from msrpp.commands.augment.constants import Settled, lemmas_of
from msrpp.commands.augment.manuscripts import Manuscript, manuscripts_of
from msrpp.commands.augment.tuner import Tuner
from msrpp.commands.verify import inquiry_into
from msrpp.commands.verify.inquiry import Inquiry
from msrpp.emit.tuning import Tuning
from msrpp.engine.outputs import Outputs
from msrpp.engine.session import Session
from msrpp.engine.settings import Progress, Prover
from msrpp.engine.shell import run_session
from msrpp.execution.tasks import each_of
from msrpp.project import Project
from msrpp.text.diagnostics import Diagnostic


def tuned(
    project: Project,
    known: Mapping[str, Settled],
    found: list[Diagnostic],
    settings: Prover,
    progress: Progress | None,
    *,
    split: bool,
) -> list[tuple[Manuscript, Tuning]]:
    """Return each theory to write with its tuning, and add to `found` what the trials showed."""

    async def work(_: Project, session: Session) -> list[Tuner]:
        is_translated = project.rewritten is not None
        inquiry = (
            Inquiry(project, session) if is_translated else await inquiry_into(project, session)
        )
        open_ = [each for each in project.conditions if each.formula is None]
        settled = await each_of(settled_by_proof(inquiry, c, known.get(c.name, {})) for c in open_)
        lemmas = lemmas_of(project, {c.name: s for c, s in zip(open_, settled, strict=True)})
        tuners = [Tuner(inquiry, each) for each in manuscripts_of(project, lemmas, split=split)]
        await each_of(each.tune() for each in tuners if each.manuscript.lemmas.conditions)
        return tuners

    tuners, _, _ = run_session(lambda _: project, work, Outputs(), settings, progress)
    found += (each for tuner in tuners for each in tuner.remarks())
    return [(each.manuscript, each.tuning) for each in tuners]
