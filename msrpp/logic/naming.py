"""The one source of fresh names."""

from collections.abc import Iterable, Iterator
from itertools import count
from string import ascii_lowercase

from msrpp.logic.terms import variables_in
from msrpp.syntax.nodes import MESSAGE, TIME, Term, Variable
from msrpp.syntax.signature import Signature

_KEYWORDS = ("in", "let", "rule", "diff")


class NameSupply:
    """Hands out each name once, and none that is taken or a function's, in any letter case."""

    def __init__(self, signature: Signature, taken: Iterable[str] = ()) -> None:
        self._taken = {name.lower() for name in (*taken, *signature.arities, *_KEYWORDS)}
        self._nullary = signature.nullary
        self._numbers: dict[str, Iterator[int]] = {}

    @classmethod
    def beside(cls, signature: Signature, terms: Iterable[Term]) -> "NameSupply":
        return cls(signature, (each.name for each in variables_in(terms)))

    def name(self, wish: str) -> str:
        numbers = self._numbers.setdefault(wish, count())
        candidates = (f"{wish}_{number}" if number else wish for number in numbers)
        name = next(each for each in candidates if each.lower() not in self._taken)
        self._taken.add(name.lower())
        return name

    def variable(self, wish: str, sort: str = MESSAGE) -> Variable:
        wish = "".join(wish.replace(".", "_").split())
        for prefix in self._prefixes():
            # The number that `name` may add can complete a constant too.
            if not is_misread(Variable(prefix + wish, sort), self._nullary):
                variable = Variable(self.name(prefix + wish), sort)
                if not is_misread(variable, self._nullary):
                    return variable
        raise AssertionError("there is no last prefix")

    @staticmethod
    def _prefixes() -> Iterator[str]:
        yield ""
        yield from (f"{letter}_" for letter in ascii_lowercase)
        yield from (f"{'0' * zeros}{digit}_" for zeros in count() for digit in "023456789")


def is_misread(variable: Variable, nullary: tuple[str, ...]) -> bool:
    """With `zero/0` declared, Tamarin reads `zeroth` as `zero` and a stray `th`."""
    return variable.sort in (MESSAGE, TIME) and variable.name.startswith(nullary)
