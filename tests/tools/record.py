"""Record what the provers print, for the tests that run without them.

python -m tests.tools.record
"""

import json
import re
from contextlib import contextmanager
from functools import partial
from unittest.mock import patch

from msrpp.backends.tamarin import Search, Tamarin
from msrpp.backends.translation import TRANSLATE, Translation
from msrpp.backends.workarounds import with_values_shown
from msrpp.engine.systems import system_of
from msrpp.execution.job import Job
from msrpp.execution.local import Local
from msrpp.logic.system import Goal, show_theory
from msrpp.policy import POLICY
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from tests.recordings import TIMELESS, Recording
from tests.reference.prover import Executor
from tests.support import FIXTURES, RECORDED, run, run_job, run_prover, spec_of, write
from tests.tools import respelling, untouched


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


CHECKS = {
    **{f"respelling_{seed}": (respelling, seed) for seed in (0, 3, 16, 19, 35)},
    **{f"untouched_{seed}": (untouched, seed) for seed in (2, 5, 6, 7, 9)},
}


def recording_of(name):
    return RECORDED / "commands" / f"{name}.txt"


@contextmanager
def recorded_by(answer):
    """Have every job answered by this function, in place of a prover."""
    executor = Executor()
    executor.answer = answer
    respelling.polite_statements.cache_clear()
    with (
        patch("msrpp.engine.shell.executor_for", return_value=executor),
        patch("msrpp.engine.loading.Local", return_value=executor),
        patch("tests.support.Local", return_value=executor),
        patch.dict(vars(POLICY), TIMELESS),
    ):
        yield


def record_fixtures():
    def really(job):
        return run_job(job, Local(1))

    for name, command in COMMANDS.items():
        with recorded_by(partial((recording := Recording()).answer, prover=really)):
            assert run(*command, "--no-cache").exit_code in (0, 1), name
        write(recording_of(name), str(recording))
    for name, (check, seed) in CHECKS.items():
        with recorded_by(partial((recording := Recording()).answer, prover=really)):
            assert check.compare(seed, "tamarin-rs") == check.AGREE, name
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
