"""This module plays a run of a system step by step, with its state, fresh names and attacker."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from msrpp.checker.algebra import Algebra, UnsureError, grounded, has_sort, look_up
from msrpp.checker.attacker import Attacker
from msrpp.checker.identity import Same
from msrpp.logic.kinds import YES
from msrpp.logic.printing import show_fact
from msrpp.logic.system import ATTACKER, SENT, Happening, Move, Moves, System
from msrpp.logic.terms import arguments_of, variables_in
from msrpp.logic.values import Pattern, Value, Values, leaves, pattern_of, show_value
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import FRESH, Fact, Variable
from msrpp.syntax.signature import Signature

# With these alone, the attacker here can do all that Tamarin's can.
_SIMPLE_BUILTINS = {"hashing", "symmetric-encryption", "asymmetric-encryption", "signing"}


class FactPattern(NamedTuple):
    name: str  # With its `!`, if it has one.
    arguments: tuple[Pattern, ...]
    written: Fact

    @classmethod
    def of(cls, fact: Fact) -> "FactPattern":
        arguments = tuple(pattern_of(each, {}) for each in fact.arguments)
        return cls(fact.full_name, arguments, fact)


class RulePatterns(NamedTuple):
    """These are a rule's facts, sorted by what they do."""

    needed: list[FactPattern]
    received: list[Pattern]
    drawn: list[Pattern]
    actions: list[FactPattern]
    produced: list[FactPattern]
    sent: list[Pattern]
    variables: list[Variable]
    is_ordinary: bool  # It has no built-in fact out of its place.

    @classmethod
    def of(cls, rule: Rule) -> "RulePatterns":
        def terms(facts: Iterable[Fact], name: str) -> list[Pattern]:
            return [
                pattern_of(t, {}) for t in arguments_of(f for f in facts if f.name.upper() == name)
            ]

        needed = list(map(FactPattern.of, filter(is_state, rule.premises)))
        produced = list(map(FactPattern.of, filter(is_state, rule.conclusions)))
        received = terms(rule.premises, "IN")
        drawn = terms(rule.premises, "FR")
        sent = terms(rule.conclusions, "OUT")
        known = len(needed) + len(received) + len(drawn) + len(produced) + len(sent)
        variables = variables_in(arguments_of((*rule.premises, *rule.actions, *rule.conclusions)))
        actions = list(map(FactPattern.of, rule.actions))
        is_ordinary = known == len(rule.premises) + len(rule.conclusions)
        return cls(needed, received, drawn, actions, produced, sent, variables, is_ordinary)


@lru_cache(maxsize=8)
def algebra_of(signature: Signature) -> Algebra:
    """Return the one algebra for all replays of a theory, since it remembers normal forms."""
    return Algebra(signature)


@lru_cache(maxsize=8)
def patterns_of(system: System) -> dict[str, RulePatterns]:
    return {rule.name.text: RulePatterns.of(rule) for rule in system.rules}


def happening_of(fact: FactPattern, values: Values, algebra: Algebra) -> Happening:
    return Happening(fact.name, tuple(value_of(each, values, algebra) for each in fact.arguments))


def value_of(pattern: Pattern, values: Values, algebra: Algebra) -> Value:
    if (value := grounded(pattern, values)) is None:
        raise UnsureError
    return algebra.normal(value)


def is_never_derived(system: System, played: Moves, value: Value) -> bool:
    """Return whether the value is a drawn name that the replay's attacker never gets.

    Then its derivations of the inputs do without that name, whatever a stronger attacker could do.
    """
    rules = patterns_of(system)
    fired = (move for move in played if move.rule != ATTACKER)
    drawn = {grounded(each, move.values) for move in fired for each in rules[move.rule].drawn}
    attacker = Attacker(algebra_of(system.signature), set(filter(None, drawn)))
    for message in (each for move in played for each in move.sent):
        attacker.sees(message)
    return value in drawn and attacker.derives(value) is not YES and attacker.is_saturated


class _Instance(NamedTuple):
    """These are a rule's facts with the values of one step."""

    needed: list[Happening]
    received: tuple[Value, ...]
    drawn: tuple[Value, ...]
    actions: tuple[Happening, ...]
    produced: list[Happening]
    sent: tuple[Value, ...]
    names_sent: list[set[str | Variable]]


