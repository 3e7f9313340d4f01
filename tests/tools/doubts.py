"""List the theories in a folder whose text raises a doubt on Tamarin 1.12, by construct.

    python -m tests.tools.doubts FOLDER

Only theories with a lemma for `blame` count. No prover runs, so a fault that acts through one
kind of step is listed for each theory whose proofs might have that step.
"""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import click

from msrpp.accountability.resolution import ClaimOptions
from msrpp.commands.blame.study import Study, chosen_lemmas
from msrpp.dialects import BY_NAME
from msrpp.limits import room_to_recurse
from msrpp.pitfalls.review import doubts_in_lemma, doubts_in_theory
from msrpp.project import Project
from msrpp.text.diagnostics import MsrppError


def faults_in(path):
    project = Project.read(path, None, (), ClaimOptions(to_verify=True), BY_NAME["1.12"])
    theory, spelled = project.theory, project.spelled
    study = Study(project, chosen_lemmas(theory, ()), ())
    lemmas = [*study.formulas.values(), *(each.formula for each in spelled.helpers)]
    doubts = doubts_in_theory(theory, spelled, keeps_state_option=False)
    doubts += (each for formula in lemmas for each in doubts_in_lemma(formula, theory.signature))
    return {each.fault for each in doubts} & theory.dialect.faults


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@room_to_recurse()
def main(folder):
    taken, touched = 0, defaultdict(list)
    for path in sorted(folder.rglob("*.spthy")):
        with suppress(MsrppError):
            for fault in faults_in(path):
                touched[fault.name].append(str(path.relative_to(folder)))
            taken += 1
    print(taken, "theories")
    for name, theories in sorted(touched.items()):
        print(f"{name}: {len(theories)}", *theories, sep="\n  ")


if __name__ == "__main__":
    main()
