"""This package gets goals answered: it chooses each attempt, and judges what it shows."""
