"""This module guesses the messages behind a formula's `KU`. The replay checks each guess.

The attacker's deductions are not among a trace's steps, so the replay sees a `KU` only where the
attacker also sends that message. A prover's trace has no reason to include such a step.
"""

from collections.abc import Iterator
from contextlib import suppress

from msrpp.checker.algebra import UnsureError
from msrpp.checker.evaluation import Evaluation
from msrpp.checker.run import algebra_of, value_of
from msrpp.logic.binding import Alternative, TooManyAlternativesError, opened
from msrpp.logic.system import ATTACKER, SENT, Move
from msrpp.logic.terms import arguments_of
from msrpp.logic.values import pattern_of
from msrpp.logic.walk import actions_in, free_variables, is_derivation
from msrpp.syntax.nodes import Action, Formula
from msrpp.syntax.signature import Signature


def sendings_for(
    sought: Formula, evaluation: Evaluation, signature: Signature
) -> Iterator[list[Move]]:
    """Yield steps that send what the formula asks to be derived, for each match of its actions."""

    def has_derivation(formula: Formula) -> bool:
        return any(map(is_derivation, actions_in(formula)))

    with suppress(UnsureError, TooManyAlternativesError):
        for way in opened(sought, frozenset(), signature, has_derivation):
            actions = [each for each in way.conjuncts if isinstance(each, Action)]
            terms = [*arguments_of(each.fact for each in actions if is_derivation(each))]
            steps = tuple(each for each in actions if not is_derivation(each))
            bound = tuple(dict.fromkeys(v for each in steps for v in free_variables(each)))
            for values in evaluation.ways(Alternative(bound, steps)) if terms else ():
                sent = (value_of(pattern_of(t, {}), values, algebra_of(signature)) for t in terms)
                yield [Move(ATTACKER, {SENT: each}, -1) for each in sent]
