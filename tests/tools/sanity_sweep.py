"""Run `sanity` on public theories.

    python -m tests.tools.sanity_sweep findings CORPUS RESULTS.jsonl
    python -m tests.tools.sanity_sweep witnesses CORPUS RESULTS.jsonl

`findings` checks whole theories, and prints all that is not fine. `witnesses` draws exists-trace
lemmas from each folder, and times `sanity --lemma` and the plain prover on one core. Both leave
out the time to start and to load the theory. The journal lets either be resumed.
"""

import csv
import random
import re
import statistics
import time
from collections import Counter, defaultdict
from pathlib import Path

import click

import msrpp
from msrpp.limits import room_to_recurse
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from tests.support import proved, run_prover
from tests.tools.journal import Journal

corpus_argument = click.argument("corpus", type=click.Path(exists=True, path_type=Path))
journal_argument = click.argument(
    "journal", type=click.Path(path_type=Path), callback=lambda _, __, path: Journal(path)
)
prover_option = click.option("--prover", default="tamarin-rs")
SHORTEST = 0.005  # Seconds. A difference of two runs of the prover is no more exact than this.


@click.group(help=__doc__)
def main():
    pass


def theories(corpus, kinds):
    with (corpus / "manifest.tsv").open() as file:
        rows = csv.DictReader(file, delimiter="\t")
        return [row["theory"] for row in rows if row["kind"] in kinds]


def drawn(keys, count, seed):
    """Return so many keys of each folder."""
    folders, generator = defaultdict(list), random.Random(seed)
    for key in keys:
        folders[key.split()[0].rpartition("/")[0]].append(key)
    return [k for each in folders.values() for k in generator.sample(each, min(count, len(each)))]


def settings(prover, budget):
    return msrpp.Prover(command=prover, jobs=1, budget=budget, use_cache=False, memory_mb=4000)


@main.command()
@corpus_argument
@journal_argument
@prover_option
@click.option("--budget", default=20.0, help="For each theory, in seconds.")
@click.option("--each-folder", default=1000, help="How many theories to draw from each folder.")
@click.option("--only", default="", help="A pattern for the theory.")
def findings(corpus, journal, prover, budget, each_folder, only):
    for name in drawn(theories(corpus, ("msr", "process")), each_folder, 0):
        if name in journal or not re.search(only, name):
            continue
        try:
            report = msrpp.sanity(corpus / name, prover=settings(prover, budget))
        except msrpp.MsrppError as refusal:
            errors = [each.message for each in refusal.diagnostics if each.severity == "error"]
            journal.record(name, {"outcome": "refused", "lines": errors[:1] or [str(refusal)]})
            continue
        lines = [f"{kind} {e.name}: {line}" for kind, e in report.entries for line in e.lines]
        facts = {"seconds": report.seconds, "proofs": report.proofs, "lines": lines}
        journal.record(name, {"outcome": report.outcome, **facts})
    for name, result in journal.items():
        print(name, result["outcome"], *result["lines"], sep="\n  ")
    print(dict(Counter(each["outcome"] for each in journal.values())))


@room_to_recurse()
def witness_lemmas(corpus):
    for name in theories(corpus, ("msr",)):
        if b"exists-trace" in (corpus / name).read_bytes():
            lemmas = Project.read(corpus / name).theory.all(Lemma)
            yield from (f"{name} {each.name.text}" for each in lemmas if each.exists_trace)


def timed(path, lemma, prover, seconds):
    flags = ("--derivcheck-timeout=0", "--processors=1")
    plain = run_prover(path, f"--prove={lemma}", *flags, program=prover, seconds=seconds)
    status = proved(plain).get(lemma, "undecided")
    if status == "undecided":
        return {"plain": status}
    loading = run_prover(path, *flags, program=prover, seconds=seconds).seconds
    started = time.monotonic()
    with room_to_recurse():
        Project.read(path)
    reading = time.monotonic() - started
    try:
        report = msrpp.sanity(path, lemmas=lemma, prover=settings(prover, seconds))
    except msrpp.MsrppError:
        return {"plain": status, "sanity": "refused"}
    (entry,) = report.lemmas
    kinds = {each.kind for each in entry.findings}
    own = "verified" if entry.shows or "empty trace" in kinds else "undecided"
    times = [max(SHORTEST, t) for t in (plain.seconds - loading, report.seconds - reading)]
    own = "falsified" if "falsified" in kinds else own
    return {"plain": status, "sanity": own, "seconds": times, "proofs": report.proofs}


@main.command()
@corpus_argument
@journal_argument
@prover_option
@click.option("--seconds", default=20.0, help="The limit for each side.")
@click.option("--seed", default=0)
def witnesses(corpus, journal, prover, seconds, seed):
    for key in drawn(witness_lemmas(corpus), 2, seed):
        if key not in journal:
            name, lemma = key.split()
            journal.record(key, timed(corpus / name, lemma, prover, seconds))
    decided = {key: each for key, each in journal.items() if each["plain"] != "undecided"}
    agreed = [each for each in decided.values() if each["sanity"] == each["plain"]]
    for key, each in decided.items():
        if each not in agreed:
            print(key, each)
    ratio = statistics.geometric_mean(each["seconds"][0] / each["seconds"][1] for each in agreed)
    print(f"{len(journal)} lemmas, {len(decided)} decided by the prover, {len(agreed)} by both")
    print(f"{sum(not each['proofs'] for each in agreed)} with no prover; {ratio:.1f} times as fast")


if __name__ == "__main__":
    main()
