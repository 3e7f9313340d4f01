"""Getting goals answered: which attempt comes next, and what each one shows."""
