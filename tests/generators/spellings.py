"""One random protocol, written in many ways that all mean the same.

The protocol depends on its seed alone. Each choice of a spelling comes from a second generator,
and without one the text is the polite one.
"""

import random
import re

_ROLES = {
    "A": "A x other r party X_1 T1 y",
    "B": "B x_1 X y_1 other_1 F1 i1",
    "m": "m z n value t_",
}
_FACTS = {
    "Ltk": "Ltk Init Values Run Roles_Send",
    "Held": "Held Stop Event Never Values_1",
    "Sent": "Sent Roles_Accept PublicName Unless",
}
_UNICODE = {" & ": " ∧ ", " | ": " ∨ ", " ==> ": " ⇒ ", "All ": "∀ ", "Ex ": "∃ ", "not (": "¬("}


class Spelled:
    """`text` is a theory with the lemma `safe`. `names` leads from its names back to the polite."""

    def __init__(self, seed, spelling=None):
        self._protocol = rng = random.Random(seed)
        self._spelling = None if spelling is None else random.Random(f"{seed} {spelling}")
        self._macros, self._predicates, self._lets, self._items = [], [], [], []
        self._name = {k: self._pick(*v.split()) for k, v in {**_ROLES, **_FACTS}.items()}
        self.names = {new: old for old, new in self._name.items()}
        self._scheme = rng.choices(["aenc", "senc", "sign", "mac", "power"], [4, 4, 5, 4, 1])[0]
        self._is_secrecy = self._scheme in ("aenc", "senc", "power")
        self._peer = rng.choice(["$B", "$B", "$B", "'Server'"])
        self._is_tagged, self._has_honest = rng.random() < 0.4, rng.random() < 0.2
        self._keys()
        (self._secret if self._is_secrecy else self._agreement)()
        self.has_claim = rng.random() < 0.25 and not self._has_honest
        self.text = self._whole(self._lemma())

    def _pick(self, polite, *others):
        return self._spelling.choice([polite, *others]) if self._spelling else polite

    def _pair(self, one, other):
        return self._pick(f"<{one}, {other}>", f"pair({one}, {other})", f"<{one}, <{other}>>")

    def _apply(self, function, message, key):
        plain, way = f"{function}({message}, {key})", self._pick("plain", "braces", "macro", "let")
        if way == "macro":
            name = f"seal{len(self._macros)}"
            first, second = self._pick(("u", "v"), ("k", "n"), ("n", "ka"))
            self._macros.append(f"{name}({first}, {second}) = {function}({first}, {second})")
            return f"{name}({message}, {key})"
        if way == "let":
            self._lets.append(f"box{len(self._lets)} = {plain}")
            return self._lets[-1].split()[0]
        return f"{function}{{{message}}}({key})" if way == "braces" else plain

    def _constant(self, text):
        if self._pick(False, False, False, True):
            self._macros.append(f"word{len(self._macros)}() = {text}")
            return self._macros[-1].split()[0]
        return text

    def _rule(self, name, premises, actions, conclusions):
        let = f"let {'  '.join(self._lets)} in " if self._lets else ""
        premises, actions, conclusions = map(", ".join, (premises, actions, conclusions))
        arrow = f"--[ {actions} ]->" if actions else self._pick("-->", "--[ ]->")
        self._items.append(f"rule {name}: {let}[ {premises} ] {arrow} [ {conclusions} ]")
        self._lets = []

    def _key_of(self, party, key):
        """Return the fact with the party's key, and the variable for that key."""
        key = self._pick(key, f"~{key}")
        return f"!{self._name['Ltk']}({party}, {key})", key

    def _keys(self):
        key = self._pick("~k", "k", "k:fresh")
        public = (
            self._pick(f"'g'^{key}", f"exp('g', {key})")
            if self._scheme == "power"
            else f"pk({key})"
        )
        self._rule(
            "Enrol", [f"Fr({key})"], [], [f"!{self._name['Ltk']}($P, {key})", f"Out({public})"]
        )
        party = self._pick("P", "$P", "P:pub")
        fact, key = self._key_of(party, "k")
        beside = self._pick([], [], ["AnyCompromise()"], [f"Compromised({party})"])
        self._rule(
            "Lose",
            [fact],
            self._pick([f"Reveal({party})", *beside], [*beside, f"Reveal({party})"]),
            [f"Out({key})"],
        )

    def _claim(self, action, message):
        payload = self._pair(self._constant("'data'"), message) if self._is_tagged else message
        peer = self._peer if self._peer == "$B" else self._constant(self._peer)
        honest = [f"Honest({each})" for each in ("$A", self._peer) if self._has_honest]
        return [
            f"{action}($A, {peer}, {payload})",
            *honest,
        ]

    def _locked(self, message, key):
        if self._scheme == "power":
            shared = self._pick(f"('h'^{key})", f"exp('h', {key})")
            return self._apply("senc", message, shared)
        return self._apply(self._scheme, message, f"pk({key})" if self._scheme == "aenc" else key)

    def _secret(self):
        rng, secret = self._protocol, self._pick("~s", "s")
        (own, ka), (peers, kb) = self._key_of("$A", "ka"), self._key_of(self._peer, "kb")
        keys = rng.choice([[[kb]], [[kb]], [[ka]], [[ka, kb]], [[ka], [kb]], []])
        sent = []
        for layers in keys:
            message = secret
            for key in layers:
                message = self._locked(message, key)
            sent.append(f"Out({message})")
        extra = rng.choice(["", "", "", "backup", "escrow", "plain"])
        held = [f"{self._name['Held']}($A, {secret})"] if extra else []
        self._rule(
            "Send", [f"Fr({secret})", own, peers], self._claim("Claim", secret), [*sent, *held]
        )
        if extra:
            secret = self._pick("s", "~s")
            fact, key = self._key_of("$A" if extra == "backup" else "'CA'", "k")
            message = secret if extra == "plain" else self._locked(secret, key)
            self._rule(
                "Keep", [f"{self._name['Held']}($A, {secret})", fact], [], [f"Out({message})"]
            )

    def _agreement(self):
        rng, nonce = self._protocol, self._pick("~n", "n")
        signers = rng.choice([[self._peer], [self._peer], ["$A"], ["$A", self._peer]])
        tags = rng.choice([("'one'", "'one'")] * 5 + [("'one'", "'two'")])
        binds_names = rng.random() < 0.85

        def tokens(tag, message):
            for at, signer in enumerate(signers):
                fact, key = self._key_of(signer, f"k{at}")
                names = (
                    self._pair("$A", self._pair(self._peer, message)) if binds_names else message
                )
                yield fact, self._pair(self._constant(f"{tag[:-1]}{at}'"), names), key

        made = list(tokens(tags[0], nonce))
        sent = [
            f"Out({self._pair(nonce, self._apply(self._scheme, text, key))})"
            for _, text, key in made
        ]
        running = f"{self._name['Sent']}($A, {self._peer}, {nonce})"
        self._rule("Offer", [f"Fr({nonce})", *(each[0] for each in made)], [running], sent)
        premises, checks = ["In(got)"], []
        for at, (fact, text, key) in enumerate(tokens(tags[1], "got")):
            wanted = self._apply(self._scheme, text, key)
            way = self._pick("pattern", "action", "embedded")
            premises += [fact, f"In({wanted})" if way == "pattern" else f"In(token{at})"]
            check = {
                "action": f"Eq(token{at}, {wanted})",
                "embedded": f"_restrict(token{at} = {wanted})",
            }
            checks += [check[way]] if way in check else []
        self._rule("Accept", premises, [*checks, *self._claim("Claim", "got")], [])
        self._items.append('restriction equal: "All p q #t. Eq(p, q)@t ==> p = q"')

    def _maybe_predicate(self, formula, *parameters):
        if not self._pick(False, False, True):
            return f"({formula})"
        used = [p for p in parameters if re.search(rf"(?<![\w~]){re.escape(p)}\b", formula)]
        call = f"Is{len(self._predicates)}({', '.join(used)})"
        self._predicates.append(f"{call} <=> {formula}")
        return call

    def _exception(self, party, is_early):
        a, b, time = self._name["A"], self._name["B"], self._pick("r", "j", "t", "r_1")
        time += "r" * (time in self.names)
        order = self._pick(f"#{time} < #i", f"{time} < #i", f"not (#i < #{time})")
        early = f" & {order}" if is_early else ""
        if party == "honest":
            return self._maybe_predicate(
                f"Ex w #{time}. Reveal(w)@{time} & Honest(w)@#i{early}", "#i"
            )
        party = self._name.get(party, party)
        if self._pick(False, False, False, True):
            return f"(Ex w #{time}. Reveal(w)@{time} & w = {party}{early})"
        return self._maybe_predicate(
            f"Ex #{time}. Reveal({party}){self._pick('@', ' @ #')}{time}{early}", a, b, "#i"
        )

    def _violation(self):
        """Return the variables, the premise, and what is bad besides."""
        a, b, m = (self._name[each] for each in "ABm")
        m = self._pick(m, f"~{m}") if self._is_secrecy else m
        variables, payload, equation = [a, b, m], m, ""
        if self._is_tagged:
            payload = self._pair(self._protocol.choice(["'data'"] * 7 + ["'typo'"]), m)
            if self._pick(False, True):
                equation = self._pick(f" & whole = {payload}", f" & {payload} = whole")
                variables, payload = [*variables, "whole"], "whole"
        premise = f"Claim({a}, {b}, {payload})@i{equation}"
        if self._is_secrecy:
            return variables, premise, f"not (Ex #k. K({m})@k)", f"K({m})@k"
        sent = self._maybe_predicate(f"Ex #k. {self._name['Sent']}({a}, {b}, {m})@k", a, b, m)
        return variables, premise, sent, f"not ({sent})"

    def _lemma(self):
        rng = self._protocol
        parties = (
            ["honest"]
            if self._has_honest
            else rng.sample(["A", "B", "B", "'CA'"], rng.choice([0, 1, 2, 2, 3]))
        )
        excuses = [self._exception(p, rng.random() < 0.4) for p in dict.fromkeys(parties)]
        variables, premise, good, bad = self._violation()
        bound, times = " ".join(variables), "#i #k" if self._is_secrecy else "#i"
        denied = "".join(f" & not ({each})" for each in excuses)
        formula = self._pick(
            f"All {bound} #i. {premise} ==> {' | '.join([good, *excuses])}",
            f"All {bound} {times}. {premise} & {bad} ==> {' | '.join(excuses) or 'F'}",
            f"All {bound} #i. {premise}{denied} ==> {good}",
            f"not (Ex {bound} {times}. {premise} & {bad}{denied})",
        )
        for plain, symbol in _UNICODE.items():
            formula = formula.replace(plain, self._pick(plain, plain, symbol))
        blamed = self._name[rng.choice("AB")]
        rest = " ".join(each for each in variables if each != blamed)
        self._declarations = (
            f'verdictfunction v: "Ex {rest} {times}. {premise} & {bad}" '
            f"-> <{blamed}>, otherwise -> empty\n"
            f"lemma acc: v accounts [corrupted=Reveal] "
            f'for "not (Ex {bound} {times}. {premise} & {bad})"'
        )
        return f'lemma safe: "{formula}"'

    def _whole(self, lemma):
        builtins = {
            "aenc": "asymmetric-encryption",
            "sign": "signing",
            "power": "diffie-hellman, symmetric-encryption",
        }
        header = [f"builtins: {builtins.get(self._scheme, 'symmetric-encryption')}"]
        header += ["functions: mac/2" + ("" if self._scheme in ("aenc", "sign") else ", pk/1")]
        header += [f"macros: {', '.join(self._macros)}"] if self._macros else []
        header += [f"predicates: {each}" for each in self._predicates]
        items = self._pick(self._items, self._items[::-1])
        declarations = [f"accountability{{*\n{self._declarations}\n*}}"] if self.has_claim else []
        return "\n".join(["theory Spelled begin", *header, *items, lemma, *declarations, "end\n"])
