"""Finding verdicts: for cases whose verdict is `?`, and whole judges from observations."""
