"""Speed and memory, as ratios within one run: `pytest --benchmark-only -s`."""

import subprocess
import sys
import timeit
import tracemalloc

import pytest

import msrpp
from msrpp.project import Project
from tests.support import FIXTURES, SHARED, theory

STEP = "rule R{n}: [ S{n}(a, b), In(<a, c>) ] --[ Step(a, c) ]-> [ S{m}(a, <b, c>), Out(c) ]"
PROOF = "solve( S1( a, <b, c> ) ▶₀ #i )\n  case R1\n  by contradiction /* cyclic */\nqed\n"


def with_rules(count):
    return theory(*(STEP.format(n=n, m=n + 1) for n in range(count))).encode()


def with_bytes(count):
    lemma = 'lemma l{}: "All a c #i. Step(a, c)@i ==> F"\nsimplify\n' + PROOF * 250
    return theory(STEP.format(n=0, m=1), *map(lemma.format, range(count // len(lemma)))).encode()


def peak_memory(data):
    tracemalloc.start()
    msrpp.compose(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def best(task):
    return min(timeit.repeat(task, "import gc; gc.enable()", number=1, repeat=5))


def record(benchmark, **ratios):
    benchmark.extra_info.update(ratios)
    print(
        f"\n{benchmark.name}:", ", ".join(f"{name} {value:.2f}" for name, value in ratios.items())
    )


def process(*command):
    return subprocess.run(command, capture_output=True, check=True)


@pytest.mark.parametrize(
    ("make", "size"), [(with_rules, 300), (with_bytes, 400_000)], ids=["rules", "bytes"]
)
def test_ten_times_the_input(benchmark, make, size):
    small, large = make(size), make(size * 10)
    assert "Start_run" in benchmark.pedantic(msrpp.compose, [large], rounds=5).text
    time = benchmark.stats["min"] / best(lambda: msrpp.compose(small))
    record(benchmark, time=time, memory=peak_memory(large) / peak_memory(small))


def test_a_fixture_as_a_whole_process(benchmark):
    command = sys.executable, "-m", "msrpp", "augment", FIXTURES / "monitor_fixed.spthy"
    assert b"acc_rel_0_0" in benchmark.pedantic(process, command, rounds=10).stdout
    bare = best(lambda: process(sys.executable, "-c", "pass"))
    record(
        benchmark, seconds=benchmark.stats["min"], over_bare_python=benchmark.stats["min"] / bare
    )


@pytest.mark.tamarin
@pytest.mark.shared
@pytest.mark.parametrize("rank", range(3))
def test_the_largest_public_theories_against_tamarins_parser(benchmark, rank):
    path = sorted((SHARED / "corpus").rglob("*.spthy"), key=lambda each: -each.stat().st_size)[rank]
    flags = ["--diff"] * bool(Project.read(path).theory.diff_marker)
    command = sys.executable, "-m", "msrpp", "augment" if flags else "compose", path
    assert benchmark.pedantic(process, command, rounds=3).stdout
    theirs = best(lambda: process("tamarin-prover", "--parse-only", *flags, path))
    record(
        benchmark, megabytes=path.stat().st_size / 1e6, times_faster=theirs / benchmark.stats["min"]
    )
