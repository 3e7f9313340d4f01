"""This package does the sequential self-composition, as edits to the source text."""
