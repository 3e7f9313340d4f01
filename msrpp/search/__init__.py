"""This package searches for traces, and is not trusted. The checker confirms what it finds."""
