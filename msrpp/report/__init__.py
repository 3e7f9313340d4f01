"""This package writes a result as text, JSON, JUnit XML, HTML or a table."""
