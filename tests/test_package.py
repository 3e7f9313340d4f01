"""The promises of the package as a whole."""

import re
import subprocess
import sys
from collections import Counter

import pytest

import msrpp
from tests.support import FIXTURES, ROOT, spec_of
from tests.tools.mutants import MUTANTS

LAYERS = (
    "version limits overdue dialects text syntax logic pitfalls accountability composition emit "
    "project checker policy search passes execution backends report engine commands cli "
    "__init__ __main__"
)


def test_imports_go_one_way():
    order = LAYERS.split()
    for path in (ROOT / "msrpp").rglob("*.py"):
        own = path.relative_to(ROOT / "msrpp").parts[0].removesuffix(".py")
        for imported in re.findall(r"from msrpp\.(\w+)", path.read_text()):
            assert order.index(imported) <= order.index(own), (path, imported)


def test_the_public_names_are_there():
    names = (
        "augment blame check compose infer sanity verify "
        "BlameReport Diagnostic Inference MsrppError Output Prover Report SanityReport"
    )
    assert {*names.split(), "__version__"} == set(msrpp.__all__)
    assert all(getattr(msrpp, name) for name in msrpp.__all__)


def test_a_makefile_step_loads_nothing_heavy():
    script = "import sys, msrpp.cli.main; msrpp.augment(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, FIXTURES / "monitor_fixed.spthy"]
    loaded = subprocess.check_output(command, text=True).split()
    assert not {"networkx", "jinja2", "psutil", "distributed", "msrpp.engine"}.intersection(loaded)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.spthy")), ids=lambda path: path.stem)
def test_each_fixture_is_clean_and_says_what_it_is_for(path):
    found = msrpp.check(path, spec=spec_of(path))
    harmless = ("`msrpp verify` proves this", "so there is nothing to add")
    assert [each for each in found if not any(h in each.message for h in harmless)] == []
    assert all(word in path.read_text() for word in ("Teaches:", "Simplifies:", "lemma honest_run"))


def test_every_mutant_still_quotes_the_source():
    assert [m.name for m in MUTANTS if m.old not in (ROOT / "msrpp" / m.file).read_text()] == []


def test_no_two_classes_share_a_name():
    names = [
        n
        for p in (ROOT / "msrpp").rglob("*.py")
        for n in re.findall(r"(?m)^class (\w+)", p.read_text())
    ]
    assert [name for name, count in Counter(names).items() if count > 1] == []
