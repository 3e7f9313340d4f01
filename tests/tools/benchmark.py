"""Time a cold `msrpp verify --as-published` against `tamarin-prover --prove` on each baseline.

    python -m tests.tools.benchmark FOLDER [NAME...]

FOLDER has the theories, their twins in baseline/, and optionally expected.tsv. A run that is cut
off counts with the cut-off as its time.
"""

import csv
import os
import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path

import click

OUTCOMES = {0: "holds", 1: "fails", 3: "undecided", None: "cut off"}


def timed(command, cut_off):
    started = time.monotonic()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    env = {**os.environ, "LC_ALL": "C.UTF-8"}
    with subprocess.Popen(command, env=env, start_new_session=True, **quiet) as process:
        try:
            return process.wait(cut_off), time.monotonic() - started
        except subprocess.TimeoutExpired:
            return None, cut_off
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def expected_outcomes(folder):
    if not (folder / "expected.tsv").exists():
        return {}
    with (folder / "expected.tsv").open() as file:
        return {row["theory"]: row["as published"] for row in csv.DictReader(file, delimiter="\t")}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("names", nargs=-1)
@click.option("--cut-off", default=600.0, help="In seconds.")
@click.option("--cores", default=2)
@click.option("--memory", default=16_000, help="The baseline's heap limit, in MB.")
def main(folder, names, cut_off, cores, memory):
    expected, ratios, wrong = expected_outcomes(folder), [], False
    print("| study | outcome | baseline (s) | verify (s) | ratio |\n|---|---|--:|--:|--:|")
    for path in [folder / f"{name}.spthy" for name in names] or sorted(folder.glob("*.spthy")):
        verify = [sys.executable, "-m", "msrpp", "verify", "--as-published", "--no-cache"]
        status, ours = timed([*verify, f"-j{cores}", f"--timeout={cut_off}", path], cut_off)
        runtime = ["+RTS", f"-N{cores}", f"-M{memory}m", "-RTS"]
        twin = folder / "baseline" / path.name
        ending, theirs = timed(["tamarin-prover", "--prove", twin, *runtime], cut_off)
        outcome = OUTCOMES.get(status, f"exit {status}")
        wrong |= status not in (3, None) and outcome != expected.get(path.name, outcome)
        ratios.append(theirs / (ours if status in (0, 1) else cut_off))
        baseline = f"{theirs:.1f}" + {0: "", None: " (cut off)"}.get(ending, f" (exit {ending})")
        print(
            f"| {path.stem} | {outcome} | {baseline} | {ours:.1f} | {ratios[-1]:.1f} |", flush=True
        )
    print(f"\ngeometric mean: {statistics.geometric_mean(ratios):.1f}")
    sys.exit("an outcome differs from expected.tsv" if wrong else 0)


if __name__ == "__main__":
    main()
