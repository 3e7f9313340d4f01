"""Which actions corrupt, when the user has not said."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from msrpp.accountability.corruption import DEFAULT_ACTION
from msrpp.accountability.flow import Flow, Row, sort_of
from msrpp.formulas.knowledge import is_attackers
from msrpp.formulas.terms import arguments_of, subterms, variables_in
from msrpp.formulas.walk import signed
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import FRESH, PUBLIC, Action, Fact, Formula, Term, Tuple, Variable
from msrpp.syntax.signature import Signature

_TELLING = re.compile(r"(?i)rev(?!o|i|er)|corrupt|comprom|dishonest|leak|expos")
_LONGEST_DETOUR = 4  # From the action to the output, as in a translated process.


def exceptions_in(lemma: Formula) -> list[Fact]:
    """The actions that help to make the lemma true."""
    actions = (f for f, positive in signed(lemma) if positive and isinstance(f, Action))
    return [each.fact for each in actions if not is_attackers(each)]


class Reveals:
    """`rules` are spelled out."""

    def __init__(self, rules: Sequence[Rule], signature: Signature) -> None:
        self._rules, self._flow = rules, Flow(rules, signature)
        emitters: defaultdict[str, list[Rule]] = defaultdict(list)
        for rule in rules:
            for fact in rule.actions:
                emitters[fact.name].append(rule)
        self.names = [name for name, own in emitters.items() if self._reveals(name, own)]

    def _reveals(self, action: str, emitters: Sequence[Rule]) -> bool:
        """Its rules must do nothing else, unless its name tells."""
        if _TELLING.search(action):
            return action == DEFAULT_ACTION or any(map(self._leads_to_secret, emitters))
        return all(_only_hands_over(rule, self._flow) for rule in emitters)

    def _leads_to_secret(self, rule: Rule) -> bool:
        reached = [rule]
        for _ in range(_LONGEST_DETOUR):
            made = {f.name for each in reached for f in each.conclusions if is_state(f)}
            if any(_sent(each) & {*subterms(_held(each))} for each in reached):
                return True
            reached = [r for r in self._rules if any(f.name in made for f in r.premises)]
        return False

    def patterns_for(self, lemma: Formula) -> list[str]:
        """Each as `--corrupted` takes it."""
        used = [f for f in exceptions_in(lemma) if f.name in self.names and not f.persistent]
        used = [each for each in used if self._names_someone(each)] or used
        return list(dict.fromkeys(each for fact in used for each in self._patterns(fact, used)))

    def _rows(self, fact: Fact) -> list[Row]:
        anything = tuple(Variable(f"x{at}") for at in range(len(fact.arguments)))
        return self._flow.values(anything, [Fact(fact.name, anything)])

    def _names_someone(self, fact: Fact) -> bool:
        """A session that is known by its messages is no party; its reveal stays in the property."""
        return all(any(map(sort_of, row)) for row in self._rows(fact))

    def _patterns(self, fact: Fact, used: Sequence[Fact]) -> Iterator[str]:
        """The party is where a name of the lemma's stands: a public one, if there is one."""
        count = len(fact.arguments)
        if count == 1:
            yield fact.name
            return
        rows = self._rows(fact)
        alike = [f.arguments for f in used if (f.name, len(f.arguments)) == (fact.name, count)]
        varying = [at for at in range(count) if variables_in(each[at] for each in alike)]
        named = [at for at in varying if any(isinstance(r[at], Variable) for r in rows)]
        public = [at for at in named if all(sort_of(row[at]) == PUBLIC for row in rows)]
        if not varying and count:
            differing = [at for at in range(count) if len({each[at] for each in alike}) > 1]
            varying = differing if len(differing) == 1 else []
        for at in public or (named or varying)[:1]:
            yield f"{fact.name}({', '.join('party' if n == at else '_' for n in range(count))})"


def _sent(rule: Rule) -> set[Term]:
    """What it sends in the clear, but for public names."""
    parts = _parts(arguments_of(each for each in rule.conclusions if not is_state(each)))
    return {each for each in parts if variables_in([each]) and sort_of(each) != PUBLIC}


def _held(rule: Rule) -> list[Term]:
    return arguments_of(each for each in rule.premises if each.name != "In")


def _only_hands_over(rule: Rule, flow: Flow) -> bool:
    sent, stored = _sent(rule), [each for each in rule.premises if is_state(each)]
    is_idle = len(stored) == len(rule.premises) and all(
        each in stored for each in rule.conclusions if is_state(each)
    )
    if not (is_idle and sent and sent <= {*subterms(arguments_of(stored))}):
        return False
    return any(sort_of(term) == FRESH for row in flow.in_rule(rule, tuple(sent)) for term in row)


def _parts(terms: Sequence[Term]) -> Iterator[Term]:
    for term in terms:
        yield from _parts(term.arguments) if isinstance(term, Tuple) else [term]
