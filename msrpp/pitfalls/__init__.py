"""This package knows where a prover is unsound, and what to rewrite, refuse or assume there."""
