"""Causes are as few as they can be, and a lemma that is true for an empty reason gets a warning."""

import pytest

import msrpp
from msrpp.commands.blame.circumstances import Circumstances
from msrpp.commands.blame.compromises import Compromises
from msrpp.commands.blame.places import Places
from msrpp.commands.blame.report import answer_lines
from msrpp.commands.blame.violations import Splitter
from msrpp.engine.systems import system_of
from msrpp.project import Project
from msrpp.syntax.items import Lemma
from tests.support import run, theory, write

pytestmark = pytest.mark.usefixtures("reference", "here")
ONCE = """\
rule Setup: [ ] --[ Setup() ]-> [ Bribe(), Bribe(), Meet() ]
restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"
"""
BRIBE = "rule Bribe: [ Bribe() ] --[ Reveal($p) ]-> [ !Bad($p) ]"
DEAL = "rule Deal: [ Meet() ] --[ Deal($A, $B) ]-> [ Open($A, $B) ]"
SPOIL = "rule Spoil: [ Open(a, b), !Bad(b) ] --[ Spoilt() ]-> [ ]"
SAFE = "All A B #i. Deal(A, B)@i ==> not (Ex #j. Spoilt()@j)"
OF_B = " | (Ex #r. Reveal(B)@r)"


def model(*rules, lemma=SAFE + OF_B):
    return theory(ONCE, *rules, f'lemma safe: "{lemma}"')


def entry_of(*rules, **lemma):
    (entry,) = msrpp.blame(model(*rules, **lemma).encode()).lemmas
    return entry


@pytest.mark.parametrize("beside", ["AnyCompromise()", "Compromised($p)", "Leak($p, 'key')"])
def test_a_second_action_of_the_step_is_no_second_compromise(beside):
    entry = entry_of(BRIBE.replace("--[", f"--[ {beside},"), DEAL, SPOIL)
    assert (answer_lines(entry), [h.text for h in entry.harmless]) == (["Reveal(B)"], ["Reveal(A)"])
    assert not entry.too_wide


def test_of_two_actions_that_the_author_reads_one_is_shown():
    lemma = SAFE + OF_B + " | (Ex #r. AnyCompromise()@r)"
    entry = entry_of(BRIBE.replace("--[", "--[ AnyCompromise(),"), DEAL, SPOIL, lemma=lemma)
    assert answer_lines(entry) == ["Reveal(B)"]


def test_an_action_of_the_very_step_that_breaks_the_lemma_is_not_called_harmless():
    gossip = "rule Gossip: [ Bribe() ] --[ Leak($p, 'name') ]-> [ ]"
    entry = entry_of(BRIBE.replace("--[", "--[ Leak($p, 'name'),"), gossip, DEAL, SPOIL)
    assert "Reveal(B)" in answer_lines(entry)[0]
    assert not any(each.text.startswith(("Leak(any", "Leak(B")) for each in entry.harmless)


def test_a_marker_does_not_take_every_attack_out_of_an_inferred_verdict():
    text = model(BRIBE.replace("--[", "--[ AnyCompromise(),"), DEAL, SPOIL)
    assert "-> <B>" in msrpp.infer(text.encode(), from_lemmas="safe").text


def test_one_step_that_gives_away_two_parties_is_said_to_be_one():
    both = "rule Steal: [ Open(a, b) ] --[ Reveal(a), Reveal(b), Spoilt() ]-> [ ]"
    assert answer_lines(entry_of(DEAL, both)) == [
        "Reveal(A) and Reveal(B) (can be the same step as Reveal(A))"
    ]


@pytest.mark.parametrize(
    ("second", "words"), [("Apart(c, d)", " of two different parties"), ("Any()", "")]
)
def test_a_cause_says_when_it_needs_two_outsiders(second, words):
    rules = (
        f"rule Plot: [ Meet(), !Bad(c), !Bad(d) ] --[ {second} ]-> [ Plot() ]",
        "rule Spoil: [ Plot() ] --[ Spoilt() ]-> [ ]",
        'restriction apart: "All v #i. Apart(v, v)@i ==> F"',
    )
    text = model(BRIBE, *rules, lemma="not (Ex #j. Spoilt()@j)")
    entries = msrpp.blame(text.encode()).lemmas
    assert any("two different" in line for e in entries for line in answer_lines(e)) == bool(words)


def test_a_role_that_is_always_a_constant_is_still_that_role():
    deal = DEAL.replace("$B", "'hub'")
    assert answer_lines(entry_of(BRIBE, deal, SPOIL, lemma=SAFE)) == ["Reveal(B)"]


@pytest.mark.parametrize("nonce", ["n", "~n"])
def test_a_sort_in_the_lemma_changes_no_cause(nonce):
    deal = "rule Deal: [ Meet(), Fr(~n) ] --[ Deal($A, $B, ~n) ]-> [ Open($A, $B) ]"
    lemma = f"All A B {nonce} #i. Deal(A, B, {nonce})@i ==> not (Ex #j. Spoilt()@j)"
    assert answer_lines(entry_of(BRIBE, deal, SPOIL, lemma=lemma)) == ["Reveal(B)"]


def test_a_message_that_is_merely_received_is_no_party():
    deal = "rule Deal: [ Meet(), In(ticket) ] --[ Deal($A, ticket) ]-> [ Open($A, $A) ]"
    entry = entry_of(BRIBE, deal, SPOIL, "rule Sell: [ Bribe() ] --> [ Out('t') ]", lemma=SAFE)
    assert (answer_lines(entry), entry.harmless) == (["Reveal(A)"], ())


def test_an_equation_with_a_role_is_that_role():
    entry = entry_of(BRIBE, DEAL, SPOIL, lemma=SAFE + " | (Ex w #r. Reveal(w)@r & w = B)")
    assert answer_lines(entry) == ["Reveal(B)"]


