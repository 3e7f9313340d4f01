"""This package reads text as a typed theory, whose every node knows where it stands."""
