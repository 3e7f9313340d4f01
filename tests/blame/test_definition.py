"""Every statement of `blame` against its definition, on all traces of random finite theories."""

import os
import random
import re
from itertools import combinations

import pytest

import msrpp
from tests.reference.execution import Execution, read
from tests.support import theory

TAGS = ("'k'", "'e'")
EXCEPTIONS = (
    *(
        f"Ex #r. Rev({tag}, {role})@r{when}"
        for tag in TAGS
        for role in "AB"
        for when in ("", " & r < i")
    ),
    "Ex X #r. Rev('k', X)@r & Honest(X)@i",
    "Ex t #r. Rev(t, B)@r",
    "Ex t X #r. Rev(t, X)@r & r < i",
)


def random_rules(rng):
    """Each way to spoil a deal needs some reveals before the deal, and some at any time."""
    whom = ["$A", "$A", "$B", "$B", *rng.choice([[], ["'ca'"], ["$c"]])]
    rules = [
        "rule Setup: [ ] --[ Setup() ]-> [ Bribe(), Bribe(), Meet() ]",
        'restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"',
        "restriction tags: \"All p #i. Party(p)@i ==> not (p = 'k') & not (p = 'e')\"",
        *(
            f"rule Rev{t[1]}: [ Bribe() ] --[ Rev({t}, $p), Party($p) ]-> [ !Bad({t}, $p) ]"
            for t in TAGS
        ),
    ]
    for at in range(rng.choice([1, 2])):
        early, late = ["Meet()"], [f"Open{at}($A, $B)"]
        for party in rng.choices(whom, k=rng.choice([1, 1, 2, 2])):
            is_early = party != "$c" and rng.random() < 0.4
            (early if is_early else late).append(f"!Bad({rng.choice(TAGS)}, {party})")
        peer = "$A" if at and rng.random() < 0.3 else "$B"
        actions = f"Deal($A, {peer}), Honest($A), Honest({peer}), Party($A), Party({peer})"
        premises = ", ".join(early).replace("$B", peer)
        rules.append(f"rule Deal{at}: [ {premises} ] --[ {actions} ]-> [ Open{at}($A, {peer}) ]")
        rules.append(f"rule Spoil{at}: [ {', '.join(late)} ] --[ Spoilt() ]-> [ ]")
    return "\n".join(rules)


def lemma(exceptions):
    conclusion = " | ".join(f"({each})" for each in ("not (Ex #j. Spoilt()@j)", *exceptions))
    return f'lemma safe: "All A B #i. Deal(A, B)@i ==> {conclusion}"'


def formula_of(text):
    return read(theory(f'lemma l: "{text}"')).items[0].formula


class Attack:
    def __init__(self, trace, model, constants):
        steps = [
            (at, rule, name, values)
            for at, (rule, actions) in enumerate(trace)
            for name, values in actions
        ]
        ((claim, self.rule, _, (a, b)),) = (each for each in steps if each[2] == "Deal")
        self.model, self.values = model, {"A": a, "B": b, "#i": claim}
        names = {"A": a, "B": b, **{each: each for each in constants}}
        self.reveals = [
            (values[0], {n for n, v in names.items() if v == values[1]} or {"other"}, at < claim)
            for at, _, name, values in steps
            if name == "Rev"
        ]
        self.profile = {
            (tag, n, e) for tag, ns, early in self.reveals for n in ns for e in {False, early}
        }
        self.profile |= {
            pair for pair in combinations(names, 2) if names[pair[0]] == names[pair[1]]
        }

    def has(self, formulas):
        return all(self.model.holds(each, self.values) for each in formulas)


def check_harmless(harmless, attacks, deals):
    tag, role = re.fullmatch(r"Rev\(('.'), (.*)\)", harmless.text).groups()

    def is_such(own, names, early):
        return own == tag and role in ("any", *names) and not (early and harmless.only_after)

    excepted = {("A", "B"), *(tuple(each.split(" = ")) for each in harmless.unless)}
    for attack in attacks:
        is_excepted = role != "any" and not excepted.isdisjoint(attack.profile)
        assert is_excepted or not all(is_such(*each) for each in attack.reveals)
    assert any(is_such(*each) for deal in deals for each in deal.reveals)


@pytest.mark.usefixtures("reference")
@pytest.mark.parametrize("seed", range(int(os.environ.get("MSRPP_SEEDS", "14"))))
def test_the_report_is_what_the_definition_gives(seed, policy):
    policy(effort_against_a_proof=0)  # The planner could use more names than the reference has.
    rng = random.Random(seed)
    rules, exceptions = random_rules(rng), rng.sample(EXCEPTIONS, rng.choice([0, 1, 2, 3, 4]))
    execution = Execution(text := theory(rules, lemma(exceptions)))
    constants = ["'ca'"] * ("'ca'" in rules)
    pairs = zip(execution.traces, execution.models, strict=True)
    deals = [Attack(t, model, constants) for t, model in pairs if model.actions["", "Deal"]]
    attacks = [each for each in deals if each.model.actions["", "Spoilt"]]
    report, is_true = msrpp.blame(text.encode()), execution.verifies("safe")
    assert report.outcome == ("holds" if is_true else "fails")
    for entry in report.lemmas:
        own = [each for each in attacks if entry.rule in (None, each.rule)]
        profiles = {frozenset(each.profile) for each in own}
        minimal = [p for p in profiles if not any(other < p for other in profiles)]
        causes = [[formula_of(part.formula) for part in each.parts] for each in entry.causes]
        assert (entry.outcome, entry.as_written) == ("exact", is_true)
        found = [[each.has(cause) for each in own] for cause in causes]
        assert sorted(found) == sorted([p <= each.profile for each in own] for p in minimal), text
        assert is_true or not (entry.unneeded or entry.too_wide)
        assert not (is_true and (entry.missing or entry.too_narrow))
        needed = [
            f for f in map(formula_of, exceptions) if f not in map(formula_of, entry.unneeded)
        ]
        assert not is_true or all(any(each.has([f]) for f in needed) for each in attacks)
        for wide in map(formula_of, entry.too_wide):
            assert any(all(each.has([wide]) for each in own if each.has(c)) for c in causes)
            assert any(each.has([wide]) and not any(map(each.has, causes)) for each in deals)
        for harmless in entry.harmless:
            check_harmless(harmless, own, deals)
        if not entry.needs_action:
            tightest = read(theory(entry.tightest)).items[0].formula
            assert all(each.model.holds(tightest) for each in attacks)
