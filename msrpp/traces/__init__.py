"""Replaying a trace on the user's rules, so that none counts on the prover's word alone."""