def test_a_failure_without_a_compromise_is_not_advised_as_an_exception():
    entry = entry_of(BRIBE, DEAL, "rule Spoil: [ Open(a, a) ] --[ Spoilt() ]-> [ ]")
    assert (answer_lines(entry), entry.missing) == (["no compromise at all"], ())


@pytest.mark.parametrize(
    ("rules", "lemma", "words"),
    [
        (
            [DEAL.replace("Meet()", "Meet(), !Bad($B)"), SPOIL],
            SAFE + OF_B,
            "only with a compromise",
        ),
        ([DEAL.replace("$B", "$A"), SPOIL], SAFE + OF_B, "A and B are always the same party"),
        (
            [DEAL],
            "All A B C D #i #j. Deal(A, B)@i & Deal(C, D)@j ==> B = D",
            "#i and #j are always the same step",
        ),
        ([DEAL, SPOIL], SAFE.replace("Spoilt", "Spoiled"), "no rule emits Spoiled()"),
    ],
)
def test_an_odd_premise_draws_a_warning(rules, lemma, words):
    entry = entry_of(BRIBE, *rules, lemma=lemma)
    assert any(words in each for each in entry.remarks)
    assert not (entry.is_unbreakable and "emits" in words)


@pytest.mark.parametrize(
    "lemma", [SAFE + OF_B, "All A B #i #j. Deal(A, B)@i & Deal(A, B)@j ==> #i = #j"]
)
def test_an_ordinary_premise_draws_none(lemma):
    assert entry_of(BRIBE, DEAL, SPOIL, lemma=lemma).remarks == ()


@pytest.mark.parametrize(("tag", "outcome"), [("'yes'", "exact"), ("'no'", "vacuous")])
def test_an_equation_is_part_of_the_premise(tag, outcome):
    deal = "rule Deal: [ Meet() ] --[ Deal($A, <'yes', $B>) ]-> [ ]"
    lemma = f"All A t B #i. Deal(A, t)@i & t = <{tag}, B> ==> Ex #j. Setup()@j"
    assert entry_of(deal, lemma=lemma).outcome == outcome


def test_a_predicate_in_the_conclusion_is_no_part_of_the_premise():
    rules = (
        "predicates: Bought(v) <=> Ex #k. Reveal(v)@k",
        DEAL.replace("Meet()", "Meet(), !Bad($B)"),
    )
    lemma = "All A B #i. Deal(A, B)@i & not Bought(A) ==> Bought(B) | (Ex #j. Spoilt()@j)"
    text = model(BRIBE, *rules, SPOIL, lemma=lemma).replace("Reveal", "Hired")
    assert msrpp.blame(text.encode()).lemmas[0].is_unbreakable


@pytest.mark.parametrize(
    ("lemma", "status"), [("T", 1), ("not (Ex X Y #t. Deal(X, Y)@t & Setup()@t)", 0)]
)
def test_the_gate_sees_a_gutted_lemma_and_no_renamed_variable(lemma, status):
    before = write("before.spthy", model(DEAL, lemma="not (Ex A B #i. Deal(A, B)@i & Setup()@i)"))
    assert run("blame", before, "--json", "stored.json").exit_code == 0
    assert (
        run("blame", "-", "--expect", "stored.json", stdin=model(DEAL, lemma=lemma)).exit_code
        == status
    )


def test_a_role_that_only_constants_are_corrupted_for_is_still_a_party():
    bribes = (BRIBE.replace("$p", f"'{p}'").replace("rule Bribe", f"rule Buy_{p}") for p in "xy")
    lines = answer_lines(entry_of(*bribes, DEAL, SPOIL))
    assert lines == ["Reveal('x'), if B = 'x'", "Reveal('y'), if B = 'y'"]


def test_a_companion_that_names_a_role_stays_whatever_its_sort():
    rules = (
        "rule Join: [ Bribe(), Fr(~p) ] --> [ !Member(~p) ]",
        "rule Turn: [ Bribe(), !Member(p) ] --[ Reveal('any', 'one'), Leak(p) ]-> [ !Bad(p) ]",
        "rule Deal: [ Meet(), !Member(b) ] --[ Deal('hub', b) ]-> [ Open('hub', b) ]",
    )
    assert "Leak(B)" in answer_lines(entry_of(*rules, SPOIL, lemma=SAFE))[0]


def test_a_role_under_an_operator_is_a_party():
    text = model(
        "builtins: multiset",
        BRIBE,
        "rule Form: [ Meet() ] --> [ Group($A ++ $B) ]",
        "rule Deal: [ Group(g) ] --[ Deal(g), Spoilt() ]-> [ ]",
        lemma=SAFE.replace("(A, B)", "(A ++ B)"),
    )
    project = Project.read(text.encode())
    system, lemma = system_of(project), project.theory.all(Lemma)[0]
    places = Places(Compromises(project.theory, project.spelled, (), [lemma.formula]), system)
    (violation,) = Splitter(places.compromises, places.provenance.flow, ()).violations(
        lemma.formula
    )
    assert [each.name for each in Circumstances(violation, places, ()).parties] == ["A", "B"]


def test_nothing_is_harmless_on_a_proviso_that_never_holds():
    actions = "Deal(a, b), Among(c, a, b), Spoilt()"
    deal = f"rule Deal: [ Meet(), !Bad(c), In(<a, b>) ] --[ {actions} ]-> [ ]"
    among = 'restriction among: "All c a b #i. Among(c, a, b)@i ==> c = a | c = b"'
    entry = entry_of(BRIBE.replace("[ !Bad", "[ Out(<$p, $q>), !Bad"), deal, among)
    assert "Reveal(B)" not in [each.text for each in entry.harmless]
