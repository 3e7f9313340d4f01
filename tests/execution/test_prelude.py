"""Maude gets the start of its own prelude, and only where that is all it needs."""

import shutil
import sys

import pytest

import msrpp
from msrpp.engine.shell import executor_for
from msrpp.execution import prelude
from msrpp.execution.job import Job
from msrpp.logic.system import Oracle
from tests.support import proved, run_job, theory, write

START = b"set include BOOL off .\nfmod BOOL is\nendfm\nfmod NAT is\n  protecting BOOL .\nendfm"
REST = b"\nfmod INT is\nendfm\nset include BOOL on .\nset oo include CONFIGURATION on .\n"
SHORT = START + b"\nset include BOOL on .\n"
AS_MAUDE_FINDS_IT = """
import os, pathlib
files = (pathlib.Path(each, "prelude.maude") for each in os.environ["MAUDE_LIB"].split(":"))
print(next(filter(pathlib.Path.exists, files)).read_text(), end="")
"""


@pytest.fixture
def loaded(here, monkeypatch):
    monkeypatch.setenv("MAUDE_LIB", str(write(here / "lib/prelude.maude", START + REST).parent))

    def load(*flags, command=(sys.executable,), oracles=(), **settings):
        job = Job(command, ("-c", AS_MAUDE_FINDS_IT, *flags), None, 60, 1024, oracles)
        return run_job(job, executor_for(msrpp.Prover(**settings))).output.encode()

    return load


def test_a_job_gets_the_start(loaded):
    assert loaded() == SHORT


@pytest.mark.parametrize(
    "options",
    [
        {"shortcuts": False},
        {"recheck": "tamarin-prover"},
        {"command": ("env", sys.executable)},
        {"oracles": (Oracle("oracle", b"", "absent"),)},
    ],
)
def test_these_keep_it_whole(loaded, options):
    assert loaded(**options) == START + REST


def test_so_does_whatever_may_choose_another_maude(loaded):
    write("wrapper", f'#!/bin/sh\nexec "{sys.executable}" "$@"\n').chmod(0o755)
    assert loaded(command=("./wrapper",)) == loaded("--with-maude=other") == START + REST


@pytest.mark.parametrize(
    "text",
    [
        b"",
        START,
        START.replace(b"NAT", b"NAT-LIST") + REST,
        START + REST + b"fmod NAT is\nendfm\n",
        START + REST + b"  mod BOOL is\nendm\n",
        START + REST + b"set include INT on .\n",
        START + REST + b"load mine.maude\n",
    ],
)
def test_a_prelude_that_may_need_its_rest_is_not_cut(text):
    assert prelude.shortened(text) is None


def test_it_is_the_prelude_of_the_one_maude_that_is_installed(here, monkeypatch):
    monkeypatch.delenv("MAUDE_LIB", raising=False)
    monkeypatch.setenv("PATH", str(here / "bin"))
    monkeypatch.setattr(prelude, "_USUAL_PLACES", ("other/maude",))
    write("share/maude/prelude.maude", START)
    assert prelude.installed_prelude() is None
    write("bin/maude", "#!/bin/sh\n").chmod(0o755)
    assert prelude.installed_prelude() is None
    write("bin/maude", b"\x7fELF\0")
    assert prelude.installed_prelude() == START
    write("bin/prelude.maude", REST)
    assert prelude.installed_prelude() == REST
    write("other/maude", b"\x7fELF\0").chmod(0o755)
    assert prelude.installed_prelude() is None
    monkeypatch.setenv("HOME", str(here))
    monkeypatch.setenv("MAUDE_LIB", "absent::~/share/maude")
    assert prelude.installed_prelude() == START


def test_a_real_prover_gives_the_same_proofs(program):
    if not prelude.shortened(prelude.installed_prelude() or b""):
        pytest.skip(f"the prelude of {shutil.which('maude')} is not found, or is not the usual one")
    text = theory(
        "builtins: diffie-hellman, xor, multiset, natural-numbers",
        "rule A: [ Fr(~a), Fr(~b) ] --[ S('g'^(~a*~b)), M(~a++~b), N(%1%+%1) ]->",
        "  [ Out('g'^~a), Out(~b XOR 'c') ]",
        'lemma key: "All k #i. S(k)@i ==> not (Ex #j. K(k)@j)"',
        'lemma two: "All x y z #i. M(x++y++z)@i ==> F"',
        'lemma sum: exists-trace "Ex %n #i. N(%n%+%1)@i"',
    )
    job = Job((program,), ("--prove", "--derivcheck-timeout=0"), text, 120, 4096)
    short, whole = run_job(job, executor_for(msrpp.Prover())), run_job(job)
    assert proved(short) == {"key": "falsified", "two": "verified", "sum": "verified"}
    assert short.output.partition("\nend\n")[0] == whole.output.partition("\nend\n")[0]
