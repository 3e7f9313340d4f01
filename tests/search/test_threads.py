"""The planner's reasoning about states that rules hand on, and about known traces."""

from itertools import islice

import pytest

from msrpp.search.planner.precedents import likeliest, usable_part
from msrpp.search.planner.search import Planner
from msrpp.search.planner.threads import Change, may_lead_to
from msrpp.search.planner.unifying import Trail
from msrpp.search.planner.unknowns import Unknown
from tests.search.test_planner import supplies_of

DEVICE = """\
builtins: hashing
restriction once: "All #i #j. Began()@i & Began()@j ==> #i = #j"
rule Begin: [ Fr(~id), Fr(~k) ] --[ Began() ]-> [ St(~id, $Owner, '0', ~k, 'idle') ]
rule Tick: [ St(id, o, n, k, m) ] --> [ St(id, o, h(n), k, 'busy') ]
rule Rekey: [ St(id, o, n, k, m), Fr(~k2) ] --[ Dropped(k) ]-> [ St(id, o, n, ~k2, m) ]
rule Show: [ St(id, o, n, k, m) ] --[ At(id, o, n, k) ]-> [ St(id, o, n, k, m) ]
"""


def test_each_place_of_a_thread_has_the_most_that_a_rule_does_to_it():
    supplies, _ = supplies_of(DEVICE)
    assert supplies.threads == {"St": [(2, Change.NONE), (3, Change.WRAPS), (4, Change.RENEWS)]}


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("'0', k", "h(h('0')), k"),
        ("h('0'), k", "h('0'), k"),
        ("n, k", "h(n), k2"),
        ("h(n), k", "h(h(h('0'))), k2"),
    ],
)
def test_a_state_that_can_follow_is_found(earlier, later):
    both = f"At(id, o, {earlier})@i & At(id, o, {later})@j & i < j"
    renewed = " & not (k = k2)" * ("k2" in later)
    bound = " ".join(each for each in ("n", "k2") if each in f"{earlier} {later}")
    supplies, (sought,) = supplies_of(
        DEVICE, f'lemma l: "Ex id o k {bound} #i #j. {both}{renewed}"'
    )
    assert any(islice(Planner(supplies, sought).attempts(), 3000))


@pytest.mark.parametrize(
    ("later", "undrawn", "may_follow"),
    [
        (("$A", ("h", ("h", "'0'")), "~k"), (), True),
        (("$A", ("h", Unknown("", "n")), Unknown("~", "k")), (), True),
        (("$A", ("h", "'0'"), "~new"), {"~new"}, True),
        (("$A", ("h", "'0'"), "~old"), (), False),
        (("$A", "'0'", "~k"), (), False),
        (("$A", ("h", ("h", "'1'")), "~k"), (), False),
        (("$B", ("h", "'0'"), "~k"), (), False),
    ],
)
def test_a_state_leads_only_to_what_its_places_allow(later, undrawn, may_follow):
    supplies, _ = supplies_of(DEVICE)
    state, wanted = (("St", "~id", *e, "'idle'") for e in (("$A", ("h", "'0'"), "~k"), later))
    trail = Trail(supplies.laws)
    assert may_lead_to(state, wanted, supplies.threads["St"], trail, undrawn) == may_follow
    assert not trail


ENTRY = """\
rule Make: [ Fr(~k) ] --> [ !Key(~k), Door(~k) ]
rule Leak: [ !Key(k) ] --[ Leaked() ]-> [ Out(k) ]
rule Tell: [ !Key(k) ] --[ Told() ]-> [ Out(k) ]
rule Open: [ Door(k), In(k) ] --[ Opened() ]-> [ ]
"""


def traces_of_entries():
    supplies, formulas = supplies_of(
        ENTRY,
        'lemma told: "Ex #i. Opened()@i & not (Ex #j. Leaked()@j)"',
        'lemma leaked: "Ex #i. Opened()@i & not (Ex #j. Told()@j)"',
    )
    return supplies, [next(filter(None, Planner(supplies, f).attempts())) for f in formulas]


def test_a_step_that_builds_on_an_unusable_one_is_not_copied():
    _, (told, leaked) = traces_of_entries()
    assert [each.rule for each in usable_part(leaked, {"Leak"})] == ["Make"]
    assert usable_part(told, {"Leak"}) == list(told.moves)


def test_the_likeliest_trace_is_the_most_usable_one_and_then_the_latest():
    supplies, (told, leaked) = traces_of_entries()
    assert likeliest(supplies, ["Opened"], [told, leaked], set()) == [leaked, told]
    assert likeliest(supplies, ["Opened"], [told, leaked], {"Leak"}) == [told, leaked]
