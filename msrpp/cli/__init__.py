"""This package is the command line, a thin layer over the Python API."""
