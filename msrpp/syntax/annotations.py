"""This module gives rules the actions that `annotate` declares for them."""

from collections.abc import Iterator, Mapping

from msrpp.syntax.items import Annotation, Rule
from msrpp.syntax.nodes import Application, Constant, Fact, Term, Variable
from msrpp.syntax.theory import Draft
from msrpp.text.diagnostics import Diagnostic, did_you_mean, error


def annotate_rules(theory: Draft, functions_above: Mapping[str, int]) -> list[Diagnostic]:
    """Add the actions, and return the mistakes. A rule knows only so many of the functions."""
    places = {each.name.text: at for at, each in enumerate(theory.items) if isinstance(each, Rule)}
    found = []
    for (name, span), actions, _ in (e for e in theory.declarations if isinstance(e, Annotation)):
        rule = theory.items[places[name]] if name in places else None
        if not isinstance(rule, Rule):
            hint = did_you_mean(name, places, "name a rule that these flags leave in the theory")
            found.append(error(span, f"there is no rule `{name}` to annotate", hint))
        elif rule.variants:
            message = f"rule `{name}` lists its variants, which would lack these actions"
            found.append(error(span, message, "remove the variants; Tamarin works them out"))
        else:
            later = list(theory.signature.arities)[functions_above[name] :]
            for term in (t for fact in actions for each in fact.arguments for t in _applied(each)):
                if term.function in later:
                    message = f"`{term.function}` is declared only below rule `{name}`"
                    found.append(error(term.span, message, "move its declaration up"))
            theory.items[places[name]] = _with_actions(rule, actions)
    return found


def _applied(term: Term) -> Iterator[Application]:
    if isinstance(term, Application):
        yield term
    if not isinstance(term, Variable | Constant):
        yield from (each for argument in term.arguments for each in _applied(argument))


def _with_actions(rule: Rule, actions: tuple[Fact, ...]) -> Rule:
    if not (new := tuple(each for each in dict.fromkeys(actions) if each not in rule.actions)):
        return rule
    end = rule.written_end if rule.annotated else rule.actions_end
    # `-->` is opened after its dashes, so that further actions can follow these.
    further = end.source.span(end.start + len("--")) if end.text else end
    return rule._replace(
        actions=(*rule.actions, *new),
        annotated=(*rule.annotated, *new),
        written_end=end,
        actions_end=further,
    )
