"""Accountability for Tamarin theories. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from msrpp.version import __version__

if TYPE_CHECKING:
    from msrpp.preprocessing import Output, augment, check, compose
    from msrpp.text.diagnostics import Diagnostic, MsrppError

__all__ = ["Diagnostic", "MsrppError", "Output", "__version__", "augment", "check", "compose"]

# Loaded on first use, so that a Makefile step does not pay for the prover's driver.
_HOMES = {
    "preprocessing": ("Output", "augment", "check", "compose"),
    "text.diagnostics": ("Diagnostic", "MsrppError"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"msrpp.{module}"), name)
        raise AttributeError(f"module 'msrpp' has no attribute {name!r}")
