"""SAPiC processes as rules, and the little else that `augment` and `compose` need of a prover."""

from collections.abc import Awaitable, Callable, Sequence
from contextlib import closing, suppress

from msrpp.backends.flags import Flags
from msrpp.backends.translation import TRANSLATE, Translation
from msrpp.dialects import Dialect
from msrpp.engine.installed import (
    INSTALL_HINT,
    Installed,
    MissingProverError,
    installed,
    run,
    version_job,
)
from msrpp.execution import loop
from msrpp.execution.job import Ending, JobResult
from msrpp.execution.local import Local
from msrpp.execution.machine import memory_share_mb
from msrpp.execution.tasks import Request
from msrpp.policy import POLICY
from msrpp.syntax.nodes import Formula
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import MsrppError, UndecidedError, error


async def translated(
    theory: Theory, formulas: Sequence[Formula], printed: Callable[[str], Awaitable[JobResult]]
) -> Theory:
    """`printed` has the prover translate a text."""
    assert theory.main_process, "there is nothing to translate"
    translation, place = Translation(theory, formulas), theory.main_process.span
    try:
        result = await printed(translation.request)
    except MissingProverError:
        message = "a SAPiC process must be translated to rules first, and Tamarin is not found"
        hint = (
            f"{INSTALL_HINT}; or run `tamarin-prover -m=msr THEORY > rules.spthy` elsewhere, "
            "and give msrpp that file, with the declarations in --spec"
        )
        raise MsrppError(error(place, message, hint)) from None
    if not result.is_finished:
        message = f"Tamarin could not translate this process ({result.ending}): {result.last_words}"
        failure = MsrppError if result.ending is Ending.CRASHED else UndecidedError
        raise failure(error(place, message, "check it with `tamarin-prover -m=msr`"))
    return translation.read(result.output)


async def _prover(command: str) -> Installed:
    probe = version_job(command, Flags())
    return installed(command, await run(Request(probe)), Flags(), memory_share_mb(1))


def translated_by(command: str, theory: Theory, formulas: Sequence[Formula]) -> Theory:
    async def printed(text: str) -> JobResult:
        return await run(
            Request((await _prover(command)).job(text, TRANSLATE, POLICY.seconds_to_translate))
        )

    with closing(Local(1)) as here:
        return loop.run(translated(theory, formulas, printed), here)


def dialect_of_command(command: str) -> Dialect | None:
    with closing(Local(1)) as here, suppress(MissingProverError):
        identity = loop.run(_prover(command), here).identity
        return identity.dialect if identity.description else None
    return None
