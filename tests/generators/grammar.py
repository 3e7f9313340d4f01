"""Small random theories that draw on every production of the provers' grammars, processes too.

Their lemmas turn on how each term is read: whether two are equal, whether one can be received,
whether a secret leaks. Many spellings are ones that some prover reads in its own way.
"""

import random

_BUILTINS = {
    "hashing": {"h": 1},
    "symmetric-encryption": {"senc": 2, "sdec": 2},
    "dest-symmetric-encryption": {"senc": 2, "sdec": 2},
    "asymmetric-encryption": {"aenc": 2, "adec": 2, "pk": 1},
    "dest-asymmetric-encryption": {"aenc": 2, "adec": 2, "pk": 1},
    "signing": {"sign": 2, "verify": 3, "pk": 1, "true": 0},
    "dest-signing": {"sign": 2, "verify": 3, "pk": 1, "true": 0},
    "revealing-signing": {"revealSign": 2, "getMessage": 1, "pk": 1, "true": 0},
    "dest-pairing": {},
    "locations-report": {"report": 1, "get_rep": 1},
    "multiset": {},
    "natural-numbers": {},
    "diffie-hellman": {"exp": 2, "inv": 1},
    "bilinear-pairing": {"exp": 2, "pmult": 2, "em": 2},
    "xor": {"zero": 0},
}
_WEIGHTS = 30, 30, 15, 15, 8, 15, 8, 8, 2, 3, 15, 10, 6, 1, 4
_REWRITTEN = {
    "sdec",
    "adec",
    "verify",
    "getMessage",
    "get_rep",
    "fst",
    "snd",
    "open",
    "exp",
    "inv",
    "pmult",
    "em",
}
_NAMES = "f g mac notice lastly Ex1 Kdf Tag c key_ c2 in1 newer out1 ends 2fa"
_ODD_NAMES = "é h pk λ"
_VARIABLES = "x y z x.1 x.2 a b v_1 note A1 T1 eid n lock1 c"
_SUFFIXES = {"~": ":fresh", "$": ":pub", "%": ":nat"}


