"""What `sanity` finds, what it leaves alone, and how it says so."""

import json
from xml.etree import ElementTree

import pytest

import msrpp
from tests.reference.prover import lemmas_of
from tests.support import FIXTURES, claim, refusal, run, spec_of, theory, write

LOCKER = """\
rule Rent: [ Fr(~pin) ] --[ Rented($user, $site), Once('rent') ]-> [ Booth($user, $site, ~pin), Slip($user, ~pin), Note($user, ~pin) ]
rule Lose: [ Note($user, pin) ] --[ Reveal($user) ]-> [ Out(pin) ]
rule Type: [ Slip($user, pin) ] --> [ Typed(<'pin', pin>) ]
rule Force: [ Booth($user, $site, pin), In(pin) ] --[ Forced($user) ]-> [ ]
rule Open: [ Booth($user, $site, pin), Typed(<'pin', got>) ] --[ Eq(got, pin), Opened($user, $site) ]-> [ Ajar($user) ]
rule Shut: [ Ajar($user) ] --[ Shut($user) ]-> [ ]
restriction eq: "All x y #i. Eq(x, y)@i ==> x = y"
restriction once: "All x #i #j. Once(x)@i & Once(x)@j ==> #i = #j"
lemma runs: exists-trace "Ex u #i. Shut(u)@i"
lemma rented: "All u s #i. Opened(u, s)@i ==> (Ex #j. Rented(u, s)@j) | Ex #r. Reveal(u)@r"
"""  # noqa: E501
NO_PROVER = msrpp.Prover(command="no-such-prover")


def changed(*replacements, extra=""):
    text = LOCKER
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return theory(text, extra)


def lines(text, **options):
    report = msrpp.sanity(text.encode(), **options)
    return report.outcome, {each.name: each.lines for _, each in report.entries if each.lines}


def test_a_sound_model_starts_no_prover(reference):
    assert (lines(changed()), list(reference)) == (("holds", {}), [])


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.spthy")), ids=lambda path: path.stem)
def test_each_fixture_is_sound_with_no_prover_installed(path):
    if "process:" in path.read_text():
        pytest.skip("a process takes the prover to translate")
    report = msrpp.sanity(path, spec=spec_of(path), prover=NO_PROVER)
    assert report.outcome == "holds", report.as_text()


def test_a_premise_that_no_rule_makes_takes_no_prover():
    text = changed("Typed(<'pin', pin>)", "Typed(<'PIN', pin>)")
    report = msrpp.sanity(text.encode(), prover=NO_PROVER)
    assert report.as_text().splitlines()[:4] == [
        "rule Open (<stdin>:6): never fires: no rule makes its premise `Typed(<'pin', got>)`; "
        "Type makes `Typed(<'PIN', pin>)`",
        "  dead because of it: Shut",
        "lemma runs (<stdin>:10): undecided: whether it has a trace "
        "(msrpp found no trace, and no prover was asked)",
        "lemma rented (<stdin>:11): vacuous: no trace has its premise `Opened(u, s)@i`",
    ]
    assert (report.outcome, report.diagnostics[-1].message[:9]) == ("fails", "no prover")


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(
    ("replacements", "name", "words"),
    [
        (
            ("Eq(got, pin)", "Eq(got, <pin, pin>)"),
            "Open",
            "its check `Eq(got, <pin, pin>)` cannot be met",
        ),
        (
            ("Eq(got, pin)", "_restrict(got = 'x')"),
            "Open",
            "its check `_restrict(got = 'x')` cannot be met",
        ),
        (("In(pin)", "In(pin), Ajar($user)"), "Force", "its premise `Ajar($user)` cannot be met"),
        (("[ Slip($user, pin) ]", "[ In(pin) ]"), "rented", "occurs only after a compromise"),
        (
            ("Booth($user, $site, ~pin)", "Booth($user, $user, ~pin)"),
            "rented",
            "u and s are always the same party",
        ),
        (("Shut(u)@i", "Shut(u)@i & not (Ex s #j. Rented(u, s)@j)"), "runs", "falsified"),
        (("Ex u #i. Shut(u)@i", "All u #i. Shut(u)@i ==> Ex #j. KU(u)@j"), "runs", "empty trace"),
        (("Eq(x, y)@i", "Equal(x, y)@i"), "eq", "no rule emits `Equal`"),
        (("Ex #r. Reveal(u)", "Ex #r. Reveall(u)"), "rented", "did you mean `Reveal`"),
    ],
)
def test_a_slip_is_found(replacements, name, words):
    assert any(words in each for each in lines(changed(*replacements))[1][name])


