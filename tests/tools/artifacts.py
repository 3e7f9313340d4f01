"""Time the plain prover on what `augment --as-published` writes, and on each baseline.

    python -m tests.tools.artifacts FOLDER JOURNAL.jsonl [NAME...] [--prover tamarin-rs]

FOLDER has the theories, and their twins in baseline/. Each run has `--prove` and one core. One
that is cut off counts with the cut-off as its time, and one under five seconds is the best of
three. The journal keeps each finished study, so the run can be resumed.
"""

import os
import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

import click

import msrpp
from tests.tools.benchmark import best
from tests.tools.journal import Journal

COLUMNS = ("baseline", "augment", "tuned")


def measure(path, prover, tuner, cut_off, memory):
    limits = (
        ["--processors=1"] if prover == "tamarin-rs" else ["+RTS", "-N1", f"-M{memory}m", "-RTS"]
    )
    with TemporaryDirectory() as folder:
        files = [
            path.parent / "baseline" / path.name,
            *(Path(folder, f"{c}.spthy") for c in COLUMNS[1:]),
        ]
        for output, tune in zip(files[1:], (False, True), strict=True):
            settings = msrpp.Prover(command=tuner, jobs=1, memory_mb=memory)
            msrpp.augment(path, output=output, as_published=True, tune=tune, prover=settings)
        return [best([prover, "--prove", each, *limits], cut_off) for each in files]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("journal", type=click.Path(path_type=Path), callback=lambda _, __, p: Journal(p))
@click.argument("names", nargs=-1)
@click.option("--prover", default="tamarin-prover")
@click.option("--tuner", help="The prover for `--tune`.  [default: the same]")
@click.option("--cut-off", default=600.0, help="In seconds.")
@click.option("--memory", default=8_000, help="The prover's limit, in MB.")
def main(folder, journal, names, prover, tuner, cut_off, memory):
    os.environ["LC_ALL"] = "C.UTF-8"
    ratios = []
    print(f"| study | {' (s) | '.join(COLUMNS)} (s) |\n|---|--:|--:|--:|")
    for path in [folder / f"{name}.spthy" for name in names] or sorted(folder.glob("*.spthy")):
        if (key := f"{prover} {path.stem}") not in journal:
            journal.record(key, measure(path, prover, tuner or prover, cut_off, memory))
        seconds = [spent if status == 0 else cut_off for status, spent in journal[key]]
        ratios.append([seconds[0] / each for each in seconds[1:]])
        cells = (f"{each:.2f}" if each < cut_off else "cut off" for each in seconds)
        print(f"| `{path.stem}` | {' | '.join(cells)} |", flush=True)
    for column, figures in zip(COLUMNS[1:], zip(*ratios, strict=True), strict=True):
        print(f"geometric mean, {column}: {statistics.geometric_mean(figures):.2f} times as fast")


if __name__ == "__main__":
    main()
