"""Files, positions in them, and messages about them."""
