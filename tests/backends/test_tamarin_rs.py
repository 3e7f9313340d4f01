"""Where the port differs from Tamarin."""

from msrpp.backends.tamarin import TamarinRs


def test_a_stored_proof_loses_only_the_step_after_an_induction():
    proof = "simplify induction case non_empty_trace\n  simplify solve( A( x ) @ #i ) simplify qed"
    assert TamarinRs().replayable(proof).split() == proof.replace("\n  simplify", "").split()
