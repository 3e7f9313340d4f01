"""Random finite theories whose parties are any of a few names, and verdicts with variables.

Rules and restrictions single out 'root' and 'vip', and some gates frame a party or need a helper.
"""

from functools import cached_property
from itertools import permutations

from msrpp.logic.walk import free_variables
from msrpp.syntax.items import AccountsLemma, RelationDeclaration, VerdictFunction
from tests.reference import definition
from tests.reference.execution import Execution
from tests.support import claim, theory

RELATIONS = ("instances", "coarse", "control", "control-subset", "relation=own")
OWN = 'relation own: "All x #j. other.Control(x)@j ==> Ex #i. actual.Control(x)@i"'

SOLO = '"Ex #i. Solo(p)@i" -> <p>'
DUO = '"Ex #i. Duo(p, q)@i" -> <p, q>'
TWICE = '"Ex #i. Duo(p, p)@i" -> <p>'
BACKED = "\"Ex #i. Backed(p)@i\" -> <p, 'root'>"
ROOT_BACKED = "\"Ex #i. Backed('root')@i\" -> <'root'>"
ROOT_SOLO = "\"Ex #i. Solo('root')@i\" -> <'root'>"
GATES = {  # What it needs, what it records, and the cases that go with it.
    "solo": ("!Bad(p)", "Solo(p)", [SOLO]),
    "duo": ("!Bad(p), !Bad(q)", "Duo(p, q)", [DUO, TWICE]),
    "backed": ("!Bad(p), !Bad('root')", "Backed(p)", [BACKED, ROOT_BACKED]),
    "framing": ("!Bad(p)", "Solo($q)", [SOLO]),
    "only_root": ("!Bad('root')", "Solo('root')", [SOLO]),
    "helped": ("!Bad(p), !Bad(q)", "Solo(p), Apart(p, q)", [SOLO]),
}
RESTRICTIONS = (
    "All #i. Solo('vip')@i ==> Ex #j. Corrupted('root')@j & j < i",
    "All #i. Duo('vip', 'root')@i ==> F",
    "All p #i. Solo(p)@i ==> p = 'vip'",
    "All #i. Corrupted('vip')@i ==> Ex #j. Corrupted('root')@j & j < i",
)


def protocol(*gates, mark="parties", tokens="Bribe(), Bribe(), Gate()"):
    """A mark is the `parties` of the action, or its `path`."""
    rules = [
        f"rule Setup: [ ] --[ Setup() ]-> [ {tokens} ]",
        'restriction once: "All #i #j. Setup()@i & Setup()@j ==> #i = #j"',
        'restriction apart: "All p #i. Apart(p, p)@i ==> F"',
        "rule Corrupt: [ Bribe() ] --[ Corrupted($p) ]-> [ !Bad($p) ]",
    ]
    for gate in gates:
        needs, records, _ = GATES[gate]
        name, _, rest = records.partition("(")
        path, parties = name.lower(), rest.partition(")")[0]
        control = {
            "parties": f"<'vip', {parties}>",
            "path": "'vip'" if path == "solo" else "'root'",
        }
        actions = f"{records}, Open(), Control({control[mark]})"
        rules.append(f"rule Gate_{gate}: [ Gate(), {needs} ] --[ {actions} ]-> [ ]")
    return "\n".join(rules)


def with_claim(rules, cases, relation):
    declared = claim(", ".join([*cases, "otherwise -> empty"]), relation, "not (Ex #i. Open()@i)")
    return theory(rules, OWN if relation == "relation=own" else "", declared)


def random_text(rng, relation):
    gates = rng.sample(sorted(GATES), 1) if rng.random() < 0.3 else []
    gates = sorted({*gates, *rng.sample(["solo", "solo", "duo", "backed"], rng.choice([1, 1, 2]))})
    cases = list(dict.fromkeys(case for gate in gates for case in GATES[gate][2]))
    cases += [ROOT_SOLO] if SOLO in cases and (BACKED in cases or rng.random() < 0.2) else []
    if len(cases) > 1 and rng.random() < 0.2:
        cases.remove(rng.choice(cases))
    tokens = rng.choice(["Bribe(), Bribe(), Gate()"] * 3 + ["Bribe(), Gate(), Gate()"])
    rules = protocol(*gates, mark=rng.choice(["parties", "parties", "path"]), tokens=tokens)
    if rng.random() < 0.35:
        rules += f'\nrestriction special: "{rng.choice(RESTRICTIONS)}"'
    return with_claim(rules, cases, relation)


class Problem:
    """What the definitions say of a theory with one accountability lemma."""

    def __init__(self, text):
        self.text, self.execution = text, Execution(text)
        self._function = self.execution.theory.declared(VerdictFunction)[0]
        self._lemma = self.execution.theory.declared(AccountsLemma)[0]

    @cached_property
    def matches(self):
        """By trace: the sets that its matches blame."""
        cases = [case for case in self._function.cases if case.parts]
        named = {party.text for case in cases for party in case.parts[0].parties}
        found = {}
        for trace, model in zip(self.execution.traces, self.execution.models, strict=True):
            seen = {v for _, actions in trace for _, values in actions for v in values}
            unnamed = [each for each in seen if definition.party(each) not in named]
            found[trace] = set()
            for case in cases:
                names = [each.name for each in free_variables(case.formula)]
                constants = [party.text for party in case.parts[0].parties]
                for values in permutations(unnamed, len(names)):
                    if model.holds(case.formula, dict(zip(names, values, strict=True))):
                        found[trace].add(frozenset([*map(definition.party, values), *constants]))
        return found

    def _comparison(self):
        theory, relation = self.execution.theory, self._lemma.options[0].span.text
        if relation == "instances":
            return lambda t, u: self.matches[u] <= self.matches[t]
        stated = [each.formula for each in theory.declared(RelationDeclaration)]
        return definition.comparison(stated[0] if stated else relation, theory.signature)

    @property
    def is_accountable(self):
        apv = definition.apv(self.execution, self._lemma.formula, self._comparison())
        return all(
            apv[trace] == {each for each in sets if not any(other < each for other in sets)}
            for trace, sets in self.matches.items()
        )
