"""This package reduces rules to others that are quicker to prove. See docs/shortcuts.md."""
