"""This package has files, positions in them, and messages about them."""