@pytest.mark.usefixtures("reference")
def test_a_compromise_that_every_set_up_has_does_not_count():
    assert lines(changed("Once('rent')", "Once('rent'), Corrupt('E')")) == ("holds", {})


@pytest.mark.usefixtures("reference")
def test_a_coincidence_is_only_a_warning():
    lemma = 'lemma two: "All u v s t #i #j. Rented(u, s)@i & Rented(v, t)@j ==> s = t"'
    outcome, found = lines(changed(extra=lemma))
    assert (outcome, found["two"][-1][:47]) == (
        "holds",
        "warning: #i and #j are always the same step in ",
    )


@pytest.mark.usefixtures("reference")
def test_an_action_that_is_read_with_its_roles_swapped_speaks_of_two_steps():
    lemma = 'lemma ends: "All u s #i #j. Opened(u, s)@i & Opened(s, u)@j ==> u = s"'
    _, found = lines(changed(extra=lemma))
    assert any("#i and #j are always the same step" in each for each in found["ends"])


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(
    "item",
    [
        'lemma never: "not (Ex u #i #j. Forced(u)@i & Shut(u)@j)"',
        'lemma only_so: "All u #i. Forced(u)@i ==> Ex #r. Reveal(u)@r"',
        'lemma no_exception: "All u #i. Forced(u)@i ==> Ex s #j. Rented(u, s)@j"',
        'lemma unique: "All u s t #i #j. Opened(u, s)@i & Opened(u, t)@j ==> s = t"',
        "restriction spare: \"All #i. Once('never')@i ==> F\"",
    ],
)
def test_what_an_author_means_draws_no_finding(item):
    assert lines(changed(extra=item)) == ("holds", {})


@pytest.mark.usefixtures("reference")
def test_a_rule_that_a_lemma_keeps_for_attacks_is_left_alone():
    lemma = 'lemma detects: "All u #i. Forced(u)@i ==> Ex #r. Reveal(u)@r"'
    text = changed("Forced($user)", "Forced($user), Opened($user, $site)", extra=lemma)
    assert lines(text) == ("holds", {})
    never = "rule Bad: [ Never() ] --[ Bad('x') ]-> [ ]\nlemma safe: \"not (Ex {} #i. Bad({})@i)\""
    assert lines(changed(extra=never.format("x", "x"))) == ("holds", {})
    assert "Bad" in lines(changed(extra=never.format("", "'y'")))[1]


@pytest.mark.usefixtures("reference")
def test_each_rule_that_makes_the_claim_is_checked():
    outcome, found = lines(changed("Forced($user)", "Opened($user, $site)"))
    assert (outcome, found) == (
        "fails",
        {
            "rented": [
                "its premise `Opened(u, s)@i` in the rule Force occurs only after a compromise"
            ]
        },
    )


@pytest.mark.usefixtures("reference")
def test_a_rule_that_lacks_a_dead_rules_message_is_listed_under_it():
    text = changed(
        "[ Note($user, pin) ] --[ Reveal($user)",
        "[ Note($user, pin) ] --[ Eq('a', 'b'), Reveal($user)",
    )
    report = msrpp.sanity(text.encode())
    assert {r.name: r.findings[0].because_of for r in report.rules if r.findings} == {
        "Lose": None,
        "Force": "Lose",
    }


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("order", [1, -1])
def test_a_chain_of_messages_is_listed_under_its_start_in_any_order(order):
    rules = [
        "rule A: [ Booth(u, s, pin) ] --[ Eq('a', 'b') ]-> [ Out(<'a', pin>), Then(pin) ]",
        "rule B: [ Slip(u, pin), In(<'a', pin>), Note(u, pin) ] --> [ Out(<'b', pin>), Last(pin) ]",
        "rule C: [ Last(pin), In(<'b', pin>) ] --> [ ]",
    ]
    report = msrpp.sanity(changed(extra="\n".join(rules[::order])).encode())
    assert {r.name: r.findings[0].because_of for r in report.rules if r.findings} == {
        "A": None,
        "B": "A",
        "C": "A",
    }


