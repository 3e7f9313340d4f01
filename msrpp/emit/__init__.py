"""From a theory and its edits to the text that is written."""
