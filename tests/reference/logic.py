"""Ground terms, and the truth of formulas on traces.

A value is a string (`'A'`, `$a`, `~3`) or a tuple of a function symbol and its arguments. It is
in normal form. A step is a rule's name and its actions, each a name and a tuple of values.
"""

from collections import defaultdict
from itertools import product

from msrpp.syntax import nodes


def unfolded(term, signature):
    """A compound term as a symbol and its arguments."""
    if isinstance(term, nodes.Tuple):
        first, *rest = term.arguments
        return "pair", (first, nodes.Tuple(tuple(rest)) if len(rest) > 1 else rest[0])
    if term.function in signature.macros:
        macro = signature.macros[term.function]
        body = replaced(macro.body, dict(zip(macro.parameters, term.arguments, strict=True)))
        return unfolded(body, signature)
    return term.function, term.arguments


def replaced(term, terms):
    if isinstance(term, nodes.Variable | nodes.Constant):
        return terms.get(term, term)
    arguments = tuple(replaced(each, terms) for each in term.arguments)
    if isinstance(term, nodes.Tuple):
        return nodes.Tuple(arguments)
    return nodes.Application(term.function, arguments)


def value(term, env, signature):
    if isinstance(term, nodes.Variable):
        return env[term.sort + term.name]
    if isinstance(term, nodes.Constant):
        return term.text
    symbol, arguments = unfolded(term, signature)
    values = tuple(value(each, env, signature) for each in arguments)
    for left, right in signature.equations:
        if left.function == symbol and (fit := match(left.arguments, values, {}, signature)):
            return value(right, fit, signature)
    return (symbol, *values)


def match(patterns, values, env, signature):
    """`env` extended so that the patterns have these values, or None."""
    if len(patterns) != len(values):
        return None
    for pattern, given in zip(patterns, values, strict=True):
        if isinstance(pattern, nodes.Variable):
            name = pattern.sort + pattern.name
            initial = {"~": "~", "$": "'$"}.get(pattern.sort)
            if env.get(name, given) != given or (
                initial and (isinstance(given, tuple) or given[0] not in initial)
            ):
                return None
            env = env if name in env else {**env, name: given}
        elif isinstance(pattern, nodes.Constant):
            if pattern.text != given:
                return None
        else:
            symbol, arguments = unfolded(pattern, signature)
            fits = isinstance(given, tuple) and given[0] == symbol
            env = match(arguments, given[1:], env, signature) if fits else None
            if env is None:
                return None
    return env


class Model:
    """One trace; or, for a relation, two that are called `actual` and `other`."""

    def __init__(self, signature, trace=(), **named):
        self.signature, self.length = signature, len(trace)
        self.actions = defaultdict(list)
        for tag, steps in {"": trace, **named}.items():
            for time, (_, actions) in enumerate(steps):
                for name, arguments in actions:
                    self.actions[tag, name].append((*arguments, time))

    def holds(self, formula, env=None, tag=""):
        env, kind = env or {}, type(formula)
        if kind is nodes.Action:
            return any(True for _ in self._matches(formula, env, tag))
        if kind is nodes.Connective:
            truths = (self.holds(each, env, tag) for each in formula.operands)
            if formula.operator in "&|":
                return all(truths) if formula.operator == "&" else any(truths)
            if formula.operator == "==>":
                return not next(truths) or next(truths)
            return next(truths) == next(truths)
        if kind is nodes.Quantified:
            truths = (self.holds(formula.body, e, tag) for e in self._instances(formula, env, tag))
            return all(truths) if formula.quantifier == "All" else any(truths)
        if kind is nodes.Not:
            return not self.holds(formula.operand, env, tag)
        if kind is nodes.Comparison:
            left, right = (value(t, env, self.signature) for t in (formula.left, formula.right))
            return {"=": left.__eq__, "<": left.__lt__}[formula.operator](right) is True
        if kind is nodes.PredicateCall:
            arguments = formula.fact.arguments
            parameters, body = self.signature.predicates[formula.fact.name, len(arguments)]
            values = [value(each, env, self.signature) for each in arguments]
            return self.holds(body, match(parameters, values, {}, None), formula.trace or tag)
        if kind is nodes.Last:
            return value(formula.time, env, None) == self.length - 1
        return formula.value

    def _matches(self, action, env, tag):
        patterns = (*action.fact.arguments, action.time)
        for values in self.actions.get((action.trace or tag, action.fact.name), ()):
            if (extended := match(patterns, values, env, self.signature)) is not None:
                yield extended

    def _instances(self, formula, env, tag):
        """The assignments that can matter: those that satisfy the actions of the guard."""
        names = [each.sort + each.name for each in formula.variables]
        guard = formula.body
        if formula.quantifier == "All":
            is_implication = getattr(guard, "operator", "") == "==>"
            guard = guard.operands[0] if is_implication else nodes.Truth(True)
        envs = [{name: given for name, given in env.items() if name not in names}]
        for conjunct in conjuncts(guard):
            if isinstance(conjunct, nodes.Action):
                envs = [found for each in envs for found in self._matches(conjunct, each, tag)]
        for each in envs:
            rest = [name for name in names if name not in each]
            for choice in product(*map(self._domain, rest)):
                yield {**each, **dict(zip(rest, choice, strict=True))}

    def _domain(self, name):
        rows = [row for rows in self.actions.values() for row in rows]
        if name[0] == "#":
            return {row[-1] for row in rows}
        variable = nodes.Variable("", name[0] if name[0] in "~$" else "")
        return {v for row in rows for v in row[:-1] if match([variable], [v], {}, None)}


def conjuncts(formula):
    if getattr(formula, "operator", "") == "&":
        return [each for operand in formula.operands for each in conjuncts(operand)]
    return [formula]


def is_safety(formula, signature, positive=True):
    """Whether no further step can make the formula true again."""
    if isinstance(formula, nodes.Quantified):
        is_universal = (formula.quantifier == "All") == positive
        return is_universal and is_safety(formula.body, signature, positive)
    if isinstance(formula, nodes.Not):
        return is_safety(formula.operand, signature, not positive)
    if isinstance(formula, nodes.PredicateCall):
        body = signature.predicates[formula.fact.name, len(formula.fact.arguments)].body
        return is_safety(body, signature, positive)
    if isinstance(formula, nodes.Connective):
        signs = {"==>": [[not positive], [positive]], "<=>": [[True, False]] * 2}
        signs = signs.get(formula.operator, [[positive]] * len(formula.operands))
        pairs = zip(formula.operands, signs, strict=True)
        return all(is_safety(operand, signature, sign) for operand, both in pairs for sign in both)
    return not isinstance(formula, nodes.Last)
