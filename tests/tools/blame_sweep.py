"""Run `blame` on the public lemmas that have a corruption exception.

    python -m tests.tools.blame_sweep select CORPUS QUICK.jsonl
    python -m tests.tools.blame_sweep explain CORPUS QUICK.jsonl RESULTS.jsonl

`select` finds the lemmas that the prover verifies within 10 s. `explain` gives each of them 60 s,
and has plain Tamarin prove each tightest lemma that differs from the author's. Both can be resumed,
and share their time evenly among the folders, so a run that is cut short is a fair sample.
"""

import csv
import json
import re
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from msrpp.commands.blame.compromises import Compromises
from msrpp.emit.rendering import self_contained
from msrpp.execution.job import Job
from msrpp.limits import room_to_recurse
from msrpp.logic.expansion import Expander
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from tests.support import proved, run_job, run_prover
from tests.tools.journal import Journal

PATH = click.Path(path_type=Path)
prover_option = click.option("--prover", default="tamarin-rs")
only_option = click.option("--only", default="", help="A pattern for the theory and the lemma.")
minutes_option = click.option("--minutes", default=float("inf"))


@click.group(help=__doc__)
def main():
    pass


@room_to_recurse()
def lemmas_with_exceptions(corpus):
    with (corpus / "manifest.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["kind"] == "msr"]
    for row in rows:
        project = Project.read(corpus / row["theory"])
        theory = project.theory
        stated = {x.name.text: Expander(theory).formula(x.formula) for x in theory.all(Lemma)}
        compromises = Compromises(theory, project.spelled, (), stated.values())
        for lemma in theory.all(Lemma):
            if not lemma.exists_trace and compromises.asked_for_by(stated[lemma.name.text]):
                yield f"{row['theory']} {lemma.name.text}"


def in_fair_turns(keys, journal, minutes, measure):
    """The next lemma is of the folder, and there of the theory, that has had the least time."""
    deadline, spent = time.monotonic() + minutes * 60, defaultdict(float)

    def groups(key):
        return key.partition("/")[0], key.split()[0]

    for key in journal:
        for group in groups(key):
            spent[group] += journal[key]["seconds"]
    while (left := [key for key in keys if key not in journal]) and time.monotonic() < deadline:
        key, started = (
            min(left, key=lambda each: [spent[g] for g in groups(each)]),
            time.monotonic(),
        )
        result = measure(*key.split())
        journal.record(key, {"seconds": round(time.monotonic() - started, 1), **result})
        for group in groups(key):
            spent[group] += journal[key]["seconds"]
    tally = Counter(each["outcome"] for each in journal.values())
    print(f"{len(journal)} of {len(keys)} lemmas:", dict(tally))


@main.command()
@click.argument("corpus", type=PATH)
@click.argument("quick", type=PATH)
@prover_option
@only_option
@minutes_option
def select(corpus, quick, prover, only, minutes):
    def measure(theory, lemma):
        flags = f"--prove={lemma}", "--derivcheck-timeout=0"
        result = run_prover(corpus / theory, *flags, program=prover, seconds=10)
        return {"outcome": proved(result).get(lemma, result.ending)}

    keys = [key for key in lemmas_with_exceptions(corpus) if re.search(only, key)]
    in_fair_turns(keys, Journal(quick), minutes, measure)


@room_to_recurse()
def plain_status(path, name, tightest):
    """In the place of the author's lemma, without any stored proof."""
    theory = Project.read(path).theory
    old = next(each.span.text.strip() for each in theory.all(Lemma) if each.name.text == name)
    if old == tightest:
        return "unchanged"
    text = self_contained(theory).replace(old, tightest)
    assert tightest in text
    result = run_prover(text, f"--prove={name}", "--derivcheck-timeout=0")
    return proved(result).get(name, result.ending)


@main.command()
@click.argument("corpus", type=PATH)
@click.argument("quick", type=PATH)
@click.argument("results", type=PATH)
@prover_option
@only_option
@minutes_option
@click.option("-j", "--jobs", default=1)
def explain(corpus, quick, results, prover, only, minutes, jobs):
    def measure(theory, lemma):
        path = (corpus / theory).resolve()
        with TemporaryDirectory() as folder:
            report = Path(folder, "report.json")
            flags = [f"--lemma={lemma}", f"--tamarin={prover}", f"-j{jobs}", f"--json={report}"]
            words = ("-m", "msrpp", "blame", str(path), "--no-cache", "--budget=60", *flags)
            result = run_job(Job((sys.executable,), words, None, 90, 8192))
            if not report.exists():
                refusal = re.search(r"error: .*", result.errors)
                ending = "traceback" if "internal error" in result.errors else result.ending
                detail = refusal[0] if refusal else result.errors[-400:]
                return {"outcome": "refused" if refusal else ending, "detail": detail}
            entries = json.loads(report.read_text())["lemmas"]
        first = min(entries, key=lambda each: each["outcome"] == "exact")
        found = {key: first[key] for key in ("outcome", "as_written", "unneeded", "too_wide")}
        found["detail"] = first["explanation"]
        tightest = first["tightest"] if not first["needs_action"] else None
        found["plain"] = tightest and plain_status(path, lemma, tightest)
        return {**found, "seconds": round(result.seconds, 1)}

    keys = [key for key, each in Journal(quick).items() if each["outcome"] == "verified"]
    keys = [key for key in keys if re.search(only, key)]
    in_fair_turns(keys, journal := Journal(results), minutes, measure)
    print("tightest lemmas:", dict(Counter(each.get("plain") for each in journal.values())))
    for key, each in journal.items():
        if each["outcome"] == "exact" and (each["unneeded"] or each["too_wide"]):
            print(key, "not needed:", each["unneeded"], "too wide:", each["too_wide"])


if __name__ == "__main__":
    main()
