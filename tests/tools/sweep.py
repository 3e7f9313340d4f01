"""Compose every theory in a folder, and compare what Tamarin makes of it before and after.

python -m tests.tools.sweep FOLDER_OR_FILE...
"""

import re
import statistics
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from threading import Lock
from typing import NamedTuple

import click

import msrpp
from msrpp.backends.output import read_summary, read_warnings
from msrpp.dialects import BY_NAME
from msrpp.limits import room_to_recurse
from msrpp.project import Project
from tests.support import run_prover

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


def topics(result):
    return {warning.partition("\n")[0] for warning in read_warnings(result.output)}


def compare(path, program, seconds, patience):
    with tempfile.TemporaryDirectory() as folder:
        composed = Path(folder, path.name)
        try:
            with _ONE_AT_A_TIME, room_to_recurse():
                theory = Project.read(path, dialect=BY_NAME.get(program)).theory
                if theory.main_process or theory.diff_marker:
                    return Row("not plain rules")
                msrpp.compose(
                    path, output=composed, dialect=program if program in BY_NAME else None
                )
        except msrpp.MsrppError as refusal:
            return Row(
                "refused", next(d for d in refusal.diagnostics if d.severity == "error").message
            )
        tamarin = partial(run_prover, program=program)
        row = compare_loading(tamarin, path, composed, patience)
        if row or not seconds:
            return row or Row("loads")
        return compare_proofs(tamarin, path, composed, seconds, patience)


def compare_loading(tamarin, path, composed, patience):
    flags = ("-m=msr", "--derivcheck-timeout=0")
    after = tamarin(composed, *flags, seconds=patience)
    if after.ending == "finished" and not topics(after):
        return None
    before = tamarin(path, *flags, seconds=patience)
    if before.ending != "finished":
        return Row("original does not load", before.ending)
    if after.ending != "finished":
        return Row("does not load", after.ending)
    new = topics(after) - topics(before)
    return Row("new warning", "; ".join(new)) if new else None


def compare_proofs(tamarin, path, composed, seconds, patience):
    flags = ("--prove", "--derivcheck-timeout=0")
    before = tamarin(path, *flags, seconds=seconds)
    expected = {name: each.status for name, each in read_summary(before.output).items()}
    if not expected or "undecided" in expected.values():
        return Row("loads")
    after = tamarin(composed, *flags, seconds=patience)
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
@click.option("--prover", default="tamarin-prover")
def main(given, prover, seconds, patience, jobs):
    paths = [
        p for each in given for p in (sorted(each.rglob("*.spthy")) if each.is_dir() else [each])
    ]
    rows = []
    with ThreadPoolExecutor(jobs) as pool:
        results = pool.map(lambda path: compare(path, prover, seconds, patience), paths)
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