@pytest.mark.usefixtures("reference")
def test_a_rule_with_a_slip_of_its_own_is_not_hidden_under_another():
    rules = "rule Spare: [ Never() ] --> [ Next() ]\nrule Then: [ Next() ] --[ Eq('a', 'b') ]-> [ ]"
    assert set(lines(changed(extra=rules), ignore="Spare")[1]) == {"Then"}


@pytest.mark.usefixtures("reference")
def test_a_rule_that_the_lemma_excludes_is_not_taken_for_its_claim():
    premise, excuses = (
        "Opened(u, s)@i & not (s = 'x')",
        "(Ex #j. Reveal(u)@j) | Ex #j. Rented(u, s)@j",
    )
    lemma = f'lemma l: "All u s #i. {premise} ==> {excuses}"'
    text = changed("Forced($user)", "Opened($user, 'x')", extra=lemma)
    assert set(lines(text)[1]) == {"rented"}


@pytest.mark.usefixtures("reference")
def test_the_property_of_an_accountability_lemma_is_checked():
    goal = "All u #i. Forced(u)@i ==> Ex #j. Shut(u)@j"
    found = lines(changed(extra=claim("otherwise -> empty", "coarse", goal)))[1]
    assert found == {"acc": ["its premise `Forced(u)@i` occurs only after a compromise"]}


def test_what_is_ignored_takes_with_it_the_rules_that_need_its_facts():
    spare = "rule Spare: [ Never() ] --> [ Next() ]\nrule Then: [ Next() ] --> [ ]"
    assert lines(changed(extra=spare), ignore="Spa*", prover=NO_PROVER) == ("holds", {})


@pytest.mark.usefixtures("reference")
def test_a_premise_is_not_blamed_for_a_step_that_a_restriction_demands():
    duty = 'restriction duty: "All u s #i. Opened(u, s)@i ==> Ex #j. Shut(u)@j"'
    late = "rule Late: [ Ajar($user) ] --[ Eq('a', 'b') ]-> [ ]"
    text = changed(extra=f"{duty}\n{late}")
    assert lines(text)[1] == {"Late": ["never fires"]}


def test_rules_that_wait_for_each_other_are_told_once():
    loop = "rule Ping: [ Pong() ] --> [ Ping() ]\nrule Pong: [ Ping() ] --> [ Pong() ]"
    text = msrpp.sanity(changed(extra=loop).encode(), prover=NO_PROVER).as_text()
    assert (text.count("never fires"), "dead because of it: Pong" in text) == (1, True)


def test_a_miss_of_the_planner_is_undecided_and_no_finding():
    outcome, found = lines(changed("Eq(got, pin)", "Eq(got, 'x')"), prover=NO_PROVER)
    assert (outcome, set(found)) == ("undecided", {"Open", "Shut", "runs", "rented"})
    assert all(each.startswith("undecided") for said in found.values() for each in said)


def test_only_the_first_rule_of_a_dead_chain_goes_to_the_prover(reference):
    msrpp.sanity(changed("Eq(got, pin)", "Eq(got, 'x')").encode(), rules="Shut")
    assert not any("Shut" in name for job in reference for name in lemmas_of(job))
    assert "sanity_Open_fires" in reference.proved


def test_patterns_choose_and_a_wrong_one_is_refused():
    report = msrpp.sanity(changed().encode(), lemmas="r*s", rules=["Op*"], prover=NO_PROVER)
    assert [each.name for _, each in report.entries] == ["Open", "runs"]
    assert "did you mean `Shut`" in str(
        refusal(msrpp.sanity, changed(), rules="Shot", prover=NO_PROVER)
    )


def test_a_rule_may_be_written_twice():
    twice = "rule Shut: [ Ajar($user) ] --[ Shut($user) ]-> [ ]\nrule Late: [ Never() ] --> [ ]"
    assert set(lines(changed(extra=twice), prover=NO_PROVER)[1]) == {"Late"}


