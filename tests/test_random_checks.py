"""A few seeds of the two long checks: on the port's recorded answers, and on each real prover."""

import pytest

from tests.recordings import Recording
from tests.tools import respelling, untouched
from tests.tools.record import CHECKS, recorded_by, recording_of
from tests.tools.streak import DIFFER


@pytest.mark.parametrize("name", CHECKS)
def test_the_recorded_seeds_agree(name):
    check, seed = CHECKS[name]
    with recorded_by(Recording(recording_of(name).read_text(encoding="utf-8")).answer):
        assert check.compare(seed, "tamarin-rs") == check.AGREE


@pytest.mark.parametrize("check", [respelling, untouched])
def test_no_early_seed_differs_on_a_real_prover(check, program):
    results = [check.compare(seed, program) for seed in range(6)]
    assert check.AGREE in results
    assert not [each for each in results if each.startswith(DIFFER)]
