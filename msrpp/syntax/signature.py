"""This module keeps the functions, macros and predicates that a theory has declared so far."""

from typing import NamedTuple

from msrpp.syntax.nodes import Application, Formula, Term, Variable

_SYMMETRIC = {"senc": 2, "sdec": 2}
_ASYMMETRIC = {"aenc": 2, "adec": 2, "pk": 1}
_SIGNING = {"sign": 2, "verify": 3, "pk": 1, "true": 0}
_GROUP = {"exp": 2, "inv": 1, "one": 0}
_REVEALING = {"revealSign": 2, "revealVerify": 3, "getMessage": 1, "pk": 1, "true": 0}

BUILTINS: dict[str, dict[str, int]] = {
    "asymmetric-encryption": _ASYMMETRIC,
    "bilinear-pairing": {**_GROUP, "pmult": 2},
    "dest-asymmetric-encryption": _ASYMMETRIC,
    "dest-pairing": {},
    "dest-signing": _SIGNING,
    "dest-symmetric-encryption": _SYMMETRIC,
    "diffie-hellman": _GROUP,
    "hashing": {"h": 1},
    "locations-report": {"rep": 2, "check_rep": 2, "get_rep": 1, "report": 1},
    "multiset": {},
    "natural-numbers": {"tone": 0},
    "reliable-channel": {},
    "revealing-signing": _REVEALING,
    "signing": _SIGNING,
    "symmetric-encryption": _SYMMETRIC,
    "xor": {"zero": 0},
}
_DESTRUCTORS = {
    "dest-asymmetric-encryption": ("adec",),
    "dest-pairing": ("fst", "snd"),
    "dest-signing": ("verify",),
    "dest-symmetric-encryption": ("sdec",),
    "locations-report": ("check_rep", "get_rep"),
}
# The builtins of which an operator needs one.
OPERATORS = {
    "^": ("diffie-hellman", "bilinear-pairing"),
    "*": ("diffie-hellman", "bilinear-pairing"),
    "+": ("multiset",),
    "++": ("multiset",),
    "%+": ("natural-numbers",),
    "XOR": ("xor",),
    "⊕": ("xor",),
}


def builtin_attributes(builtin: str, function: str) -> frozenset[str]:
    if function in _DESTRUCTORS.get(builtin, ()):
        return frozenset({"destructor"})
    return frozenset({"private"} if function == "rep" else ())


def _builtin_equations() -> dict[str, list[tuple[Term, Term]]]:
    def apply(function: str, *arguments: Term) -> Term:
        return Application(function, arguments)

    x, y, true = Variable("x"), Variable("y"), apply("true")
    revealing = apply("revealSign", x, y)
    return {
        "pairing": [(apply("fst", apply("pair", x, y)), x), (apply("snd", apply("pair", x, y)), y)],
        "symmetric-encryption": [(apply("sdec", apply("senc", x, y), y), x)],
        "asymmetric-encryption": [(apply("adec", apply("aenc", x, apply("pk", y)), y), x)],
        "signing": [(apply("verify", apply("sign", x, y), x, apply("pk", y)), true)],
        "revealing-signing": [
            (apply("revealVerify", revealing, x, apply("pk", y)), true),
            (apply("getMessage", revealing), x),
        ],
        "locations-report": [
            (apply("check_rep", apply("rep", x, y), y), x),
            (apply("get_rep", apply("rep", x, y)), x),
        ],
    }


class Macro(NamedTuple):
    parameters: tuple[Variable, ...]
    body: Term


class Predicate(NamedTuple):
    parameters: tuple[Variable, ...]
    body: Formula


class Signature:
    def __init__(self) -> None:
        self.arities = {"pair": 2, "fst": 1, "snd": 1, "em": 2, "diff": 2}
        self.private: set[str] = set()
        self.destructors: set[str] = set()  # The attacker cannot apply them just to build a term.
        self.associative: set[str] = set()  # Declared `[AC]`.
        self.attributes: set[str] = set()  # Of any function, or of the equations.
        self.builtins: set[str] = set()
        self.macros: dict[str, Macro] = {}
        self.predicates: dict[tuple[str, int], Predicate] = {}
        self.equations = _builtin_equations()["pairing"]  # Those without an operator.

    def enable(self, builtin: str) -> None:
        if builtin not in self.builtins and builtin != "dest-pairing":
            self.equations += _builtin_equations().get(builtin.removeprefix("dest-"), [])
        self.builtins.add(builtin)
        self.arities.update(BUILTINS[builtin])
        self.destructors.update(_DESTRUCTORS.get(builtin, ()))
        if builtin == "locations-report":
            self.private.add("rep")

    @property
    def has_group(self) -> bool:
        """Return whether `^`, `*` and `inv` have the laws of Diffie-Hellman."""
        return not self.builtins.isdisjoint(OPERATORS["^"])

    @property
    def has_pairing(self) -> bool:
        return "bilinear-pairing" in self.builtins

    @property
    def own_equations(self) -> list[tuple[Term, Term]]:
        """Return the equations that the theory writes, and none of a builtin."""
        return [(left, right) for left, right in self.equations if left.span.text]

    @property
    def nullary(self) -> tuple[str, ...]:
        return tuple(name for name, arity in self.arities.items() if arity == 0)
