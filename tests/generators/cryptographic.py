"""Random theories with cryptography, loops and helpers, which only a real prover can judge.

A gate opens for credentials that take a party's key. Honest parties may issue some themselves,
checks may be too weak, and verdicts may be wrong, so both outcomes are common.
"""

from typing import NamedTuple


class Scheme(NamedTuple):
    header: str
    public: str  # What registration publishes of the key `{k}`.
    credential: str  # For the message `{m}`.
    check: tuple[str, str] | None  # Equal just if `{c}` is that credential.


SCHEMES = (
    Scheme("builtins: signing", "pk({k})", "sign({m}, {k})", ("verify({c}, {m}, pk({k}))", "true")),
    Scheme("builtins: symmetric-encryption", "'none'", "senc({m}, {k})", ("sdec({c}, {k})", "{m}")),
    Scheme("builtins: hashing", "h({k})", "h(<{m}, {k}>)", ("{c}", "h(<{m}, {k}>)")),
    Scheme(
        "functions: seal/2, unseal/2\nequations: unseal(seal(text, secret), secret) = text",
        "'none'",
        "seal({m}, {k})",
        ("unseal({c}, {k})", "{m}"),
    ),
    Scheme(
        "functions: mac/2\nmacros: stamp(text, secret) = mac(<'stamp', text>, secret)",
        "'none'",
        "stamp({m}, {k})",
        ("{c}", "stamp({m}, {k})"),
    ),
    Scheme("builtins: asymmetric-encryption", "aenc({k}, pk({k}))", "<{m}, {k}>", None),
    Scheme("builtins: diffie-hellman", "'g'^{k}", "<{m}, 'h'^{k}>", None),
)
_WEIGHTS = 6, 4, 4, 4, 4, 3, 1


