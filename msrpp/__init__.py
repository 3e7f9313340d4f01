"""Accountability for Tamarin theories. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from msrpp.version import __version__

if TYPE_CHECKING:
    from msrpp.api.augment import augment
    from msrpp.api.blame import blame
    from msrpp.api.check import check
    from msrpp.api.compose import compose
    from msrpp.api.infer import infer
    from msrpp.api.preprocessing import Output
    from msrpp.api.verify import verify
    from msrpp.causes.results import BlameReport
    from msrpp.deciding.results import Inference, Report
    from msrpp.proving.settings import Prover
    from msrpp.text.diagnostics import Diagnostic, MsrppError

__all__ = [
    "BlameReport",
    "Diagnostic",
    "Inference",
    "MsrppError",
    "Output",
    "Prover",
    "Report",
    "__version__",
    "augment",
    "blame",
    "check",
    "compose",
    "infer",
    "verify",
]

# Loaded on first use, so that a Makefile step does not pay for the prover's driver.
_HOMES = {
    **{
        f"api.{name}": (name,)
        for name in ("augment", "blame", "check", "compose", "infer", "verify")
    },
    "api.preprocessing": ("Output",),
    "causes.results": ("BlameReport",),
    "deciding.results": ("Inference", "Report"),
    "proving.settings": ("Prover",),
    "text.diagnostics": ("Diagnostic", "MsrppError"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"msrpp.{module}"), name)
        raise AttributeError(f"module 'msrpp' has no attribute {name!r}")
