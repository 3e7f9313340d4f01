"""This package builds, analyses, rewrites and prints formulas, terms and systems of rules."""
