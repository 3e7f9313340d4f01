"""Reductions: other rules that are quicker to prove things about. See docs/shortcuts.md."""
