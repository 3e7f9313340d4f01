"""The command `blame` finds exactly which compromises break a lemma, of which party, and when.

Take a protocol in which A sends B a secret under both of their keys, and this lemma:

    All A B m #i #j. Secret(A, B, m)@i & K(m)@j ==> (Ex #r. Reveal(A)@r) | (Ex #r. Reveal(B)@r)

`compromises` finds that `Reveal` is the compromise action. `violations` takes the two exceptions
out of the lemma, which leaves the violation `Secret(A, B, m)@i & K(m)@j`, with the roles A, B
and m. An attack is a trace with values for them. `circumstances` says what can be true of an
attack, such as "Reveal(A)", "Reveal(A) before the claim" or "A = B"; all that are true of it are
its profile. The causes are the minimal profiles, and `cause_search` finds them:

1. It asks whether the violation never happens. The prover shows an attack with both keys
   revealed early. By replay both reveals can wait, so the cause is {Reveal(A), Reveal(B)}.
2. It asks whether every attack has all of that cause. This is the tightest lemma, and it
   verifies. So there is no other cause, and none is smaller.

`remarks` then derives that the lemma is true, since the cause implies each exception. With a trace
for each, it finds that both are wider than needed, and that either key alone does no harm.
`examiner` puts all this together for one lemma.

The answer rests only on the last proof and on one attack for each cause, never on the order of the
search. A new kind of circumstance is a formula over the roles: add it in `circumstances`.
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from msrpp.accountability.resolution import ClaimOptions
from msrpp.commands.blame.expectations import against, read_expected
from msrpp.commands.blame.report import BlameReport, answer_lines, title_of
from msrpp.commands.blame.results import LemmaCauses
from msrpp.commands.blame.study import Study, chosen_lemmas
from msrpp.dialects import Dialect
from msrpp.engine.loading import provers_warnings
from msrpp.engine.outputs import Outputs
from msrpp.engine.run_facts import assumptions_of_run, run_facts, theory_facts
from msrpp.engine.session import Session
from msrpp.engine.settings import Progress, Prover
from msrpp.engine.shell import run_command
from msrpp.execution.tasks import each_of, together
from msrpp.limits import room_to_recurse
from msrpp.project import FileName, Input, Project, as_tuple
from msrpp.syntax.items import Lemma
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, listing, note


@room_to_recurse()
def blame(
    theory: Input,
    *,
    defines: Iterable[str] = (),
    lemmas: str | Sequence[str] = (),
    corrupted: str | Sequence[str] = (),
    consider: str | Sequence[str] = (),
    expect: FileName | None = None,
    prover: Prover | None = None,
    json: FileName | None = None,
    junit: FileName | None = None,
    html: FileName | None = None,
    table: FileName | None = None,
    attacks: FileName | None = None,
    proofs: FileName | None = None,
    progress: Progress | None = None,
) -> BlameReport:
    """Find exactly which compromises break each lemma, and write the reports that are asked for.

    `lemmas` are patterns. `corrupted` names the compromise actions, which are otherwise worked
    out. `consider` has formulas over a lemma's roles, to tell attacks apart by. `expect` is an
    earlier JSON report to compare with. The rest is as for `verify`. Raises `MsrppError`.
    """
    flags, patterns = as_tuple(defines), as_tuple(lemmas)
    outputs = Outputs(
        json=json, junit=junit, html=html, table=table, attacks=attacks, proofs=proofs
    )
    expected = None if expect is None else read_expected(Path(expect))
    stored = [] if expect is None else [Path(expect)]

    def read(dialect: Dialect | None) -> Project:
        project = Project.read(
            theory, None, flags, ClaimOptions(to_verify=True, has_judges=False), dialect
        )
        chosen_lemmas(project.theory, patterns)
        return project

    async def work(project: Project, session: Session) -> BlameReport:
        chosen = chosen_lemmas(project.theory, patterns)
        study = Study(project, chosen, as_tuple(corrupted), as_tuple(consider))
        report = await _report(study, session, needs_names=bool(stored))
        return report if expected is None else against(report, expected, patterns, project.theory)

    return run_command(read, work, outputs, prover, progress, stored)


async def _report(study: Study, session: Session, *, needs_names: bool) -> BlameReport:
    async def entries_of(lemma: Lemma) -> list[LemmaCauses]:
        entries = (await study.examine(lemma, needs_names=needs_names)).entries
        for entry in entries:
            session.listener.concluded(f"{title_of(entry)}: {'; '.join(answer_lines(entry))}")
        return entries

    await study.prepare(session)
    # The last lemma assumes the most helpers. Asked first, it has them all proved in one batch.
    found, warnings = await together(
        each_of(map(entries_of, reversed(study.lemmas))), provers_warnings(session, study.project)
    )
    diagnostics = [*study.diagnostics, *_unchecked(study.project.theory)]
    return BlameReport(
        lemmas=tuple(entry for each in reversed(found) for entry in each),
        compromises=tuple(study.compromises.names),
        assumptions=tuple(assumptions_of_run(study.project, session, study.system)),
        **run_facts(study.project, session, diagnostics, study.system),
        **theory_facts(study.project, session, warnings),
    )


def _unchecked(theory: Theory) -> Iterator[Diagnostic]:
    if lemmas := [each.name for each in theory.all(Lemma) if each.exists_trace]:
        message = f"exists-trace lemmas are not checked: {listing(each.text for each in lemmas)}"
        yield note(lemmas[0].span, message, "`msrpp sanity` checks them")
