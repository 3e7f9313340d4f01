"""Record what the provers print, for the tests that run without them.

python -m tests.tools.record
"""

import json
import re
from functools import partial
from unittest.mock import patch

from msrpp.backends.tamarin import Search, Tamarin
from msrpp.backends.translation import TRANSLATE, Translation
from msrpp.backends.workarounds import with_values_shown
from msrpp.engine.systems import system_of
from msrpp.execution.job import Job
from msrpp.logic.system import Goal, show_theory
from msrpp.policy import POLICY
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from tests.recordings import TIMELESS, Recording
from tests.reference.prover import Executor
from tests.support import FIXTURES, RECORDED, run, run_job, run_prover, spec_of, write


def posed_sample():
    project = Project.read(RECORDED / "sample.spthy")
    goals = [Goal(x.name.text, x.formula, x.exists_trace) for x in project.theory.all(Lemma)]
    return system_of(project), goals


def portable(output):
    return re.sub(r"(?mi)^(analyzed: ).*/|^Compiled at.*\n", r"\1", output)


def verifying(path):
    spec = spec_of(path)
    return [
        "verify",
        f"fixtures/{path.name}",
        *(["--spec", f"fixtures/{spec.name}"] if spec else []),
    ]


_JUDGING = ["infer", "fixtures/lockers.spthy", "--from", "paid_for", "--observable", "Opened"]
COMMANDS = {
    **{path.stem: verifying(path) for path in sorted(FIXTURES.glob("*.spthy"))},
    "handshake": ["blame", "fixtures/handshake.spthy"],
    "lockers": _JUDGING,
    "lockers_with_sales": [*_JUDGING, "--observable", "Sold"],
}


def recording_of(name):
    return RECORDED / "commands" / f"{name}.txt"


def record_fixtures():
    for name, command in COMMANDS.items():
        recording, executor = Recording(), Executor()
        executor.answer = partial(recording.answer, prover=run_job)
        with (
            patch("msrpp.engine.shell.executor_for", return_value=executor),
            patch.dict(vars(POLICY), TIMELESS),
        ):
            assert run(*command, "--no-cache").exit_code in (0, 1), name
        write(recording_of(name), str(recording))


def main():
    record_fixtures()
    system, goals = posed_sample()
    arguments = Tamarin().proving_arguments([each.name for each in goals], Search())
    for program in ("tamarin-prover", "tamarin-rs"):
        result = run_prover(
            show_theory(with_values_shown(system), goals), *arguments, program=program
        )
        version = run_job(Job((program,), ("--version",), None, 30, 1024)).output
        write(RECORDED / program / "version.txt", portable(version))
        write(RECORDED / program / "output.txt", portable(result.output))
        write(RECORDED / program / "traces.txt", json.dumps(json.loads(result.traces), indent=1))
    project = Project.read(FIXTURES / "sapic_release.spthy")
    request = Translation(project.theory, project.claimed_formulas()).request
    unbound = "theory T begin rule R: [ Missing() ] --> [ Out(x) ] end"
    for name, text in (("sapic_release.txt", request), ("warnings.txt", unbound)):
        (RECORDED / name).write_text(portable(run_prover(text, *TRANSLATE).output))


if __name__ == "__main__":
    main()
