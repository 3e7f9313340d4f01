"""Sequential self-composition, as edits to the source text."""