def test_a_missing_oracle_is_a_warning(reference, here):
    text = changed("Eq(got, pin)", "Eq(got, 'x')", extra='heuristic: o "gone.py"')
    report = msrpp.sanity(write("t.spthy", text))
    assert [(d.severity, "no oracle" in d.message) for d in report.diagnostics] == [
        ("warning", True)
    ]
    assert report.outcome == "fails"
    assert all("--heuristic=s" in job.arguments for job in reference if lemmas_of(job))


@pytest.mark.usefixtures("reference")
def test_every_report_has_the_finding(here):
    write(
        "t.spthy",
        changed("Typed(<'pin', pin>)", "Typed(<'<b>', pin>)", "<'pin', got>", "<'<i>', got>"),
    )
    files = ["--json=r.json", "--junit=r.xml", "--html=r.html", "--table=r.csv", "--proofs=proofs"]
    assert run("sanity", "t.spthy", *files).exit_code == 1
    stored = json.loads((here / "r.json").read_text())
    assert {"name", "outcome", "findings", "trace"} <= stored["rules"][0].keys() & stored["lemmas"][
        0
    ].keys()
    assert [each["name"] for each in stored["rules"] if each["outcome"] == "finding"] == [
        "Open",
        "Shut",
    ]
    assert len(ElementTree.parse(here / "r.xml").findall(".//failure")) == 4
    assert "<i>'" not in (page := (here / "r.html").read_text())
    assert "never fires" in page
    assert "never fires" in (here / "r.csv").read_text()


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize(("premise", "warns"), [("Opened(u, s)", False), ("Forced(u)", True)])
def test_verify_warns_of_a_property_that_only_speaks_of_attacks(premise, warns):
    rules = LOCKER.partition("lemma")[0].replace("Reveal", "Corrupted").replace("$user", "'U'")
    variables = "u s" if "s)" in premise else "u"
    unforced = "not (Ex #j. Forced(u)@j & (j < i | #j = #i))"
    goal = f"All {variables} #i. {premise}@i ==> {unforced} & (Ex t #k. Rented(u, t)@k)"
    cases = (
        "\"Ex u #i. Forced(u)@i\" -> <'U'>, otherwise -> empty" if warns else "otherwise -> empty"
    )
    report = msrpp.verify(theory(rules, claim(cases, "coarse", goal)).encode())
    assert report.outcome == "holds"
    assert any("only with a compromise" in each.message for each in report.diagnostics) == warns


@pytest.mark.usefixtures("reference")
def test_verify_says_that_it_looked_for_the_premise_under_the_assumption():
    text = theory(
        "rule Give: [ ] --[ Corrupted('U') ]-> [ ]",
        "rule Go: [ ] --[ Start('U'), Done('U'), Ok('U') ]-> [ ]",
        claim("otherwise -> empty", "coarse", "All u #i. Done(u)@i ==> Ok(u)@i"),
        'assuming "not (Ex u #i. Start(u)@i)"',
    )
    messages = [each.message for each in msrpp.verify(text.encode()).diagnostics]
    assert "for `acc`, under its assumption, no trace has the premise Done(u)@i" in messages


def test_on_a_real_prover_a_slip_in_a_signed_tag_is_found(prover):
    text = theory(
        "builtins: signing",
        "rule Key: [ Fr(~k) ] --> [ !Key($A, ~k), Out(pk(~k)) ]",
        "rule Reveal: [ !Key(A, k) ] --[ Reveal(A) ]-> [ Out(k) ]",
        "rule Say: [ !Key(A, k), Fr(~m) ] --[ Said(A, ~m) ]-> [ Out(<~m, sign(<'a', ~m>, k)>) ]",
        "rule Hear: [ !Key(A, k), In(sign(<'b', m>, k)) ] --[ Heard(A, m) ]-> [ ]",
        'lemma l: "All A m #i. Heard(A, m)@i ==> (Ex #j. Said(A, m)@j) | Ex #r. Reveal(A)@r"',
    )
    assert lines(text, prover=prover) == (
        "fails",
        {"l": ["its premise `Heard(A, m)@i` occurs only after a compromise"]},
    )
