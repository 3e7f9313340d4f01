"""Names that a theory does not use."""

from collections.abc import Iterable, Iterator
from itertools import count
from string import ascii_lowercase

from msrpp.syntax.nodes import MESSAGE, TIME, Variable


class NameSupply:
    """Hands out each name once, and none that is taken in any letter case."""

    def __init__(self, taken: Iterable[str], nullary: Iterable[str] = ()) -> None:
        self._taken = {name.lower() for name in taken}
        self._nullary = tuple(nullary)
        self._numbers: dict[str, Iterator[int]] = {}

    def name(self, wish: str) -> str:
        numbers = self._numbers.setdefault(wish, count())
        candidates = (f"{wish}_{number}" if number else wish for number in numbers)
        name = next(each for each in candidates if each.lower() not in self._taken)
        self._taken.add(name.lower())
        return name

    def variable(self, wish: str, sort: str = MESSAGE) -> Variable:
        wish = wish.replace(".", "_")
        spellings = [wish, *(f"{letter}_{wish}" for letter in ascii_lowercase)]
        readable = (each for each in spellings if not self.is_misread(Variable(each, sort)))
        return Variable(self.name(next(readable, f"0_{wish}")), sort)

    def is_misread(self, variable: Variable) -> bool:
        """With `zero/0` declared, Tamarin reads `zeroth` as `zero` and a stray `th`."""
        return variable.sort in (MESSAGE, TIME) and variable.name.startswith(self._nullary)
