"""`verify` first tries to do without restrictions like those on locks."""

from itertools import product

import pytest
from hypothesis import assume, given, settings

import msrpp
from msrpp.passes.locks import eased, is_like_a_lock
from msrpp.syntax.items import Restriction
from tests.generators.finite import problems, randoms
from tests.reference.execution import Execution, read
from tests.reference.logic import Model
from tests.support import CLERK, TILL, UNCACHED, augmented, falsified, statuses, theory, till


def between(outer, inner, then=None):
    pair = f"{outer}(a)@i & {then or outer}(b)@j & i < j"
    return f'restriction lock: "All a b #i #j. {pair} ==> Ex c #k. {inner}(c)@k & i < k & k < j"'


def formula_of(restriction):
    (found,) = read(theory(restriction)).all(Restriction)
    return found.formula


@settings(max_examples=settings.default.max_examples * 5)
@given(randoms)
def test_every_prefix_of_a_trace_that_meets_a_lock_meets_it(rng):
    def third(time, *outer):
        bounds = [f"{a} < {b}" for a, b in product([time, *outer], repeat=2) if time in (a, b)]
        chosen = rng.sample([each for each in bounds if each != f"{time} < {time}"], 2)
        return f"{rng.choice('AB')}()@{time} & {' & '.join(chosen[: rng.choice([1, 2])])}"

    demand = rng.choice(
        [
            f"Ex #k. {third('k', 'i', 'j')}",
            f"Ex #k #l. {third('k', 'i', 'j', 'l')} & {third('l', 'j', 'k')}",
            f"Ex #k. {third('k', 'i', 'j')} & not (All #l. {third('l', 'k', 'j')} ==> F)",
            "(Ex #k. B()@k & k < j) & not last(#j)",
        ]
    )
    formula = formula_of(f'restriction r: "All #i #j. A()@i & A()@j & i < j ==> {demand}"')
    assume(is_like_a_lock(formula))
    for names in (each for length in range(1, 7) for each in product("AB", repeat=length)):
        trace = [("R", [(name, ())]) for name in names]
        assert Model(None, trace[:-1]).holds(formula) or not Model(None, trace).holds(formula)


@settings(max_examples=settings.default.max_examples * 3)
@given(randoms)
def test_an_eased_lock_follows_from_the_lock(rng):
    def third():
        rest = f"(All #l. {rng.choice('AB')}()@l ==> #l = #k | {rng.choice(['l < i', 'j < l'])})"
        return f"(Ex #k. {rng.choice('AB')}()@k & k < j & {rest})"

    demand = rng.choice(["{} | {}", "{} & {}", "{} ==> {}", "{} | not {}", "not ({} & not {})"])
    demand = demand.format(third(), third())
    formula = formula_of(f'restriction r: "All #i #j. A()@i & A()@j & i < j ==> ({demand})"')
    for names in (each for length in range(6) for each in product("AB", repeat=length)):
        model = Model(None, [("R", [(name, ())]) for name in names])
        assert model.holds(eased(formula)) or not model.holds(formula)


def test_a_premise_is_never_eased():
    """That would make the lock stronger, and lose traces."""
    premise = "(Ex #k. B()@k & k < j & (All #l. A()@l & l < k ==> l < i | #l = #i))"
    lock = f"All #i #j. A()@i & A()@j ==> ({premise} ==> Ex #m. B()@m & m < i)"
    formula = formula_of(f'restriction r: "{lock}"')
    assert is_like_a_lock(formula)
    assert eased(formula) == formula


def test_easing_keeps_what_does_not_branch():
    lock = 'restriction r: "All #i #j. A()@i & A()@j ==> j < i | (Ex #k. B()@k & k < j & {})"'
    once, apart = "(All #l. B()@l ==> #l = #k)", "(All #l. A()@l ==> l < i | k < l)"
    assert eased(formula_of(lock.format(f"{once} & {apart}"))) == formula_of(lock.format(once))


@pytest.mark.parametrize(
    "formula",
    [
        "All #i #j. A()@i & A()@j & i < j ==> Ex #k. B()@k & j < k",
        "All #i #j. A()@i & A()@j & i < j ==> Ex #k #l. B()@k & B()@l & k < l & j < k",
        "All #i #j. A()@i & A()@j ==> (Ex #k. B()@k & k < j) & not last(#j)",
        "All #i. A()@i ==> Ex #k. B()@k & k < i",
        "All #i #j. A()@i & A()@j ==> #i = #j",
    ],
)
def test_these_restrictions_always_stay(formula):
    assert not is_like_a_lock(formula_of(f'restriction r: "{formula}"'))