class Theory:
    def __init__(self, rng):
        self.rng, self.scheme = rng, rng.choices(SCHEMES, _WEIGHTS)[0]
        self.relation = rng.choice(
            ["coarse", "control", "control-subset", "instances", "instances"]
        )
        self.has_variables = rng.random() < (0.7 if self.relation == "instances" else 0.15)
        self.is_secrecy = self.relation in ("coarse", "instances") and rng.random() < 0.3
        self.items, self.restrictions, self.cases = [self.scheme.header], {}, []
        self.gates = range(rng.choice([1, 1, 1, 2]))
        self._keys()
        for gate in self.gates:
            self._gate(gate)
        self._extras()
        self.items += [f'restriction {n}: "{f}"' for n, f in self.restrictions.items()]
        self._helpers()

    def chance(self, probability):
        return self.rng.random() < probability

    def _rule(self, name, premises, actions, conclusions):
        parts = (", ".join(each) for each in (premises, actions, conclusions))
        self.items.append("rule {}: [ {} ] --[ {} ]-> [ {} ]".format(name, *parts))

    def _keys(self):
        public = self.scheme.public.format
        if self.has_variables:
            kept = ["!Key($who, ~key)", f"Out({public(k='~key')})"]
            self._rule("Enrol", ["Fr(~key)"], ["Enrolled($who)"], kept)
        else:
            kept = [f"!Key('{p}', ~key{p}), Out({public(k=f'~key{p}')})" for p in "AB"]
            self._rule("Enrol", ["Fr(~keyA)", "Fr(~keyB)"], ["Enrolled('A')"], kept)
        if self.chance(0.3):
            self._rule("Bribe", ["!Key(who, key)"], ["Corrupted(who)"], ["Loose(key)"])
            self._rule("Spill", ["Loose(key)"], [], ["Out(key)"])
        else:
            self._rule("Bribe", ["!Key(who, key)"], ["Corrupted(who)"], ["Out(key)"])
        if self.chance(0.45):
            message = self.rng.choice(["'other'", "~nonce", "~nonce", "'open0'", "asked"])
            source = {"~nonce": ["Fr(~nonce)"], "asked": ["In(asked)"]}.get(message, [])
            issued = self.scheme.credential.format(m=message, k="key")
            actions = ["Issued(who)"] if self.chance(0.5) else []
            self._rule("Issue", ["!Key(who, key)", *source], actions, [f"Out({issued})"])

    def _gate(self, gate):
        rng, message = self.rng, f"'open{gate}'"
        count = rng.choice([1, 1, 1, 2])
        named = [f"'{each}'" for each in sorted(rng.sample("AB", count))]
        first = "lead" if "diffie" in self.scheme.header else "one"  # There `one` is a constant.
        parties = [first, "two"][:count] if self.has_variables else named
        premises, actions = [], []
        for at, party in enumerate(parties):
            values = {"m": message, "k": f"key{at}", "c": f"got{at}"}
            premises.append(f"!Key({party}, key{at})")
            if self.scheme.check and self.chance(0.6):
                premises.append(f"In(got{at})")
                actions.append(self._check(*(each.format(**values) for each in self.scheme.check)))
            else:
                premises.append(f"In({self.scheme.credential.format(**values)})")
        if self.has_variables and count == 2 and self.chance(0.7):
            actions.append(self._check(*parties, is_equal=False))
        carried = ", ".join([*parties, "key0"])
        for step in range(rng.choice([0, 0, 1, 2])):
            state = f"Hall{gate}_{step}({carried})"
            self._rule(f"Walk{gate}_{step}", premises, actions, [state])
            premises, actions = [state], []
            if self.chance(0.1):
                self._rule(f"Wait{gate}_{step}", [state], [], [state.replace("Hall", "Back")])
                then = rng.choice(["Idle()", state])
                self._rule(f"Turn{gate}_{step}", [state.replace("Hall", "Back")], [], [then])
        self._open(gate, parties, premises, actions)

    def _check(self, left, right, is_equal=True):
        is_equal = is_equal != self.chance(0.06)
        if self.chance(0.25):
            return f"_restrict({'' if is_equal else 'not'}({left} = {right}))"
        name, demand = ("Eq", "lhs = rhs") if is_equal else ("Neq", "not (lhs = rhs)")
        self.restrictions[name.lower()] = f"All lhs rhs #t. {name}(lhs, rhs)@t ==> {demand}"
        return f"{name}({left}, {right})"

    def _open(self, gate, parties, premises, actions):
        mark = f"'path{self.rng.choice([gate, gate, 0])}'"
        if self.has_variables and self.chance(0.7):
            mark = f"<{mark}, {', '.join(parties)}>"
        action = f"Gate{gate}({', '.join(parties)}, ~prize)"
        prize = self.rng.choice(["~prize", "~prize", self.scheme.public.format(k="~prize")])
        actions = [*actions, action, "Opened(~prize)", f"Control({mark})"]
        self._rule(f"Open{gate}", [*premises, "Fr(~prize)"], actions, [f"Out({prize})"])
        known, time = (" & K(won)@u", " #u") if self.is_secrecy else ("", "")
        formula = f"Ex won #t{time}. {action.replace('~prize', 'won')}@t{known}"
        blamed = parties
        if not self.has_variables and self.chance(0.15):
            blamed = self.rng.choice([["'A'"], ["'B'"], ["'A'", "'B'"]])
        if not gate or self.chance(0.9):
            self.cases.append(f'"{formula}" -> <{", ".join(blamed)}>')

    def _extras(self):
        if self.chance(0.7 if self.relation != "instances" else 0.2):
            self.restrictions["once"] = "All p q #t #u. Opened(p)@t & Opened(q)@u ==> #t = #u"
        if self.chance(0.3):
            self.restrictions["unique"] = "All p #t #u. Enrolled(p)@t & Enrolled(p)@u ==> #t = #u"
        if self.chance(0.1):
            self.restrictions["early"] = "All p q #t #u. Opened(p)@t & Corrupted(q)@u ==> #u < #t"
        if self.chance(0.25):
            alone = " & (All r #w. Corrupted(r)@w ==> #w = #v | t < w)" if self.chance(0.6) else ""
            self.restrictions["guarded"] = (
                "All p q #t #u. Opened(p)@t & Enrolled(q)@u ==> "
                f"Ex r #v. Corrupted({self.rng.choice('qr')})@v & Enrolled(r)@u & v < t{alone}"
            )
        if self.chance(0.2):
            self.items.append('tactic: own\nprio:\n  regex "Key"')
        if self.chance(0.25):
            self._rule("Wind", ["Fr(~clock)"], ["Wound(~clock)"], ["Clock(~clock, 'zero')"])
            self._rule(
                "Tick", ["Clock(clock, count)"], ["Ticked(clock)"], ["Clock(clock, <'s', count>)"]
            )
            self.items.append(
                'lemma wound [reuse, use_induction]: "All c #t. Ticked(c)@t ==> '
                'Ex #u. Wound(c)@u & u < t"'
            )

    def _helpers(self):
        statements = (
            "All p #t. Opened(p)@t ==> Ex q #u. Corrupted(q)@u & u < t",
            "All p #t. Opened(p)@t ==> Ex q #u. Enrolled(q)@u & u < t",
            "not (Ex p #t. Opened(p)@t)",
        )
        if self.chance(0.3):
            self.items.append(f'lemma helper [reuse]: "{self.rng.choice(statements)}"')

    @property
    def text(self):
        known, time = (" & K(won)@u", " #u") if self.is_secrecy else ("", "")
        goal = f"not (Ex won #t{time}. Opened(won)@t{known})"
        return "\n".join(
            [
                "theory Random begin",
                *self.items,
                f"verdictfunction blame: {', '.join(self.cases)}, otherwise -> empty",
                f'lemma acc: blame accounts [{self.relation}] for "{goal}"',
                "end\n",
            ]
        )
