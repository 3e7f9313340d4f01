"""Traces: replaying them on the user's rules, judging formulas on them, and making them small."""
