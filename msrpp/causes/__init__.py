"""Finding the blame: for the verdicts written as `?`, or for a lemma of the theory's own."""
