"""Renaming the user's identifiers, to any legal names, never changes an answer."""

import random

import pytest

import msrpp
from msrpp.logic.binding import NameSupply
from tests.generators import finite, hostile, variables
from tests.reference.execution import Execution, canonical, read
from tests.support import UNCACHED, augmented, statuses, theory


def sample(seed):
    rng = random.Random(seed)
    if seed % 3 == 0:
        return variables.random_text(rng, rng.choice(["instances", "coarse"])), rng
    while len((problem := finite.random_problem(rng)).execution.traces) > 8:
        continue  # Composing squares their number.
    return problem.text, rng


def outcome(function, text):
    try:
        return function(text)
    except msrpp.MsrppError:
        return "refused"


def answers(text):
    return statuses(msrpp.verify(text.encode(), prover=UNCACHED))


def generated(text):
    """Each lemma's truth on each trace, and the traces up to the names of their actions."""
    execution = Execution(augmented(text))

    def shape(trace):
        return [[values for _, values in actions] for _, actions in canonical(trace)]

    return sorted(
        repr((shape(trace), [model.holds(each.formula) for each in execution.lemmas.values()]))
        for trace, model in zip(execution.traces, execution.models, strict=True)
    )


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("seed", range(18))
def test_hostile_names_change_neither_answers_nor_the_generated_theory(seed):
    text, rng = sample(seed)
    renamed = hostile.renamed(text, rng)
    assert outcome(answers, renamed) == outcome(answers, text), renamed
    assert outcome(generated, renamed) == outcome(generated, text), renamed


def test_no_new_variable_is_or_begins_with_a_constant():
    signature = read(theory("functions: x/0, a_x_1/0, F/1")).signature
    names = NameSupply(signature, ["y"])
    fresh = [names.variable(wish).name for wish in ("x", "x", "xs", "Y", "f")]
    assert len({each.lower() for each in (*fresh, "y", "f")}) == 7
    assert not any(each.startswith(("x", "a_x_1")) for each in fresh)
