"""The fixture `board_quorum`, for a board and a quorum of any size."""

import re
from itertools import combinations

from tests.support import FIXTURES


def board(quorum, seats, at_least=None):
    """By default it claims just the members that two quorums must share."""
    signers, motion = range(1, quorum + 1), "board, $year, budget"
    premises = [f"!Seat(board, $M{n}), !Listed($M{n}, pk{n})" for n in signers]
    premises.append(f"In(<$year, budget, {', '.join(f's{n}' for n in signers)}>)")
    actions = [f"Differ($M{a}, $M{b})" for a, b in combinations(signers, 2)]
    actions += [f"Same(verify(s{n}, <{motion}>, pk{n}), true)" for n in signers]
    actions += [f"Adopted({motion})", *(f"Backed($M{n}, {motion})" for n in signers)]
    adopt = f"rule Adopt: [ {', '.join(premises)} ] --[ {', '.join(actions)} ]-> [ ]\n\n"
    elected = "".join(f"!Seat(~board, $M{n + 1}), " for n in range(seats))
    text = (FIXTURES / "board_quorum.spthy").read_text()
    text = re.sub(r"(?s)rule Adopt.*?\n\n", adopt, text)
    text = re.sub(r"(!Seat\(~board, \$M\d\), )+", elected, text)
    return text.replace("at_least=2", f"at_least={at_least or 2 * quorum - seats}")
