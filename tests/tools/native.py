"""Compare `verify` with the prover itself on theories that use Tamarin's own `accounts for`.

    python -m tests.tools.native FOLDER JOURNAL.jsonl [--seconds 600] [--prover tamarin-rs]

`verify` gets SECONDS for a theory, and the prover PATIENCE; if that is not enough, the results that
the authors recorded in the file stand for its own. The run can be resumed.
"""

import json
import re
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from msrpp.execution.job import Job
from tests.support import proved, run_job, run_prover
from tests.tools.journal import Journal

_RECORDED = re.compile(r"(\w+) \((?:all-traces|exists-trace)\): (verified|falsified)")


def measure(path, program, seconds, patience, jobs):
    flags = "--prove", "--derivcheck-timeout=0"
    theirs = dict(_RECORDED.findall(path.read_text()))
    theirs |= proved(run_prover(path, *flags, program=program, seconds=patience, cores=jobs))
    with TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        flags = f"--tamarin={program}", f"-j{jobs}", f"--json={report}", "--no-cache"
        words = "-m", "msrpp", "verify", str(path.resolve()), *flags
        ours = run_job(Job((sys.executable,), words, None, seconds, 16_384))
        found = json.loads(report.read_text()) if report.exists() else {"lemmas": []}
    conditions = {c["name"]: c["status"] for each in found["lemmas"] for c in each["conditions"]}
    replacement = {status for name, status in conditions.items() if name.endswith("_replacement")}
    decided = {n: s for n, s in theirs.items() if n in conditions and s != "undecided"}
    return {
        "compared": len(decided),
        "outcome": found.get(
            "outcome", ours.errors[-300:] if ours.ending == "crashed" else ours.ending
        ),
        "seconds": round(ours.seconds, 1),
        "differs": [n for n, s in decided.items() if conditions[n] not in (s, "undecided")],
        "replacement": "falsified" if "falsified" in replacement else " ".join(sorted(replacement)),
    }


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("journal", type=click.Path(path_type=Path), callback=lambda _, __, p: Journal(p))
@click.option("--seconds", default=600.0)
@click.option("--patience", default=600.0)
@click.option("--prover", default="tamarin-rs")
@click.option("-j", "--jobs", default=2)
def main(folder, journal, seconds, patience, prover, jobs):
    for path in sorted(folder.rglob("*.spthy"), key=lambda each: each.stat().st_size):
        if (key := str(path.relative_to(folder))) not in journal:
            journal.record(key, measure(path, prover, seconds, patience, jobs))
        print(key, journal[key], flush=True)
    print(dict(Counter((each["outcome"], each["replacement"]) for each in journal.values())))
    sys.exit(any(each["differs"] for each in journal.values()))


if __name__ == "__main__":
    main()
