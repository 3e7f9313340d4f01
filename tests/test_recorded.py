"""The fixtures and the README's example, on Tamarin's recorded answers. They need no prover."""

import json
import re

import pytest

from tests.recordings import TIMELESS, Recording
from tests.support import FIXTURES, ROOT, run
from tests.test_fixtures import FAILING
from tests.tools.record import COMMANDS, recording_of


@pytest.fixture
def recorded(reference, policy, monkeypatch):
    """Runs one of the recorded commands. Only the prover is replaced."""
    policy(**TIMELESS)
    monkeypatch.chdir(ROOT)

    def run_recorded(name, *flags):
        reference.answer = Recording(recording_of(name).read_text(encoding="utf-8")).answer
        return run(*COMMANDS[name], "--no-cache", *flags)

    return run_recorded


@pytest.mark.parametrize("name", [each for each in COMMANDS if COMMANDS[each][0] == "verify"])
def test_each_fixture_has_its_outcome(recorded, name):
    report = json.loads(recorded(name, "--json", "-").stdout)
    conditions = [each for lemma in report["lemmas"] for each in lemma["conditions"]]
    expected = set(" ".join(FAILING.get(name, [""])).split())
    assert {each["name"] for each in conditions if each["status"] == "falsified"} == expected
    assert all(each["basis"] for each in conditions if each["status"] != "skipped")
    assert report["outcome"] == ("fails" if expected else "holds")


def test_the_readme_shows_the_table_that_blame_prints(recorded):
    result = recorded("handshake")
    assert result.exit_code == 0
    assert result.stdout.partition("\n\n")[0] in (ROOT / "README.md").read_text()


def test_the_lockers_have_a_judge_only_with_the_sales(recorded):
    blind, seeing = recorded("lockers"), recorded("lockers_with_sales")
    assert (blind.exit_code, seeing.exit_code) == (1, 0)
    assert "A judge becomes possible if Sold is observable too" in blind.stderr
    assert (
        re.search(r'".*not \(Ex #j. Sold.*"', seeing.stdout)[0]
        in (ROOT / "docs/tutorial.md").read_text()
    )


def test_every_fixture_is_recorded():
    assert {each.stem for each in FIXTURES.glob("*.spthy")} <= set(COMMANDS)
