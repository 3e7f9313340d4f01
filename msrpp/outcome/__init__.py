"""From the prover's results to an answer about accountability."""
