"""Compose every theory in a folder, and compare what Tamarin makes of it before and after.

python -m tests.tools.sweep FOLDER_OR_FILE...
"""

import re
import statistics
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Lock
from typing import NamedTuple

import click

import msrpp
from msrpp.limits import room_to_recurse
from msrpp.project import Project
from msrpp.prover.job import Job, run_job
from msrpp.prover.summary import read_summary, read_warnings

FEATURES = {
    "sources": r"\[[^\]]*\b(sources|typing)\b",
    "reuse": r"\[[^\]]*\breuse\b",
    "induction": r"use_induction",
    "Diffie-Hellman": r"diffie-hellman|bilinear-pairing",
    "injective facts": r"looping facts with injective instances",
}
FAULTS = ("does not load", "new warning", "results differ")
_ONE_AT_A_TIME = Lock()


class Row(NamedTuple):
    outcome: str
    detail: str = ""
    slowdown: float = 0.0
    lemmas: int = 0
    features: tuple = ()


def tamarin(path, seconds, *flags):
    return run_job(Job(("tamarin-prover",), (*flags, str(path)), None, seconds, 4096))


def topics(result):
    return {warning.partition("\n")[0] for warning in read_warnings(result.output)}


def compare(path, seconds, patience):
    with tempfile.TemporaryDirectory() as folder:
        composed = Path(folder, path.name)
        try:
            with _ONE_AT_A_TIME, room_to_recurse():
                theory = Project.read(path).theory
                if theory.main_process or theory.diff_marker:
                    return Row("not plain rules")
                msrpp.compose(path, output=composed)
        except msrpp.MsrppError as refusal:
            return Row(
                "refused", next(d for d in refusal.diagnostics if d.severity == "error").message
            )
        return compare_loading(path, composed, patience) or compare_proofs(
            path, composed, seconds, patience
        )


def compare_loading(path, composed, patience):
    flags = ("-m=msr", "--derivcheck-timeout=0")
    after = tamarin(composed, patience, *flags)
    if after.ending == "finished" and not topics(after):
        return None
    before = tamarin(path, patience, *flags)
    if before.ending != "finished":
        return Row("original does not load", before.ending)
    if after.ending != "finished":
        return Row("does not load", after.ending)
    new = topics(after) - topics(before)
    return Row("new warning", "; ".join(new)) if new else None


def compare_proofs(path, composed, seconds, patience):
    flags = ("--prove", "--derivcheck-timeout=0")
    before = tamarin(path, seconds, *flags)
    expected = {name: each.status for name, each in read_summary(before.output).items()}
    if not expected or "incomplete" in expected.values():
        return Row("loads")
    after = tamarin(composed, patience, *flags)
    found = {name: each.status for name, each in read_summary(after.output).items()}
    if not found:
        return Row("no result after", after.ending)
    if found != expected:
        return Row("results differ", ", ".join(n for n in expected if found.get(n) != expected[n]))
    features = tuple(name for name, sign in FEATURES.items() if re.search(sign, after.output))
    return Row("same results", "", after.seconds / before.seconds, len(found), features)


@click.command(help=__doc__)
@click.argument("given", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--seconds", default=5.0, help="Compare proofs where the original takes no longer.")
@click.option("--patience", default=60.0, help="The limit for the composed theory, in seconds.")
@click.option("-j", "--jobs", default=2)
def main(given, seconds, patience, jobs):
    paths = [
        p for each in given for p in (sorted(each.rglob("*.spthy")) if each.is_dir() else [each])
    ]
    rows = []
    with ThreadPoolExecutor(jobs) as pool:
        results = pool.map(lambda path: compare(path, seconds, patience), paths)
        for path, row in zip(paths, results, strict=True):
            rows.append(row)
            print(path, row.outcome, row.detail, sep="\t", flush=True)
    same = [row for row in rows if row.outcome == "same results"]
    print(dict(Counter(row.outcome for row in rows)))
    if same:
        slowdowns = [row.slowdown for row in same]
        print(
            sum(row.lemmas for row in same),
            "lemmas;",
            dict(Counter(f for r in same for f in r.features)),
        )
        print(
            f"slowdown: median {statistics.median(slowdowns):.2f}, "
            f"geometric mean {statistics.geometric_mean(slowdowns):.2f}, worst {max(slowdowns):.1f}"
        )
    sys.exit(any(row.outcome in FAULTS for row in rows))


if __name__ == "__main__":
    main()