@lru_cache(maxsize=4096)
def _instance(rule: Same[RulePatterns], same: Same[Values], algebra: Algebra) -> _Instance:
    """Return the step's facts. To shrink a trace is to play the same steps over and over."""
    patterns, values = rule.node, same.node

    def facts(written: list[FactPattern]) -> list[Happening]:
        return [happening_of(each, values, algebra) for each in written]

    def terms(written: list[Pattern]) -> tuple[Value, ...]:
        return tuple(value_of(each, values, algebra) for each in written)

    sent = terms(patterns.sent)
    before = facts(patterns.needed), terms(patterns.received), terms(patterns.drawn)
    after = tuple(facts(patterns.actions)), facts(patterns.produced), sent
    return _Instance(*before, *after, [set(leaves(each)) for each in sent])


def _missing(rule: RulePatterns, values: Values) -> list[Variable]:
    return [each for each in rule.variables if each.sort + each.name not in values]


class Run:
    """A run plays moves in turn. It notes each flaw, and whether it is sure of every step."""

    def __init__(self, system: System, moves: list[Move]) -> None:
        signature = system.signature
        self._algebra, self._moves, self._rules = algebra_of(signature), moves, patterns_of(system)
        self._state: list[tuple[Happening, int]] = []  # Each with the step that made it.
        self._drawn: set[Value] = set()
        self._waiting: list[int] = []  # The attacker's steps whose message nobody has read yet.
        self._secrets = set(self._drawn_anywhere())
        self._attacker = Attacker(self._algebra, self._secrets)
        self._senders: dict[Value, int] = {}  # For each message, and each secret in one: the last.
        is_simple = signature.builtins <= _SIMPLE_BUILTINS and not system.extends_attacker
        self._knows_attacker = is_simple and not (signature.own_equations or signature.associative)
        self.played: list[Move] = []
        self.flaws: list[str] = []
        self.is_sure = True
        # Given variants may differ from their rule in any way.
        self.is_complete = not any(rule.variants for rule in system.rules)

    def _drawn_anywhere(self) -> Iterator[Value]:
        for move in self._moves:
            for pattern in () if move.rule == ATTACKER else self._rules[move.rule].drawn:
                yield from filter(None, [grounded(pattern, move.values)])

    def play_all(self) -> None:
        for move in self._moves:
            values = {name: self._algebra.normal(value) for name, value in move.values.items()}
            inputs = self._rules[move.rule].received if move.is_optional else ()
            if self._can_feed(value_of(each, values, self._algebra) for each in inputs):
                self._play(move, values)

    def play_what_can_happen(self, may_wait: bool) -> None:
        waiting: list[Move] = []
        for move in self._moves:
            if not self._can_play(move):
                if may_wait:
                    waiting.append(move)
                continue
            self._play(move, move.values)
            while (ready := next(filter(self._can_play, waiting), None)) is not None:
                waiting.remove(ready)
                self._play(ready, ready.values)

    def _play(self, move: Move, values: Values) -> None:
        look_up()
        if move.rule == ATTACKER:
            self._send(move, values[SENT])
        else:
            self._fire(move, self._rules[move.rule], values)

    def _can_play(self, move: Move) -> bool:
        """Return whether a move that has all its values can be played next."""
        if move.rule == ATTACKER:
            return self._attacker.derives(move.values[SENT]) is YES
        rule, available = self._rules[move.rule], [fact for fact, _ in self._state]
        facts = _instance(
            Same(rule), Same(self._with_new_names(move.rule, move.values)), self._algebra
        )
        for fact in facts.needed:
            if fact not in available:
                return False
            if fact.name[0] != "!":
                available.remove(fact)
        return self._drawn.isdisjoint(facts.drawn) and self._can_feed(facts.received)

    def _can_feed(self, messages: Iterable[Value]) -> bool:
        return all(self._attacker.derives(each) is YES for each in messages)

    def _send(self, move: Move, message: Value) -> None:
        if self._attacker.derives(message) is not YES:
            # A miss is a no only once nothing is left to try, and never at a bound.
            if self._knows_attacker and self._attacker.is_saturated:
                self.flaws.append(f"the attacker cannot know {show_value(message)}")
            self.is_sure = False
        self._waiting.append(len(self.played))
        parts = [message] if message in self._senders else list(leaves(message))
        sources = tuple(sorted({self._senders[each] for each in parts if each in self._senders}))
        sending = Happening("K", (message,))
        step = Move(ATTACKER, {SENT: message}, move.node, move.after, move.run)
        self.played.append(step._replace(actions=(sending,), builds_on=sources))

    def _fire(self, move: Move, rule: RulePatterns, values: Values) -> None:
        sources, is_whole = set[int](), not _missing(rule, values)
        known = _instance(Same(rule), Same(values), self._algebra).needed if is_whole else None
        for at, premise in enumerate(rule.needed):
            values = self._consume(
                premise, known[at] if known else None, values, move.rule, sources
            )
        values = self._completed(move.rule, values)
        facts = _instance(Same(rule), Same(values), self._algebra)
        for message in facts.received:
            sources.add(self._read(move, message))
        for name in facts.drawn:
            if name in self._drawn or not has_sort(name, FRESH):
                self.flaws.append(f"{show_value(name)} is not fresh in `{move.rule}`")
            self._drawn.add(name)
        if not rule.is_ordinary:
            self.is_complete = self.is_sure = False
        position = len(self.played)
        self._state += [(each, position) for each in facts.produced]
        for message, names in zip(facts.sent, facts.names_sent, strict=True):
            self._attacker.sees(message)
            self._senders.update(
                dict.fromkeys([message, *self._secrets.intersection(names)], position)
            )
        step = move._replace(
            values=values, actions=facts.actions, received=facts.received, sent=facts.sent
        )
        self.played.append(step._replace(builds_on=tuple(sorted(sources))))

    def _read(self, move: Move, message: Value) -> int:
        """Return the attacker's step that feeds an `In`, which the prover may have left out."""
        fitting = [at for at in self._waiting if self.played[at].values[SENT] == message]
        if not fitting:
            self._send(move._replace(node=-1), message)
        feeding = [at for at in fitting if self.played[at].node in move.after]
        at = (feeding or fitting or self._waiting)[-1]
        self._waiting.remove(at)
        self.played[at] = self.played[at]._replace(is_consumed=True)
        return at

    def _consume(
        self,
        premise: FactPattern,
        known: Happening | None,
        values: Values,
        rule: str,
        sources: set[int],
    ) -> Values:
        """Consume a premise. A variable with no value takes it from the latest fact that fits."""
        for at in reversed(range(len(self._state))):
            (name, arguments), maker = self._state[at]
            if name == premise.name and (known is None or known.arguments == arguments):
                fits = (
                    [values]
                    if known
                    else self._algebra.all_match(premise.arguments, arguments, values)
                )
                for fit in fits:
                    if not premise.written.persistent:
                        del self._state[at]
                    sources.add(maker)
                    return fit
        self.flaws.append(f"`{rule}` lacks its premise {show_fact(premise.written)}")
        return values

    def _completed(self, rule: str, values: Values) -> Values:
        """Return all the values of a step that is played. Note those that are of a wrong sort."""
        for name, value in values.items():
            if name[0] in "~$%" and not has_sort(value, name[0]):
                self.flaws.append(f"{name} cannot be {show_value(value)} in `{rule}`")
        values = self._with_new_names(rule, values)
        # The attacker cannot guess a name that is drawn here, whoever has named it.
        self._secrets.update(filter(None, (grounded(p, values) for p in self._rules[rule].drawn)))
        return values

    def _with_new_names(self, rule: str, values: Values) -> Values:
        """Return the values, with a new name for each variable that has none."""
        for variable in _missing(self._rules[rule], values):
            values = {**values, variable.sort + variable.name: self._new_name(variable, values)}
        return values

    def _new_name(self, variable: Variable, own: Values) -> str:
        given = (own, *(move.values for move in (*self._moves, *self.played)))
        used = {name for values in given for value in values.values() for name in leaves(value)}
        stem = variable.sort + variable.name.partition(".")[0]
        return next(n for n in (f"{stem}.{at}" if at else stem for at in count()) if n not in used)
