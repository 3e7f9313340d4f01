"""Building, analysing, rewriting and printing trace formulas."""
