"""msrpp adds accountability to Tamarin theories. The names in `__all__` are its public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from msrpp.version import __version__

if TYPE_CHECKING:
    from msrpp.commands.augment import augment
    from msrpp.commands.blame import blame
    from msrpp.commands.blame.report import BlameReport
    from msrpp.commands.check import check
    from msrpp.commands.compose import compose
    from msrpp.commands.infer import infer
    from msrpp.commands.infer.report import Inference
    from msrpp.commands.preprocessing import Output
    from msrpp.commands.sanity import sanity
    from msrpp.commands.sanity.report import SanityReport
    from msrpp.commands.verify import verify
    from msrpp.commands.verify.report import Report
    from msrpp.engine.settings import Prover
    from msrpp.text.diagnostics import Diagnostic, MsrppError

__all__ = [
    "BlameReport",
    "Diagnostic",
    "Inference",
    "MsrppError",
    "Output",
    "Prover",
    "Report",
    "SanityReport",
    "__version__",
    "augment",
    "blame",
    "check",
    "compose",
    "infer",
    "sanity",
    "verify",
]

# Loaded on first use, so that a Makefile step does not pay for the prover's driver.
_HOMES = {
    **{
        f"commands.{n}": (n,)
        for n in ("augment", "blame", "check", "compose", "infer", "sanity", "verify")
    },
    "commands.blame.report": ("BlameReport",),
    "commands.infer.report": ("Inference",),
    "commands.preprocessing": ("Output",),
    "commands.sanity.report": ("SanityReport",),
    "commands.verify.report": ("Report",),
    "engine.settings": ("Prover",),
    "text.diagnostics": ("Diagnostic", "MsrppError"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"msrpp.{module}"), name)
        raise AttributeError(f"module 'msrpp' has no attribute {name!r}")
