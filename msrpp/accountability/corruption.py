"""This module reads the actions that corrupt a party, such as `Reveal` or `Rev('ltk', party)`."""

import re
from typing import NamedTuple, TypeAlias

from msrpp.logic.binding import NameSupply
from msrpp.logic.combinators import any_of, exists
from msrpp.logic.expansion import Expander
from msrpp.logic.guardedness import rewritten_symbol
from msrpp.logic.printing import show_fact
from msrpp.logic.terms import fact_with, substitute, subterms, variables_in
from msrpp.syntax.expressions import ExpressionBuilder
from msrpp.syntax.nodes import TIME, Action, Fact, Formula, Term, Variable
from msrpp.syntax.parsing import parse
from msrpp.syntax.signature import Signature
from msrpp.syntax.theory import Draft, Theory
from msrpp.text.diagnostics import Diagnostic
from msrpp.text.source import Source

DEFAULT_ACTION = "Corrupted"
HOW_TO_WRITE = "name an action, as in `Reveal`, or mark the party, as in `Rev('ltk', party, _)`"

_TOKEN = re.compile(r"'[^'\n]*'|[~$%#]?\w+")


class Pattern(NamedTuple):
    """A pattern is an action that corrupts a party. Its other variables stand for anything."""

    fact: Fact
    party: Variable

    def of(self, party: Term, names: NameSupply) -> tuple[list[Variable], Fact]:
        """Return the action that corrupts this party, after the action's other variables."""
        others = [each for each in variables_in(self.fact.arguments) if each != self.party]
        renamed = {each: names.variable("y") for each in others}
        values = {**renamed, self.party: party}
        fact = fact_with(self.fact, (substitute(each, values) for each in self.fact.arguments))
        return list(renamed.values()), fact

    @property
    def is_plain(self) -> bool:
        return self.fact.arguments == (self.party,)

    def __str__(self) -> str:
        values = dict.fromkeys(variables_in(self.fact.arguments), Variable("_"))
        values[self.party] = Variable("party")
        fact = fact_with(self.fact, (substitute(each, values) for each in self.fact.arguments))
        return self.fact.name if self.is_plain else show_fact(fact)


Corruption: TypeAlias = tuple[Pattern, ...]


class BadPatternError(ValueError):
    pass


def read_pattern(text: str, theory: Theory) -> Pattern:
    names = NameSupply(theory.signature)
    party = names.variable("party")
    allowed = [party]

    def as_variable(token: re.Match[str]) -> str:
        if token.group() == "_":
            allowed.append(names.variable("y"))
            return allowed[-1].name
        return party.name if token.group() == "party" else token.group()

    name, bracket, rest = text.strip().partition("(")
    source = Source("", f"{name}({_TOKEN.sub(as_variable, rest if bracket else 'party)')}")
    node, _ = parse("fact", source, 0, theory)
    if not re.fullmatch(r"[A-Z]\w*\s*", name):
        raise BadPatternError(f"`{text}` cannot name an action: it must start with a capital")
    if node is None or node.end < len(source.text):
        raise BadPatternError(f"`{text}` is no action and no pattern")
    problems: list[Diagnostic] = []
    scratch = Draft(source, signature=theory.signature)
    fact = ExpressionBuilder(source, scratch, problems).fact(node)
    if problems:
        raise BadPatternError(f"in `{text}`: {problems[0].message}")
    fact = fact_with(fact, map(Expander(theory).term, fact.arguments))
    terms = list(subterms(fact.arguments))
    if party not in terms:
        raise BadPatternError(f"`{text}` does not say where the party is")
    for term in terms:
        if isinstance(term, Variable) and term not in allowed:
            raise BadPatternError(f"`{text}` has the variable `{term.name}`; write `_` for it")
        if symbol := rewritten_symbol(term, theory.signature):
            raise BadPatternError(f"`{text}` has `{symbol}`, which an equation rewrites")
    return Pattern(fact, party)


def corrupted(party: Term, corruption: Corruption, signature: Signature, time: str) -> Formula:
    """Return that the party is corrupted, in any of these ways, at a timepoint with this name."""
    ways = []
    for pattern in corruption:
        names = NameSupply.beside(signature, [party])
        (others, fact), when = pattern.of(party, names), names.variable(time, TIME)
        ways.append(exists([*others, when], Action(fact, when)))
    return any_of(*ways)
