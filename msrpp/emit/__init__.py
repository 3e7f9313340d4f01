"""This package turns a theory and its edits into the text that is written."""
