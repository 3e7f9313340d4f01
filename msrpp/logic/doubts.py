"""A doubt is a place in a theory at which the prover can give a wrong answer."""

from collections.abc import Iterable
from typing import NamedTuple

from msrpp.dialects import Fault
from msrpp.text.source import Span

_IN_TRANSLATION = frozenset(each for each in Fault if each.name.startswith("PROCESS_"))


class Doubt(NamedTuple):
    """A doubt names a construct, where it stands, and how the author can avoid it."""

    fault: Fault
    span: Span
    construct: str
    cure: str

    @property
    def is_known_fault(self) -> bool:
        """Return whether some theory with such a construct is known to get a wrong answer."""
        return self.fault is not Fault.UNCHECKED_EQUATIONS

    @property
    def is_in_translation(self) -> bool:
        """Return whether the rules themselves may be wrong, so that no trace of them counts."""
        return self.fault in _IN_TRANSLATION

    @property
    def where(self) -> str:
        """Return the construct with its place."""
        return f"{self.construct} ({self.span.place})" if self.span.text else self.construct

    @property
    def assumption(self) -> str:
        """Return the words for taking the prover to be right here."""
        errs = "is known to err" if self.is_known_fault else "may err"
        return f"the prover is right about {self.where}, where it {errs}; {self.cure}"


def one_of_each_kind(doubts: Iterable[Doubt]) -> list[Doubt]:
    """Return the first doubt about each kind of construct."""
    first: dict[tuple[Fault, str], Doubt] = {}
    for doubt in doubts:
        kind = (
            doubt.construct if doubt.fault in (Fault.ILL_FORMED_RULE, Fault.UNKNOWN_WARNING) else ""
        )
        first.setdefault((doubt.fault, kind), doubt)
    return list(first.values())
