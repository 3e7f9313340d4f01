"""Working out the verdicts that are left open."""