@pytest.mark.usefixtures("reference")
@given(problems("coarse", "cases"), randoms)
def test_verify_answers_as_the_plain_lemmas_do_under_a_lock(problem, rng):
    locks = [("Corrupted", "Open"), ("Open", "Corrupted"), ("Corrupted", "Corrupted", "Open")]
    problem.protocol.items += "\n" + between(*rng.choice(locks))
    try:
        report = msrpp.verify(problem.text.encode(), prover=UNCACHED)
    except msrpp.MsrppError:
        assume(False)
    assert "undecided" not in statuses(report).values()
    assert falsified(report) == Execution(augmented(problem.text)).falsified()


# Either key now opens a till of its own, and only the lock keeps the cases exclusive.
TWO_TILLS = TILL.replace("Till(), Lax('C')", "Till(), Till(), Lax('C')")
ONE_ROBBERY = between("Robbed", "Restocked")
RESTOCK = "rule Restock: [ Till(), Till() ] --[ Restocked('till') ]-> [ ]"


def test_a_trace_without_the_lock_does_not_count(reference):
    report = msrpp.verify(till(ONE_ROBBERY, RESTOCK, rules=TWO_TILLS).encode(), prover=UNCACHED)
    assert not falsified(report)
    assert "undecided" not in statuses(report).values()
    proving = [job.theory for job in reference if "--prove=acc_excl_0_1" in job.arguments]
    assert ["restriction lock" in each for each in proving] == [False, True]


def test_a_trace_under_the_eased_lock_does_not_count(reference):
    lock = (
        'restriction lock: "All a b #i #j. Robbed(a)@i & Robbed(b)@j & i < j ==> '
        'Ex c #k. Corrupted(c)@k & k < j & (All d #l. Corrupted(d)@l ==> #l = #k | j < l)"'
    )
    report = msrpp.verify(till(lock, rules=TWO_TILLS).encode(), prover=UNCACHED)
    assert statuses(report)["acc_excl_0_1"] == "verified"
    proving = [job.theory for job in reference if "--prove=acc_excl_0_1" in job.arguments]
    forms = [("restriction lock" in each, "Corrupted(d)" in each) for each in proving]
    assert forms == [(False, False), (True, False), (True, True)]


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("has_lock", [True, False])
def test_two_runs_without_the_lock_do_not_count(has_lock):
    relation = 'relation once: "All p #i #j. other.Robbed(p)@i & other.Noted(p)@j ==> F"'
    noting = "rule Note: [ Note(p) ] --[ Noted(p) ]-> [ ]"
    rules = TILL.replace("'drawer') ]-> [ ]", "'drawer') ]-> [ Note('C') ]")
    lock = [between("Robbed", "Corrupted", "Noted")] * has_lock
    rules = rules.replace(", Lax('M')", "")
    cases = f"{CLERK} -> <'C'>, otherwise -> empty"
    text = till(relation, noting, *lock, rules=rules, cases=cases, relation="relation=once")
    report = msrpp.verify(text.encode(), prover=UNCACHED)
    assert statuses(report)["acc_rel_0_0"] == ("verified" if has_lock else "falsified")


def test_a_helper_is_not_refuted_for_two_runs_without_the_lock(reference):
    relation = 'relation always: "T"'
    once = 'lemma once_robbed [reuse]: "All a b #i #j. Robbed(a)@i & Robbed(b)@j ==> #i = #j"'
    other = 'lemma set_up [reuse]: "All a #i. Robbed(a)@i ==> Ex #j. Setup()@j"'
    rules = (
        "rule Setup: [ ] --[ Setup(), Corrupted('C') ]-> [ Till(), Till() ]\n"
        "rule Rob: [ Till() ] --[ Robbed('C') ]-> [ ]\n"
        'restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"'
    )
    declared = {"cases": f"{CLERK} -> <'C'>, otherwise -> empty", "relation": "relation=always"}
    text = till(relation, ONE_ROBBERY, RESTOCK, once, other, rules=rules, **declared)
    report = msrpp.verify(text.encode(), prover=UNCACHED)
    assert [each.status for each in report.helpers] == ["verified"] * 4


def test_without_shortcuts_the_lock_always_stays(reference):
    text = till(ONE_ROBBERY, RESTOCK, rules=TWO_TILLS, relation="coarse")
    msrpp.verify(text.encode(), prover=msrpp.Prover(shortcuts=False))
    proving = [job for job in reference if any("--prove" in each for each in job.arguments)]
    assert {"restriction lock" in job.theory for job in proving} == {True}


@pytest.mark.tamarin
@pytest.mark.parametrize("items", [[ONE_ROBBERY], []])
def test_tamarin_finds_two_robberies_only_where_no_lock_is_written(items):
    report = msrpp.verify(till(*items, RESTOCK, rules=TWO_TILLS).encode(), prover=UNCACHED)
    assert statuses(report)["acc_excl_0_1"] == ("verified" if items else "falsified")
