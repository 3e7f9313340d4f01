"""This package turns declarations into the conditions that establish them."""
