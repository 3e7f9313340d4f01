"""The fixtures and the README's example, on Tamarin's recorded answers. They need no prover."""

import json
import os
import re

import pytest

from msrpp.execution.job import Ending, JobResult
from tests.support import FIXTURES, RECORDED, ROOT, run, write
from tests.test_fixtures import FAILING
from tests.tools.record import COMMANDS

RECORDING = json.loads((RECORDED / "fixtures.json").read_text())


@pytest.fixture(autouse=True)
def _recorded(reference, monkeypatch):
    """An answer is stored under its question's text. So a question that has changed has none."""

    def answer(job):
        assert job.theory is None, "a question is new: run `python -m tests.tools.record`"
        return JobResult(Ending.FINISHED, RECORDING["version"])

    for name, content in RECORDING["cache"].items():
        write(f"{os.environ['MSRPP_CACHE']}/{name}", content)
    reference.answer = answer
    monkeypatch.chdir(ROOT)


@pytest.mark.parametrize("name", [each for each in COMMANDS if COMMANDS[each][0] == "verify"])
def test_each_fixture_has_its_outcome(name):
    report = json.loads(run(*COMMANDS[name], "--json", "-").stdout)
    conditions = [each for lemma in report["lemmas"] for each in lemma["conditions"]]
    expected = set(" ".join(FAILING.get(name, [""])).split())
    assert {each["name"] for each in conditions if each["status"] == "falsified"} == expected
    assert report["outcome"] == ("fails" if expected else "holds")


def test_the_readme_shows_the_table_that_blame_prints():
    result = run(*COMMANDS["handshake"])
    assert result.exit_code == 0
    assert result.stdout.partition("\n\n")[0] in (ROOT / "README.md").read_text()


def test_the_lockers_have_a_judge_only_with_the_sales():
    blind, seeing = run(*COMMANDS["lockers"]), run(*COMMANDS["lockers_with_sales"])
    assert (blind.exit_code, seeing.exit_code) == (1, 0)
    assert "A judge becomes possible if Sold is observable too" in blind.stderr
    assert (
        re.search(r'".*not \(Ex #j. Sold.*"', seeing.stdout)[0]
        in (ROOT / "docs/tutorial.md").read_text()
    )


def test_every_fixture_is_recorded():
    assert {each.stem for each in FIXTURES.glob("*.spthy")} <= set(COMMANDS)
