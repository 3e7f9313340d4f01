"""Every trace of a finite theory, against an attacker who replays what was output."""

import re
from functools import cached_property
from itertools import product
from typing import NamedTuple

from msrpp.syntax import nodes
from msrpp.syntax.items import Lemma, Restriction
from msrpp.syntax.reader import read_theory
from msrpp.text.source import Source
from tests.reference.logic import Model, is_safety, match, replaced, value

ATTACKER = "(attacker)"


class TooManyStatesError(Exception):
    pass


class State(NamedTuple):
    trace: tuple = ()  # Without the silent steps.
    linear: tuple = ()
    persistent: frozenset = frozenset()
    known: frozenset = frozenset()
    started: tuple = ()  # The rules that have fired without a state premise.
    sent: frozenset = frozenset()
    duties: tuple = ()  # Embedded restrictions: a formula's index, and the values in it.
    drawn: int = 0


def read(text):
    problems = []
    theory = read_theory(Source("theory", text), problems)
    assert not [each for each in problems if each.severity == "error"], problems
    return theory


class Execution:
    """A rule without a state premise fires at most `starts` times: so many runs can begin.

    With `sending`, `K(x)` comes before each `In(x)`, and once more for each term after a start.
    A public variable that no premise binds takes one of `names`, or a constant of the theory.
    """

    def __init__(self, text, starts=2, sending=False, most_states=200_000, names=("$a", "$b")):
        self.theory = read(text)
        self.signature = self.theory.signature
        self.starts, self.sending, self.most_states = starts, sending, most_states
        self.names = sorted({*names, *re.findall(r"'[^'\n]+'", text)})
        self.embedded, self._parents, self._ends = [], {}, {}
        self.rules = [self._without_let(rule) for rule in self.theory.rules]
        self._public = {
            rule.name.text: sorted(set(re.findall(r"\$\w+", rule.span.text)))
            for rule in self.theory.rules
        }
        self.restrictions = [each.formula for each in self.theory.all(Restriction)]
        self.safe = {id(f): is_safety(f, self.signature) for f in self.restrictions + self.embedded}
        self.lemmas = {lemma.name.text: lemma for lemma in self.theory.all(Lemma)}

    def _without_let(self, rule):
        terms = {}
        for variable, term in rule.bindings:
            terms[variable] = replaced(term, terms)

        def facts(written):
            return [
                nodes.Fact(f.name, tuple(replaced(t, terms) for t in f.arguments), f.persistent)
                for f in written
            ]

        first = len(self.embedded)
        self.embedded += rule.restrictions
        return rule._replace(
            premises=sorted(facts(rule.premises), key=lambda fact: fact.name in ("In", "Fr")),
            actions=facts(rule.actions),
            conclusions=facts(rule.conclusions),
            bindings=terms,
            restrictions=range(first, len(self.embedded)),
        )

    @cached_property
    def traces(self):
        seen, pending = {State()}, [State()]
        allowed = {}
        while pending:
            state = pending.pop()
            key = state.trace, state.duties
            if key not in allowed:
                model = Model(self.signature, state.trace)
                allowed[key] = self._satisfies(model, state, safety=True)
                if allowed[key] and self._satisfies(model, state, safety=False):
                    self._ends.setdefault(state.trace, state)
            for successor, step in self._successors(state) if allowed[key] else ():
                if successor not in seen:
                    self._parents[successor] = state, step
                    seen.add(successor)
                    pending.append(successor)
            if len(seen) > self.most_states:
                raise TooManyStatesError
        return sorted(self._ends, key=lambda trace: (len(trace), repr(trace)))

    def path_to(self, trace):
        """Every step, silent ones too: a rule's name with its values, or ATTACKER with a term."""
        state, steps = self._ends[trace], []
        while state in self._parents:
            state, step = self._parents[state]
            steps.append(step)
        return steps[::-1]

    @cached_property
    def models(self):
        return [Model(self.signature, trace) for trace in self.traces]

    def _satisfies(self, model, state, safety):
        demands = [(formula, ()) for formula in self.restrictions]
        demands += [(self.embedded[index], env) for index, env in state.duties]
        return all(model.holds(f, dict(env)) for f, env in demands if self.safe[id(f)] == safety)

    def _successors(self, state):
        for term in state.known - state.sent if self.sending else ():
            after = state._replace(trace=(*state.trace, _send(term)), sent=state.sent | {term})
            yield after, (ATTACKER, term)
        for rule in self.rules:
            start = state
            if all(fact.name in ("In", "Fr") for fact in rule.premises):
                if state.started.count(rule.name.text) == self.starts:
                    continue
                started = tuple(sorted((*state.started, rule.name.text)))
                start = state._replace(started=started, sent=frozenset())
            for after, env in self._consume(rule.premises, start, {}):
                free = [each for each in self._public[rule.name.text] if each not in env]
                for names in product(self.names, repeat=len(free)):
                    values = {**env, **dict(zip(free, names, strict=True))}
                    yield self._produce(rule, after, values), (rule.name.text, values)

    def _consume(self, premises, state, env):
        if not premises:
            yield state, env
            return
        fact, *rest = premises
        if fact.name == "Fr":
            options = [((f"~{state.drawn}",), state._replace(drawn=state.drawn + 1))]
        elif fact.name == "In":
            options = [
                ((term,), state._replace(trace=(*state.trace, *[_send(term)] * self.sending)))
                for term in state.known
            ]
        elif fact.persistent:
            options = [(values, state) for name, values in state.persistent if name == fact.name]
        else:
            options = [
                (values, state._replace(linear=state.linear[:at] + state.linear[at + 1 :]))
                for at, (name, values) in enumerate(state.linear)
                if name == fact.name
            ]
        for values, after in options:
            if (extended := match(fact.arguments, values, env, self.signature)) is not None:
                yield from self._consume(rest, after, extended)

    def _produce(self, rule, state, env):
        def ground(facts):
            return [
                (f.name, tuple(value(t, env, self.signature) for t in f.arguments)) for f in facts
            ]

        lasting = ground(fact for fact in rule.conclusions if fact.persistent)
        passing = ground(fact for fact in rule.conclusions if not fact.persistent)
        trace, duties = state.trace, state.duties
        if rule.restrictions:
            named = {
                v.sort + v.name: value(t, env, self.signature) for v, t in rule.bindings.items()
            }
            values = tuple({**env, **named, "#NOW": len(trace)}.items())
            duties += tuple((index, values) for index in rule.restrictions)
        if rule.actions or rule.restrictions:
            trace += ((rule.name.text, tuple(ground(rule.actions))),)
        return state._replace(
            trace=trace,
            duties=duties,
            linear=tuple(sorted([*state.linear, *(f for f in passing if f[0] != "Out")], key=repr)),
            persistent=state.persistent.union(lasting),
            known=state.known.union(values[0] for name, values in passing if name == "Out"),
        )

    def witness(self, lemma, assuming=()):
        """A trace that verifies an exists-trace lemma, or that falsifies any other."""
        for trace, model in zip(self.traces, self.models, strict=True):
            is_witness = model.holds(lemma.formula) == lemma.exists_trace
            if is_witness and all(model.holds(each.formula) for each in assuming):
                return trace
        return None

    def verifies(self, name):
        return (self.witness(self.lemmas[name]) is not None) == self.lemmas[name].exists_trace

    def falsified(self):
        return {name for name in self.lemmas if not self.verifies(name)}


def _send(term):
    return ATTACKER, (("K", (term,)),)


def canonical(trace):
    """The actions alone, with fresh names numbered in the order in which they appear."""
    numbers = {}

    def renamed(term):
        if isinstance(term, tuple):
            return (term[0], *map(renamed, term[1:]))
        return numbers.setdefault(term, f"~{len(numbers)}") if term.startswith("~") else term

    return tuple(
        ("", tuple((name, tuple(map(renamed, values))) for name, values in actions))
        for _, actions in trace
    )
