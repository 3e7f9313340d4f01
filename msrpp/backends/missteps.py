"""This module finds the steps of a printed proof in which the prover is known to err.

Each of these faults acts through one kind of step, which the proof names. So a proof without
such a step is untouched by it, whatever the theory.
"""

import re
from collections.abc import Sequence

from msrpp.dialects import Fault
from msrpp.logic.fact_graph import FactGraph
from msrpp.logic.system import Goal, System
from msrpp.logic.walk import has_last

STEP_FAULTS = frozenset(
    {
        Fault.INJECTIVE_FACT_AT_LAST,
        Fault.XOR_OF_MESSAGE,
        Fault.GUARD_WITHOUT_ACTION,
        Fault.CHAIN_AMONG_VARIANTS,
    }
)
_CONSTANT = re.compile(r"'[^'\n]*'")
_DEDUCTION = re.compile(r"solve\(\s*!KU\(\s*\((?=[^@]*⊕)([^@]*)@")
_MESSAGE_VARIABLE = re.compile(r"\w+(?:\.\d+)?")


def possible_missteps(system: System) -> frozenset[Fault]:
    """Return the faults whose step a proof about the system may have, if it cannot be read."""
    has_loops = FactGraph(system.rules, system.signature).has_loops
    return STEP_FAULTS if has_loops else STEP_FAULTS - {Fault.INJECTIVE_FACT_AT_LAST}


def missteps_in(proof: str | None, system: System, goals: Sequence[Goal]) -> frozenset[Fault]:
    """Return the faults whose step is in the proof of one of the goals."""
    if proof is None:
        return possible_missteps(system)
    proof = _CONSTANT.sub("''", proof)
    is_inductive = bool(re.search(r"^\s*induction\b", proof, re.M))
    formulas = (*system.demands, *(each.formula for each in (*system.helpers, *goals)))
    summands = (each for found in _DEDUCTION.findall(proof) for each in _summands(found))
    variables = set(filter(_MESSAGE_VARIABLE.fullmatch, summands)) - set(system.signature.nullary)
    found = {
        # It takes the last step to differ from every other timepoint that uses the fact.
        Fault.INJECTIVE_FACT_AT_LAST: "non-injective facts" in proof
        and (is_inductive or any(map(has_last, formulas))),
        # It splits a sum among the summands that it has now, though a variable may become several.
        Fault.XOR_OF_MESSAGE: bool(variables),
        Fault.GUARD_WITHOUT_ACTION: is_inductive,
        # It takes two variables for equal if some variant gives both the same outermost symbol.
        Fault.CHAIN_AMONG_VARIANTS: "forbidden chain" in proof,
    }
    return frozenset(fault for fault, is_there in found.items() if is_there)


def _summands(text: str) -> list[str]:
    """Return the operands of `⊕` up to the closing bracket, with nothing left of inner brackets."""
    depth, outer = 0, ""
    for character in text:
        depth -= character in ")>"
        if depth < 0:
            break
        outer += "" if depth else character
        depth += character in "(<"
    return [each.strip() for each in outer.split("⊕")] if "⊕" in outer else []
