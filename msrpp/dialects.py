"""This module holds what is known of each prover. No other module compares versions."""

from enum import Enum, auto
from typing import NamedTuple

TAMARIN, TAMARIN_RS = "tamarin-prover", "tamarin-rs"


class Fault(Enum):
    """A fault is a construct on which a prover can give a wrong answer. See docs/provers.md."""

    NEGATED_IFF = auto()
    IGNORED_RESTRICTION = auto()
    LAST_IN_RESTRICTION = auto()
    GUARD_WITHOUT_ACTION = auto()
    INJECTIVE_FACT_AT_LAST = auto()
    ONE_FACT_TWO_PREMISES = auto()
    XOR_OF_MESSAGE = auto()
    CHAIN_AMONG_VARIANTS = auto()
    PRODUCT_IN_ACTION = auto()
    SUBTERM = auto()
    SHARED_DEDUCTION = auto()
    MACRO_IN_FORMULA = auto()
    MACRO_IN_STATE = auto()
    PRIVATE_RESULT = auto()
    GIVEN_VARIANTS = auto()
    IFF_IN_ACCOUNTS = auto()
    UNCHECKED_EQUATIONS = auto()
    ILL_FORMED_RULE = auto()
    PROCESS_CAPTURE = auto()
    PROCESS_ELSE = auto()
    PROCESS_DESTRUCTOR = auto()
    PROCESS_CHANNEL = auto()
    PROCESS_PROGRESS = auto()
    PROCESS_STATE = auto()
    PROCESS_MACRO = auto()
    PROCESS_LOCATION = auto()
    PROCESS_SUBSTITUTION = auto()
    PROCESS_ILL_FORMED = auto()
    REPEATED_EQUATION = auto()
    ATTACKER_RULE = auto()
    TRUSTED_NDC = auto()
    UNKNOWN_WARNING = auto()


class Dialect(NamedTuple):
    name: str
    program: str
    version: tuple[int, int]
    faults: frozenset[Fault]
    nests_conditionals: bool = False  # And skips the comments of a dead branch.
    has_whole_words: bool = False  # Else a keyword may run into the next word, as in `ruleR`.
    has_one_oracle_folder: bool = False  # Else an included file names oracles from its own.
    has_ac_functions: bool = False
    reserves_operator_names: bool = True  # Such as `mult` and `xor`, with or without the builtin.
    reserves_builtin_functions: bool = False  # They cannot be declared again, even unchanged.
    takes_bare_macros: bool = False  # Else a macro's name without brackets is a variable.
    expands_braced_macros: bool = True  # As in `seal{m}k`.
    lets_variables_hide_constants: bool = False  # And knows a constant above its declaration.
    last_letter: str = "\xff"  # It garbles a function's name that has a later one.
    unary_functions: frozenset[str] = frozenset()  # It takes them as such, whatever is declared.


_ONLY_IN_THE_PORT = {
    Fault.CHAIN_AMONG_VARIANTS,
    Fault.ATTACKER_RULE,
    Fault.TRUSTED_NDC,
    Fault.PROCESS_SUBSTITUTION,
}
_IN_TAMARIN = frozenset(Fault) - _ONLY_IN_THE_PORT
_NOT_IN_THE_PORT = {
    Fault.XOR_OF_MESSAGE,
    Fault.MACRO_IN_FORMULA,
    Fault.MACRO_IN_STATE,
    Fault.GIVEN_VARIANTS,
    Fault.IFF_IN_ACCOUNTS,
    Fault.PROCESS_MACRO,
}

# Oldest first. A fault stays in a row until a run of that version shows that it is gone.
DIALECTS = (
    Dialect("1.10", TAMARIN, (1, 10), _IN_TAMARIN),
    Dialect(
        "1.12",
        TAMARIN,
        (1, 12),
        _IN_TAMARIN - {Fault.MACRO_IN_FORMULA},
        reserves_builtin_functions=True,
    ),
    Dialect(
        "tamarin-rs",
        TAMARIN_RS,
        (1, 13),
        frozenset(Fault) - _NOT_IN_THE_PORT,
        nests_conditionals=True,
        has_whole_words=True,
        has_one_oracle_folder=True,
        has_ac_functions=True,
        reserves_operator_names=False,
        takes_bare_macros=True,
        expands_braced_macros=False,
        lets_variables_hide_constants=True,
        last_letter="z",
        unary_functions=frozenset({"h", "inv", "pk", "getMessage", "get_rep", "report"}),
    ),
)
OLDEST, NEWEST = DIALECTS[0], DIALECTS[-1]
BY_NAME = {each.name: each for each in DIALECTS} | {"1.13": NEWEST}


def dialect_of(program: str, version: tuple[int, int] | None) -> tuple[Dialect, bool]:
    """Return the row for a prover, and whether it is that very version's."""
    rows = [each for each in DIALECTS if each.program == program]
    if version and version < rows[0].version:
        return rows[0], False
    return next(((each, True) for each in rows if each.version == version), (rows[-1], False))
