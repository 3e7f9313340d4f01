"""This module has a key for remembering what was worked out for one very object."""

from typing import Generic, TypeVar

_Node = TypeVar("_Node")


class Same(Generic[_Node]):
    """This is a key for one very object. To hash all that it holds would cost too much."""

    __slots__ = ("node",)

    def __init__(self, node: _Node) -> None:
        self.node = node

    def __hash__(self) -> int:
        return id(self.node)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other.node is self.node
