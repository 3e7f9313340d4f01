"""Time a cold `msrpp verify` against the recipe that an analysis was published with.

    python -m tests.tools.recipes FOLDER JOURNAL.jsonl MODEL... [--prover tamarin-rs]

FOLDER has MODEL.spthy, a recipe for batch-tamarin in proofs/all_MODEL.json, and the authors'
results in proofs/results/MODEL. The recipe is a process for each lemma, with its flags. It runs
on the same prover and cores, and only for the lemmas that `verify` reports on.
"""

import json
import re
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatchcase
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from tests.support import proved, run_prover
from tests.tools.benchmark import timed
from tests.tools.journal import Journal

_DECIDED = {"verified": "verified", "implied": "verified", "falsified": "falsified"}


def ours(path, prover, cores, seconds):
    with TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        flags = f"--tamarin={prover}", f"-j{cores}", f"--budget={seconds}", f"--json={report}"
        command = sys.executable, "-m", "msrpp", "verify", path, "--no-cache", *flags
        _, took = timed(command, 2 * seconds)
        found = json.loads(report.read_text())
    conditions = [*(c for each in found["lemmas"] for c in each["conditions"]), *found["helpers"]]
    return {each["name"]: each["status"] for each in conditions}, took


def theirs(proofs, model, names, prover, cores):
    def prove(name, task):
        flags = f"--prove={name}", *task["tamarin_options"]
        seconds = task["resources"]["timeout"]
        result = run_prover(proofs / task["theory_file"], *flags, program=prover, seconds=seconds)
        return name, proved(result).get(name, "undecided")

    tasks = json.loads((proofs / f"all_{model}.json").read_text())["tasks"].values()
    wanted = {
        name: task
        for task in tasks
        for name in names
        if any(fnmatchcase(name, each["name"]) for each in task["lemmas"])
        and re.search(rf"lemma {name}\b", (proofs / task["theory_file"]).read_text())
    }
    started = time.monotonic()
    with ThreadPoolExecutor(cores) as pool:
        return dict(pool.map(prove, wanted, wanted.values())), time.monotonic() - started


def recorded(results):
    found = {}
    for path in results.glob("success/*.json"):
        entry, (name,) = json.loads(path.read_text()), re.findall(r"--(\w+)--", path.name)
        found.update((name, s) for s in ("verified", "falsified") if name in entry[f"{s}_lemma"])
    return found


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path, resolve_path=True))
@click.argument("journal", type=click.Path(path_type=Path), callback=lambda _, __, p: Journal(p))
@click.argument("models", nargs=-1)
@click.option("--prover", default="tamarin-rs")
@click.option("--cores", default=2)
@click.option("--budget", default=900.0, help="Seconds for each run of `verify`.")
@click.option("--recipe/--no-recipe", default=True)
def main(folder, journal, models, prover, cores, budget, recipe):
    proofs, ratios, differing = folder / "proofs", [], []
    for model in models:
        if (key := f"{prover} {model}") not in journal:
            found, seconds = ours(folder / f"{model}.spthy", prover, cores, budget)
            rerun = theirs(proofs, model, found, prover, cores) if recipe else ({}, None)
            journal.record(key, [found, seconds, *rerun])
        found, seconds, rerun, their_seconds = journal[key]
        known = {**recorded(proofs / "results" / model), **rerun}
        both = [n for n in found if found[n] in _DECIDED and known.get(n) in _DECIDED]
        differing += [name for name in both if _DECIDED[found[name]] != known[name]]
        left = [name for name, status in found.items() if status == "undecided"]
        print(f"{model}: {seconds:.0f} s; {len(both)} of {len(found)} compared; undecided: {left}")
        if their_seconds:
            ratios.append(their_seconds / seconds)
            print(f"  the recipe: {their_seconds:.0f} s for {len(rerun)} lemmas", flush=True)
    if ratios:
        print(f"times as fast, as a geometric mean: {statistics.geometric_mean(ratios):.1f}")
    sys.exit(f"these differ from the authors': {differing}" if differing else 0)


if __name__ == "__main__":
    main()
