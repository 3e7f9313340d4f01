"""From declarations to the conditions that establish them."""
