"""Renaming a theory's identifiers to those that msrpp and Tamarin generate."""

import re

from msrpp.syntax.items import Restriction
from tests.reference.execution import read

VARIABLES = (
    "x x_1 x_2 y y_1 i i_1 j k n z a a_1 p q id eid eid_1 run run1 run2 step msg msg_1 value "
    "value_1 pad party who r start stop any drawn same"
)
FACTS = (
    "Init Init_1 Stop Event Run Run_1 Values Values_1 Unless Never Now PublicName FreshName "
    "Restr_Open0_1 Start_run Stop_run AddedAction MARK Mark_1"
)
LABELS = "Start_run Stop_run start_run Init unless Unless Restr_Open0_1 R r R_1 Fresh_1"
_FIXED = {"Fr", "In", "Out", "K", "Corrupted", "Control", "T", "F"}
_KEYWORDS = (
    "theory begin end rule lemma restriction builtins functions equations macros predicates let "
    "in All Ex not private reuse use_induction verdictfunction accounts for otherwise empty "
    "relation actual other coarse cases control subset instances own acc blame helper wound "
    "Random _restrict signing hashing symmetric asymmetric encryption diffie hellman "
    "tactic prio regex assuming"
)
_TOKEN = re.compile(r"'[^']*'|\w+")


def renamed(text, rng):
    """The same theory up to names, with nullary functions named as msrpp's variables would be."""
    theory = read(text)
    labels = {each.name.text for each in (*theory.rules, *theory.all(Restriction))}
    words = {each for each in _TOKEN.findall(text) if each[0] != "'" and not each.isdigit()}
    words -= {*_FIXED, *_KEYWORDS.split(), *theory.signature.arities, *theory.signature.macros}
    facts = {each for each in words if each[0].isupper() and re.search(rf"\b{each}\(", text)}
    names = {}
    for group, pool in (
        (facts, FACTS),
        (labels - facts, LABELS),
        (words - facts - labels, VARIABLES),
    ):
        free = [each for each in pool.split() if each not in {*words, *names.values()}]
        names.update(
            zip(rng.sample(sorted(group), len(group)), rng.sample(free, len(free)), strict=False)
        )
    result = _TOKEN.sub(lambda token: names.get(token[0], token[0]), text)
    # Tamarin reads any word that begins with a nullary function's name as that function.
    used = set(_TOKEN.findall(result))
    spare = [c for c in VARIABLES.split() if not any(word.startswith(c) for word in used)]
    constants = ", ".join(f"{each}/0" for each in rng.sample(spare, min(6, len(spare))))
    return result.replace(" begin\n", f" begin\nfunctions: {constants}\n", 1)
