"""Short names for the long terms that recur in a trace."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import TypeAlias

_TOKEN = re.compile(r"'[^'\n]*'|\w*\(|[<>)]|\w+|.", re.S)
_SHORTEST_NAMED = 34

_Node: TypeAlias = tuple["str | int", ...]  # Its tokens; a number stands for an earlier node.


class Legend:
    """For these terms. One that is the value of a role is called after it."""

    def __init__(self, terms: Iterable[str], roles: Mapping[str, str]) -> None:
        self._numbers: dict[_Node, int] = {}
        self._uses: Counter[int] = Counter()
        wholes = [self._parsed(each) for each in terms]
        self._uses.update(part for whole in wholes for part in whole if isinstance(part, int))
        called = {self._parsed(term): role for role, term in reversed([*roles.items()])}
        words = {t for node in (*self._numbers, *wholes) for t in node if isinstance(t, str)}
        taken = {each.rstrip("(") for each in words}
        self._texts: list[str] = []
        self.entries: dict[str, str] = {}
        for node, number in self._numbers.items():
            text = self._joined(node)
            if self._uses[number] > 1 and len(text) >= _SHORTEST_NAMED and node[0] != "(":
                names = _names(called.get((number,)), str(node[0]))
                name = next(n for n in names if n not in taken and n not in self.entries)
                self.entries[name], text = text, name
            self._texts.append(text)

    def short(self, term: str) -> str:
        """One of the terms or roles' values that it was made for."""
        return self._joined(self._parsed(term))

    def _joined(self, node: _Node) -> str:
        return "".join(each if isinstance(each, str) else self._texts[each] for each in node)

    def _parsed(self, term: str) -> _Node:
        stack: list[list[str | int]] = [[]]
        for token in _TOKEN.findall(term):
            if token[0] != "'" and token[-1] in "(<":
                stack.append([])
            stack[-1].append(token)
            if token in (")", ">") and len(stack) > 1:
                if (node := tuple(stack.pop())) not in self._numbers:
                    self._numbers[node] = len(self._numbers)
                    self._uses.update(each for each in node if isinstance(each, int))
                stack[-1].append(self._numbers[node])
        return tuple(each for level in stack for each in level)


def _names(role: str | None, opening: str) -> Iterator[str]:
    yield from [role] if role else []
    stem = "m" if opening == "<" else opening[:-1]
    yield from (f"{stem}{'_' * stem[-1].isdigit()}{n}" for n in count(1))
