"""Cheaper questions for the prover that have the same answers."""
