"""Running a trace on a system's rules, step by step."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from msrpp.formulas.printing import show_fact
from msrpp.formulas.terms import arguments_of, variables_in
from msrpp.formulas.values import Value, Values, as_value, leaves, pattern_of, show_value
from msrpp.model.system import System
from msrpp.model.trace import ATTACKER, SENT, Happening, Move, Moves, Trace
from msrpp.syntax.items import Rule, is_state
from msrpp.syntax.nodes import FRESH, Fact, Formula, Variable
from msrpp.traces.algebra import Algebra, UnsureError, has_sort
from msrpp.traces.attacker import Attacker
from msrpp.traces.evaluation import Evaluation

# With these alone, the attacker here can do all that Tamarin's can.
_SIMPLE_BUILTINS = {"hashing", "symmetric-encryption", "asymmetric-encryption", "signing"}


class Replay(NamedTuple):
    trace: Trace
    flaw: str = ""  # Why it is certainly no trace that satisfies the formula.


def replay(system: System, moves: Moves, sought: Formula) -> Replay:
    """With two runs, each must be a trace by itself."""
    algebra = Algebra(system.signature)
    runs = [_Run(system, algebra, [m for m in moves if m.run == n + 1]) for n in range(system.runs)]
    try:
        for run in runs:
            run.play()
    except (UnsureError, RecursionError):
        return Replay(Trace(moves, is_confirmed=False))
    played = tuple(move for run in runs for move in run.played)
    flaws = [flaw for run in runs for flaw in run.flaws]
    is_sure = all(run.is_sure for run in runs)
    checks = [(Evaluation(played, algebra), sought, "it does not show what was asked")]
    for alone in (Evaluation(tuple(run.played), algebra) for run in runs):
        checks += [(alone, formula, f"it breaks `{name}`") for name, formula in system.restrictions]
    for evaluation, formula, flaw in checks:
        try:
            flaws += [] if evaluation.holds(formula) else [flaw]
        except UnsureError:
            is_sure = False
    is_judged = all(run.is_complete for run in runs)
    return Replay(Trace(played, is_sure and not flaws), flaws[0] if flaws and is_judged else "")


class _Run:
    def __init__(self, system: System, algebra: Algebra, moves: list[Move]) -> None:
        self._algebra, self._moves = algebra, moves
        self._rules = {rule.name.text: rule for rule in system.rules}
        self._state: list[Happening] = []
        self._drawn: set[Value] = set()
        self._waiting: list[int] = []  # The attacker's steps whose message nobody has read yet.
        self._attacker = Attacker(algebra, set(self._secrets()))
        signature = system.signature
        is_simple = signature.builtins <= _SIMPLE_BUILTINS and not system.extends_attacker
        self._knows_attacker = is_simple and not any(a.span.text for a, _ in signature.equations)
        self.played: list[Move] = []
        self.flaws: list[str] = []
        self.is_sure = True
        # Given variants may differ from their rule in any way.
        self.is_complete = not any(rule.variants for rule in system.rules)

    def _secrets(self) -> Iterator[Value]:
        for move in self._moves:
            premises = () if move.rule == ATTACKER else self._rules[move.rule].premises
            for term in arguments_of(each for each in premises if each.name.upper() == "FR"):
                yield from filter(None, [as_value(pattern_of(term, move.values))])

    def play(self) -> None:
        for move in self._moves:
            values = {name: self._algebra.normal(value) for name, value in move.values.items()}
            if move.rule == ATTACKER:
                self._send(move, values[SENT])
            elif not move.is_optional or self._can_feed(self._rules[move.rule], values):
                self._fire(move, self._rules[move.rule], values)

    def _can_feed(self, rule: Rule, values: Values) -> bool:
        inputs = (self._ground(f, values) for f in rule.premises if f.name.upper() == "IN")
        return all(self._attacker.derives(each.arguments[0]) for each in inputs)

    def _send(self, move: Move, message: Value) -> None:
        if not self._attacker.derives(message):
            if self._knows_attacker:
                self.flaws.append(f"the attacker cannot know {show_value(message)}")
            self.is_sure = False
        self._waiting.append(len(self.played))
        sending = Happening("K", (message,))
        self.played.append(move._replace(rule=ATTACKER, values={SENT: message}, actions=(sending,)))

    def _fire(self, move: Move, rule: Rule, values: Values) -> None:
        for premise in filter(is_state, rule.premises):
            values = self._consume(premise, values, rule)
        values = self._completed(rule, values)
        received, sent = list[Value](), list[Value]()
        for name, arguments in (self._ground(f, values) for f in rule.premises if not is_state(f)):
            if name.upper() == "IN" and len(arguments) == 1:
                received += arguments
                self._read(move, arguments[0])
            elif name.upper() != "FR" or len(arguments) != 1:
                self.is_sure = False
            elif arguments[0] in self._drawn or not has_sort(arguments[0], FRESH):
                self.flaws.append(f"{show_value(arguments[0])} is not fresh in `{move.rule}`")
            else:
                self._drawn.add(arguments[0])
        for fact in rule.conclusions:
            if is_state(fact):
                self._state.append(self._ground(fact, values))
            elif fact.name.upper() == "OUT":
                sent += self._ground(fact, values).arguments
            else:
                self.is_complete = self.is_sure = False
        for message in sent:
            self._attacker.sees(message)
        actions = tuple(self._ground(each, values) for each in rule.actions)
        self.played.append(
            move._replace(values=values, actions=actions, received=(*received,), sent=(*sent,))
        )

    def _read(self, move: Move, message: Value) -> None:
        """The prover leaves out a step of the attacker's if its place does not matter."""
        fitting = [at for at in self._waiting if self.played[at].values[SENT] == message]
        if not fitting:
            self._send(move._replace(node=-1), message)
        feeding = [at for at in fitting if self.played[at].node in move.after]
        at = (feeding or fitting or self._waiting)[-1]
        self._waiting.remove(at)
        self.played[at] = self.played[at]._replace(is_consumed=True)

    def _consume(self, premise: Fact, values: Values, rule: Rule) -> Values:
        """A variable that has no value yet takes it from the latest fact that fits."""
        name, patterns = _name(premise), [pattern_of(each, {}) for each in premise.arguments]
        for at in reversed(range(len(self._state))):
            if self._state[at].name == name:
                for fit in self._algebra.all_match(patterns, self._state[at].arguments, values):
                    if not premise.persistent:
                        del self._state[at]
                    return fit
        self.flaws.append(f"`{rule.name.text}` lacks its premise {show_fact(premise)}")
        return values

    def _completed(self, rule: Rule, values: Values) -> Values:
        """With a new name for each variable that the prover was not asked about."""
        facts = (*rule.premises, *rule.actions, *rule.conclusions)
        missing = [v for v in variables_in(arguments_of(facts)) if v.sort + v.name not in values]
        for name, value in values.items():
            if not has_sort(value, name[0] if name[0] in "~$%" else ""):
                self.flaws.append(f"{name} cannot be {show_value(value)} in `{rule.name.text}`")
        return {**values, **{each.sort + each.name: self._new_name(each) for each in missing}}

    def _new_name(self, variable: Variable) -> str:
        moves = (*self._moves, *self.played)
        used = {name for move in moves for value in move.values.values() for name in leaves(value)}
        stem = variable.sort + variable.name.partition(".")[0]
        return next(n for n in (f"{stem}.{at}" if at else stem for at in count()) if n not in used)

    def _ground(self, fact: Fact, values: Values) -> Happening:
        arguments = [as_value(pattern_of(each, values)) for each in fact.arguments]
        if None in arguments:
            raise UnsureError
        return Happening(_name(fact), tuple(self._algebra.normal(a) for a in arguments if a))


def _name(fact: Fact) -> str:
    return "!" * fact.persistent + fact.name
