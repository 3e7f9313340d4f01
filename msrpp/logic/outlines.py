"""This module describes goals roughly, in terms that the planner and a prover have in common."""

from typing import NamedTuple

KNOWLEDGE = "!KU"


class Outline(NamedTuple):
    """An outline stands for all goals about one fact that begin or are tagged alike."""

    fact: str  # With its `!`, if it has one.
    # The functions around the first symbol of the first argument, the outermost first.
    functions: tuple[str, ...] = ()
    name: str = ""  # That symbol, if it is a fresh name: the variable that drew it, with its `~`.
    tag: str = ""  # The constant that begins a tuple among the arguments, with its quotes.
