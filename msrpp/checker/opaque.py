"""Types whose instances only the checker can make. No other package may import this module."""

from typing import Never, TypeVar

_Opaque = TypeVar("_Opaque", bound="Opaque")


class Opaque:
    """A frozen dataclass with this base and `init=False` has no constructor, and no `replace`."""

    def __init__(self, _: Never, /) -> None:
        raise TypeError(f"only the checker makes a {type(self).__name__}")


def sealed(kind: type[_Opaque], **fields: object) -> _Opaque:
    """Return an instance with these fields. The caller has checked what it stands for."""
    made = object.__new__(kind)
    vars(made).update(fields)
    return made
