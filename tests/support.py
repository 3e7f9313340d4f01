"""What many tests need: small theories, and ways to run msrpp and Tamarin on them."""

import json
import os
import shlex
import sys
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

import msrpp
from msrpp.backends.output import read_summary, read_warnings
from msrpp.cli.main import main
from msrpp.execution import loop
from msrpp.execution.job import Job
from msrpp.execution.local import Local
from msrpp.execution.tasks import Request, result_of

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"
RECORDED = ROOT / "tests/recorded"
SHARED = Path(os.environ.get("MSRPP_SHARED", ROOT.parent / "shared"))

# One till, which the clerk's key opens by the drawer and the manager's by the safe.
TILL = """\
rule Setup: [ Fr(~c), Fr(~m) ] --[ Setup() ]-> [ !Key('C', ~c), !Key('M', ~m), Till(), Lax('C'), Lax('M') ]
rule Bribe: [ Lax(p), !Key(p, k) ] --[ Corrupted(p) ]-> [ Out(k) ]
rule Drawer: [ Till(), !Key('C', k), In(k) ] --[ Robbed('C'), Control('drawer') ]-> [ ]
rule Safe: [ Till(), !Key('M', k), In(k) ] --[ Robbed('M'), Control('safe') ]-> [ ]
restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
"""  # noqa: E501
CLERK, MANAGER = "\"Ex #i. Robbed('C')@i\"", "\"Ex #i. Robbed('M')@i\""
RIGHT = f"{CLERK} -> <'C'>,\n  {MANAGER} -> <'M'>,\n  otherwise -> empty"
GOAL = "not (Ex p #i. Robbed(p)@i)"
BOTH = "\"Ex #i #j. Robbed('C')@i & Robbed('M')@j\""
ONLY_C = "\"(Ex #i. Robbed('C')@i) & not (Ex #i. Robbed('M')@i)\""
ONLY_M = "\"(Ex #i. Robbed('M')@i) & not (Ex #i. Robbed('C')@i)\""
SWEEP = (
    "rule Sweep: [ Till(), !Key('M', k), In(k) ]"
    " --[ Robbed('C'), Robbed('M'), Control('drawer'), Control('safe') ]-> [ ]"
)
TOGETHER = SWEEP.replace("In(k)", "In(k), !Key('C', c), In(c)")
WINDOW = "rule Window: [ Till(), !Key('C', k), In(k) ] --[ Robbed('C'), Control('window') ]-> [ ]"

# Any number of members, each with a key, and no bound on anything.
CLUB = """\
builtins: signing
rule Join: [ Fr(~k) ] --[ Joined($A) ]-> [ !Key($A, ~k), Out(pk(~k)) ]
rule Reveal: [ !Key(A, k) ] --[ Corrupted(A) ]-> [ Out(k) ]
rule Enter: [ !Key(A, k), In(sign('enter', k)) ] --[ Entered(A) ]-> [ ]
"""
UNCACHED = msrpp.Prover(use_cache=False)


def theory(*items):
    return "theory T begin\n" + "\n".join(items) + "\nend\n"


def claim(cases=RIGHT, relation="control", goal=GOAL, attributes="", parties=""):
    lemma = f'lemma acc{attributes}: blame accounts [{relation}] for "{goal}"{parties}'
    return f"verdictfunction blame:\n  {cases}\n{lemma}"


def till(*items, rules=TILL, **declarations):
    return theory(rules, *items, claim(**declarations))


def vault(parties):
    """Two of the parties together open it."""
    keys = ", ".join(f"!Key('P{n}', ~k{n})" for n in range(parties))
    drawn = ", ".join(f"Fr(~k{n})" for n in range(parties))
    return theory(
        f"rule Setup: [ {drawn} ] --[ Setup() ]-> [ {keys}, Vault(), Bribe(), Bribe() ]",
        "rule Bribe: [ Bribe(), !Key(p, k) ] --[ Corrupted(p) ]-> [ Out(k) ]",
        "rule Open: [ Vault(), !Key('P0', a), !Key('P1', b), In(a), In(b) ]",
        "  --[ Robbed('x') ]-> [ ]",
        'restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"',
        claim('"Ex p #i. Robbed(p)@i" -> ?, otherwise -> empty', "coarse"),
    )


def club(*items, cases='"Ex #i. Entered(a)@i" -> <a>, otherwise -> empty', relation="instances"):
    return theory(CLUB, *items, claim(cases, relation, "not (Ex a #i. Entered(a)@i)"))


def augmented(text, **options):
    return msrpp.augment(text.encode(), **options).text


def composed(text, **options):
    return msrpp.compose(text.encode(), **options).text


def refusal(function, text, **options):
    with pytest.raises(msrpp.MsrppError) as caught:
        function(text.encode(), **options)
    return caught.value


def spec_of(path):
    return path.with_suffix(".spec") if path.with_suffix(".spec").exists() else None


def run(*arguments, stdin=None):
    return CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)


def write(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def statuses(report):
    return {each.name: each.status for lemma in report.lemmas for each in lemma.conditions}


def falsified(report):
    return {name for name, status in statuses(report).items() if status == "falsified"}


async def _result(job):
    return await result_of(Request(job))


def run_job(job, executor=None):
    with closing(executor or Local(1)) as here:
        return loop.run(_result(job), here)


def run_prover(source, *flags, program="tamarin-prover", seconds=120, cores=1):
    """Under a time and a memory limit. `source` is a path or a text."""
    width = [f"--processors={cores}"] if program == "tamarin-rs" else ["+RTS", f"-N{cores}", "-RTS"]
    path, text = ([str(source.resolve())], None) if isinstance(source, Path) else ([], source)
    return run_job(Job((program,), (*flags, *path, *width), text, seconds, 8192))


def proved(result):
    return {name: each.status for name, each in read_summary(result.output).items()}


def tamarin(source, *flags, **options):
    """Each lemma's status, and the topics of the warnings."""
    result = run_prover(source, *flags, **options)
    assert result.ending == "finished", result.errors[:2000]
    return proved(result), [each.partition(":")[0] for each in read_warnings(result.output)]


def fake_prover(*orders):
    path = write(os.environ["MSRPP_CACHE"] + ".orders", json.dumps(list(map(str, orders))))
    return shlex.join([sys.executable, str(ROOT / "tests/fake_prover.py"), str(path)])


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def pids_in(log):
    return [int(word) for word in log.read_text().split()] if log.exists() else []


def all_ended(pids):
    def is_running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(is_running, pids))
