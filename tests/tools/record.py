"""Record what Tamarin prints for some fixtures, for the tests that run without it.

python -m tests.tools.record
"""

import json
import re

from msrpp.outcome.examiner import as_query
from msrpp.project import Project
from msrpp.prover.job import FOLDER, TRACES_FILE, Job, JobResult, run_job
from msrpp.prover.systems import OneRun, TwoRuns
from msrpp.prover.translation import TRANSLATE, self_contained
from tests.support import FIXTURES, ROOT

RECORDED = ROOT / "tests/recorded"


def sources():
    one_mark = (
        (FIXTURES / "early_preemption.spthy").read_text().replace("right stone", "left stone")
    )
    return {
        "monitor_faulty": (FIXTURES / "monitor_faulty.spthy").read_text(),
        "one_mark": one_mark.replace("Billy", "Zoë"),
    }


def replay(name):
    """In place of `run_job`: the same output, which answers every lemma, whatever is asked."""

    def run(job, _should_stop=None):
        if job.theory is None:
            return JobResult("finished", "tamarin-prover 1.10.0\n")
        kind = "two" if "Start_run" in job.theory else "one"
        return JobResult("finished", **json.loads((RECORDED / f"{name}.{kind}.json").read_text()))

    return run


def tamarin(text, *arguments):
    result = run_job(Job(("tamarin-prover",), arguments, text, 600, 4096))
    assert result.ending == "finished", result.errors
    return result._replace(
        output=re.sub(r"(?m)^(analyzed: ).*/|^Compiled at.*\n", r"\1", result.output)
    )


def main():
    for name, text in sources().items():
        project = Project.read(text.encode())
        for kind, system in (("one", OneRun), ("two", TwoRuns)):
            queries = [as_query(c) for c in project.conditions() if c.is_two_run == (kind == "two")]
            job = system(project.theory, project.rules, project.expander, ()).build(
                queries, [], reduce=False
            )
            result = tamarin(job.text, "--prove", f"--output-json={FOLDER}/{TRACES_FILE}")
            # The proofs are most of the output, and are never read.
            ending = result.output[result.output.rindex("\nend\n") - 300 :]
            traces = json.dumps(json.loads(result.traces), separators=(",", ":"))
            (RECORDED / f"{name}.{kind}.json").write_text(
                json.dumps({"output": ending, "traces": traces})
            )
    theory = Project.read(FIXTURES / "sapic_release.spthy").theory
    (RECORDED / "sapic_release.txt").write_text(tamarin(self_contained(theory), *TRANSLATE).output)
    unbound = "theory T begin rule R: [ Missing() ] --> [ Out(x) ] end"
    (RECORDED / "warnings.txt").write_text(tamarin(unbound, *TRANSLATE).output)


if __name__ == "__main__":
    main()
