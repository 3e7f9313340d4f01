"""This module says which rules, lemmas and restrictions the user wants checked."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from msrpp.syntax.items import AccountsLemma, Lemma, Restriction
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import MsrppError, did_you_mean


def lemmas_of(theory: Theory) -> list[Lemma]:
    """Return the lemmas, and as an all-traces one the property of each accountability lemma."""
    accounted = (*theory.declared(AccountsLemma), *theory.all(AccountsLemma))
    properties = {
        each.name.text: Lemma(each.name, (), False, each.formula, each.span, each.span)
        for each in accounted
    }
    return [*theory.all(Lemma), *properties.values()]


class Choice(NamedTuple):
    """A choice has the patterns of `--lemma`, `--rule` and `--ignore`."""

    lemmas: Sequence[str]
    rules: Sequence[str]
    ignored: Sequence[str]

    def ignores(self, name: str) -> bool:
        return any(fnmatchcase(name, each) for each in self.ignored)

    def picks(self, name: str, patterns: Sequence[str]) -> bool:
        """Return whether to check the item. Without `--lemma` and `--rule`, every kind is."""
        is_named = any(fnmatchcase(name, each) for each in patterns)
        return (is_named or not (self.lemmas or self.rules)) and not self.ignores(name)

    def refuse_unmatched(self, theory: Theory) -> None:
        """Raise an error for a pattern that matches nothing in the theory, which has rules."""
        lemmas, rules = (
            [e.name.text for e in items] for items in (lemmas_of(theory), theory.rules)
        )
        everything = [*lemmas, *rules, *(each.name.text for each in theory.all(Restriction))]
        for kind, patterns, names in (
            ("lemma", self.lemmas, lemmas),
            ("rule", self.rules, rules),
            ("rule, lemma or restriction", self.ignored, everything),
        ):
            for pattern in patterns:
                if not any(fnmatchcase(name, pattern) for name in names):
                    hint = did_you_mean(pattern, names, "a pattern may have `*` and `?`")
                    raise MsrppError(f"no {kind} of the theory matches `{pattern}`; {hint}")