class Drawn:
    """`text` is a theory that the prover may or may not load. Only the port has `AC` functions."""

    def __init__(self, seed, is_for_port):
        self.rng = random.Random(seed)
        self._is_for_port, self._items, self._emitted = is_for_port, [], []
        self._functions, self._operators = {"pair": 2, "fst": 1, "snd": 1}, []
        self._macros, self._predicates, self._has_numbers, self._count = set(), [], False, 0
        self._signature()
        self._settings()
        (self._processes if self._chance(0.35) else self._rules)()
        self._lemmas()
        configuration = ' configuration: "--stop-on-trace=BFS"' if self._chance(0.01) else ""
        items = map(self._decorated, self._items)
        self.text = "\n".join([f"theory Drawn{configuration} begin", *items, "end\n"])

    def _chance(self, probability):
        return self.rng.random() < probability

    def _pick(self, *choices):
        return self.rng.choice(choices)

    def _decorated(self, item):
        if self._chance(0.9):
            return item
        self._count += 1
        return self._pick(
            f"/* rule /* nested */ end */ {item} // lemma",
            f"text{{* 2 \\* 3 *}}\n{item}",
            f"#define ON{self._count}\n#ifdef ON{self._count} & not OFF\n{item}\n"
            "#else\nnonsense\n#endif",
            f"#ifdef OFF | NEVER\nrule Dead: [ ] --[ Got('z') ]-> [ ]\n#else\n{item}\n#endif",
            f'export queries{self._count}: "query x."\n{item}',
        )

    def _signature(self):
        builtins = dict.fromkeys(
            self.rng.choices(list(_BUILTINS), _WEIGHTS, k=self._pick(0, 1, 1, 2))
        )
        self._items += [f"builtins: {', '.join(builtins)}"] if builtins else []
        for each in builtins:
            self._functions |= _BUILTINS[each]
        self._has_numbers, self._has_locations = (
            ("natural-numbers" in builtins),
            "locations-report" in builtins,
        )
        self._operators += ["++", "+"] * ("multiset" in builtins) + ["XOR", "⊕"] * (
            "xor" in builtins
        )
        self._operators += ["^"] * ("exp" in self._functions)
        for name in self.rng.sample(_NAMES.split(), self._pick(0, 1, 2, 3)):
            self._function(name, self._pick(0, 1, 1, 2, 2, 3))
        if self._chance(0.05):
            self._function(self._pick(*_ODD_NAMES.split()), self._pick(0, 1, 2))
        if self._chance(0.04):
            self._items.append(f"functions: fst/1 {self._pick('', '[destructor]', '[private]')}")
        if self._is_for_port and self._chance(0.08):
            self._items.append("functions: mix/2 [AC]")
            self._functions["mix"] = 2
            self._operators.append("mix")
        if self._chance(0.3):
            self._equations()
        for name in self.rng.sample(["tag", "wrap", "both"], self._pick(0, 0, 1, 2)):
            parameters = self.rng.sample(["x", "y", "k"], 0 if name == "tag" else self._pick(1, 2))
            self._items.append(
                f"macros: {name}({', '.join(parameters)}) = {self._term(parameters, 2, True)}"
            )
            self._functions[name] = len(parameters)
            self._macros.add(name)

    def _function(self, name, arity):
        if name not in self._functions:
            typed = f"({', '.join(['bitstring'] * arity)}): bitstring"
            shape = typed if self._chance(0.05) else f"/{arity}"
            attributes = self._pick(*[""] * 6, " [private]", " [constructor]")
            self._items.append(
                f"{self._pick('functions', 'functions', 'function')}: {name}{shape}{attributes}"
            )
            self._functions[name] = arity

    def _equations(self):
        attributes = self._pick("", "", " [destructor]", " [destructor]", " [private]")
        self._items.append(f"functions: shut/2, open/2{attributes}, ok/0")
        right = self._pick("u", "u", "u", "ok", "<u, w>", "shut(u, ok)")
        self._items.append(
            f"equations{self._pick('', '', ' [convergent]')}: open(shut(u, w), w) = {right}"
        )
        self._functions |= {"shut": 2, "open": 2, "ok": 0}

    def _settings(self):
        if self._chance(0.1):
            self._items.append(f"heuristic: {self._pick('s', 'S', 'c', 'iS', 'C s')}")
        elif self._chance(0.05):
            self._items += [
                'tactic: own\npresort: s\nprio: {smallest}\n  regex "St" | regex "In"\n'
                'deprio:\n  regex "KU"',
                "heuristic: {own}",
            ]
        if self._chance(0.25):
            body = self._pick(
                "p = q", "not (p = q)", "Ex w. p = <q, w>", "p = q | p = 'a'", "p = 'a' <=> q = 'b'"
            )
            self._items.append(f"{self._pick('predicates', 'predicate')}: Fits(p, q) <=> {body}")
            self._predicates.append("Fits")
        if self._has_locations:
            self._items.append("predicates: Report(p, q) <=> not (q = 'safe')")

    def _term(self, variables, depth, is_plain=False):
        """Return a term. A plain one has nothing that an equation rewrites."""
        if depth <= 0 or self._chance(0.25):
            odd = (
                self._pick("'//'", "'/*'")
                if self._chance(0.03)
                else self._pick("' a'", "'x y'", "'é'")
            )
            constants = ["'a'", "'b'", "'a'", odd]
            constants += [self._pick("%1", "(%1 %+ %1)", "1:nat")] * self._has_numbers
            return self._pick(*constants, *variables, *variables, *variables)
        parts = [self._term(variables, depth - 1, is_plain) for _ in range(3)]
        operators = [each for each in self._operators if not is_plain or "+" in each]
        if operators and self._chance(0.35):
            operator = self._pick(*operators)
            chain = f"{parts[0]} {operator} {parts[1]}"
            return self._pick(
                f"({chain})",
                f"({chain} {operator} {parts[2]})",
                f"({parts[2]} {operator} ({chain}))",
            )
        if self._chance(0.25):
            return f"<{', '.join(parts[: self._pick(1, 2, 2, 3)])}>"
        name = self._pick(
            *(each for each in self._functions if not is_plain or each not in _REWRITTEN)
        )
        return self._applied(name, parts)

    def _applied(self, name, parts):
        arity = self._functions[name]
        if not arity:
            return name if self._chance(0.1 if name in self._macros else 0.7) else f"{name}()"
        if arity == 2 and self._chance(0.03 if name in self._macros else 0.15):
            return f"{name}{{{', '.join(parts[: self._pick(1, 2)])}}}({parts[2]})"
        return f"{name}({', '.join(parts[: 2 if arity == 1 and self._chance(0.15) else arity])})"

    def _twins(self, variables):
        """Return two terms that are often equal, if both are read rightly."""
        one, key = self._term(variables, 2), self._term(variables, 0)
        others = [one, one, f"fst(<{one}, {key}>)", f"snd({key}, {one})", self._term(variables, 1)]
        for shut, opened in (("senc", "sdec"), ("shut", "open")):
            others += (
                [f"{opened}({shut}({one}, {key}), {self._pick(key, key, one)})"]
                * 2
                * (shut in self._functions)
            )
        if "exp" in self._functions and self._chance(0.4):
            powers = (
                f"('a'^{key})^'b'",
                f"'a'^({key}^'b')",
                f"exp('a', exp({key}, 'b'))",
                f"exp('a'^'b', {key})",
            )
            return self.rng.sample(powers, 2)
        return one, self._pick(*others)

    def _variable(self, taken, sort=""):
        free = [each for each in _VARIABLES.split() if not any(each in name for name in taken)]
        name = self._pick(*free) if free else f"w{len(taken)}"
        return name + _SUFFIXES[sort] if sort and self._chance(0.1) else sort + name

    def _event(self, variables):
        name = self._pick("Same", "Same", "Got", "Got", "Secret")
        self._emitted.append(name)
        if name == "Same":
            return "Same({}, {})".format(*self._twins(variables))
        return f"{name}({self._term(variables, self._pick(0, 0, 1))})"

    def _condition(self, variables):
        one, other = (self._term(variables, 1, True) for _ in range(2))
        equation = f"{self._pick(*variables, one)} = {other}"
        calls = [f"{each}({one}, {other})" for each in self._predicates]
        return self._pick(
            equation, f"not ({equation})", f"({equation}) | ({other} = 'b')", *calls, *calls
        )

    def _rules(self):
        carried = []
        for number in range(self._pick(1, 2, 2, 3)):
            variables, premises = [], []
            if carried:
                for _ in carried[1]:
                    variables.append(self._variable(variables))
                premises.append(
                    f"{carried[0]}({', '.join(variables)})"
                    + self._pick("", "", "[+]", "[no_precomp]")
                )
            variables.append(self._variable(variables, "~"))
            premises.append(f"Fr({variables[-1]})")
            kept = list(variables)
            if self._chance(0.5):
                variables.append(
                    self._variable(variables, self._pick("", "", "", "$", "%" * self._has_numbers))
                )
                premises.append(
                    "In({})".format(
                        self._pick(variables[-1], f"<{variables[-1]}, {self._term(kept, 1, True)}>")
                    )
                )
            let = ""
            if self._chance(0.25):
                name = "tag" if self._chance(0.1) else self._variable(variables)
                let = f"let {name} = {self._term(variables, 1)} in "
                variables.append(name)
            actions = [self._event(variables) for _ in range(self._pick(0, 1, 1, 2))]
            actions += [f"_restrict({self._condition(variables)})"] * self._chance(0.15)
            conclusions = [f"Out({self._term(kept, 2)})"] * self._chance(0.6)
            carried = (
                f"{self._pick('', '', '!')}St{number}",
                [self._term(kept, 1) for _ in range(self._pick(0, 1, 2))],
            )
            conclusions.append(f"{carried[0]}({', '.join(carried[1])})")
            head = self._pick(
                *[f"R{number}"] * 4,
                f"(modulo E) R{number}",
                f"R{number} [color=#aabbcc, no_derivcheck]",
                f'R{number} [role="A"]',
            )
            premises, actions, conclusions = map(", ".join, (premises, actions, conclusions))
            self._items.append(
                f"rule {head}: {let}[ {premises} ] --[ {actions} ]-> "
                f"[ {conclusions}{self._pick('', '', ',')} ]"
            )
        if "Got" in self._emitted and self._chance(0.25):
            demand = self._pick(
                "All p q #i #j. Got(p)@i & Got(q)@j ==> #i = #j",
                "All p #i. Got(p)@i ==> not (p = 'a')",
                "All p #i. Got(p)@i ==> Ex #j. K(p)@j & j < i",
            )
            self._items.append(
                f'{self._pick("restriction", "restriction", "axiom")} only: "{demand}"'
            )

    def _processes(self):
        self._defined = []
        if self._chance(0.1):
            option = self._pick(
                "asynchronous-channels",
                "compress-events",
                "allow-pattern-lookups",
                "state-optimisation",
                "progress",
            )
            self._items.append(f"options: translation-{option}")
        if self._chance(0.3):
            parameters = ["given"] * self._pick(0, 1)
            head = "Sub(given)" if parameters else "Sub"
            self._items.append(f"let {head} = {self._process(parameters, 2)}")
            self._defined.append(len(parameters))
        self._items.append(f"process: new s; {self._process(['s'], 4)}")

    def _process(self, variables, depth):
        if depth <= 0:
            return self._pick("0", *[f"event {self._event(variables)}"] * 3)
        self._count += 1
        new = self._pick(
            f"v{self._count}", f"v{self._count}", f"note{self._count}", f"x.{self._count}"
        )
        term, plain = self._term(variables, 2), self._term(variables, 1, True)
        known = self._pick(*variables) if variables else ""

        def then(*bound):
            return self._process([*variables, *bound], depth - 1)

        def otherwise():
            return f" else ({self._process(variables, 0)})" if self._chance(0.5) else ""

        called = [lambda n=n: f"Sub({plain})" if n else "Sub" for n in self._defined]
        return self._pick(
            lambda: f"new {new}{self._pick('', '', ':bitstring')}; {then(new)}",
            lambda: f"in({new}); {then(new)}",
            lambda: (
                f"in(<{new}, {'=' + known if known else self._term([], 1, True)}>); {then(new)}"
            ),
            lambda: f"out({term}); {then()}",
            lambda: f"(out('ch', {plain}) | in('ch', {new}); {then(new)})",
            *[lambda: f"event {self._event(variables)}; {then()}"] * 3,
            lambda: f"(if {self._condition(variables)} then ({then()}){otherwise()})",
            lambda: "(if {} = {} then ({}){})".format(*self._twins(variables), then(), otherwise()),
            *[
                lambda: (
                    f"(let {new} = {self._pick(term, self._twins(variables)[1])} "
                    f"in ({then(new)}){otherwise()})"
                )
            ]
            * 2,
            lambda: (
                f"(let <{new}, {self._term([], 1, True)}> = {term} in ({then(new)}){otherwise()})"
            ),
            lambda: f"(({then()}) {self._pick('|', '||', '+')} ({self._process(variables, 0)}))",
            lambda: f"(!({then()}))",
            lambda: (
                f"insert 'cell', {plain}; {self._pick('', '', 'delete ' + plain + '; ')}"
                f"(lookup 'cell' as {new} in ({then(new)}){otherwise()})"
            ),
            lambda: f"lock 'cell'; event {self._event(variables)}; unlock 'cell'; {then()}",
            lambda: f"[ ] --[ {self._event(variables)} ]-> [ Out({plain}) ]; {then()}",
            lambda: f"({then()})@'safe'" if self._has_locations else then(),
            *called,
            *called,
        )()

    def _lemmas(self):
        value = self._term([], 1, True)
        statements = {
            "Same": [
                "All p q #i. Same(p, q)@i ==> p = q",
                "∀ p q #i. Same(p, q) @ #i ⇒ ¬(p = q)",
                "All p q #i. Same(p, q)@i ==> (p = q <=> T)",
            ],
            "Got": [
                "All p #i. Got(p)@i ==> F",
                f"not (Ex #i. Got({value})@i)",
                f"All p #i. Got(p)@i ==> p = {value} | (Ex q r. p = <q, r>)",
                "All p q #i #j. Got(p)@i & Got(q)@j ==> #i = #j ∨ not (p = q)",
            ],
            "Secret": [
                "All p #i. Secret(p)@i ==> not (Ex #j. K(p)@j)",
                "All p #i #j. Secret(p)@i & K(p)@j ==> i < j",
                "All p #i #j. Secret(p)@i & KU(p)@j ==> ⊥",
            ],
        }
        for name in dict.fromkeys(self._emitted or ["Got"]):
            attributes = self._pick(
                *[""] * 8, " [heuristic=c]", " [use_induction]", " [output=[spthy]]"
            )
            proof = self._pick(*[""] * 8, "\nby sorry", "\nsimplify\nby sorry")
            self._items.append(
                f"lemma on_{name}{attributes}: {self._pick('', 'all-traces ')}"
                f'"{self._pick(*statements[name])}"{proof}'
            )
        if self._emitted and self._chance(0.3):
            action = self._pick(*self._emitted)
            arguments = "p, p" if action == "Same" else "p"
            self._items.append(f'lemma possible: exists-trace "Ex p #i. {action}({arguments})@i"')
