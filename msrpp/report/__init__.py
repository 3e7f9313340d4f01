"""An answer as text, JSON, JUnit XML or HTML."""
