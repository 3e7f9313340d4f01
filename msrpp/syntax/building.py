"""This module builds the items of a theory from parse trees."""

import re

from parsimonious.nodes import Node as Parsed

from msrpp.syntax import items
from msrpp.syntax.expressions import constant_text
from msrpp.syntax.items import Attribute, Item, Name, Rule
from msrpp.syntax.nodes import Fact, Truth, Variable
from msrpp.syntax.parsing import named_parts, parts, stop_of, token_text
from msrpp.syntax.processes import ProcessBuilder
from msrpp.syntax.signature import BUILTINS, Macro, Predicate, builtin_attributes
from msrpp.syntax.theory import OracleUse, Symbol
from msrpp.text.diagnostics import did_you_mean
from msrpp.text.source import Span

_ROLE = re.compile(r"""\brole\s*=\s*["']([^"'\n]*)["']""")
_RANKING = re.compile(r'\{[^}]*\}|[oO](?: *"([^"]+)")?')


class ItemBuilder(ProcessBuilder):
    def item(self, node: Parsed) -> Item:
        found, span = named_parts(node), self.span(node)
        match node.expr_name:
            case "rule":
                return self._rule_item(node)
            case "restriction":
                if found["attributes"]:
                    self.mark_as_diff(span)
                quoted = found["quoted"][0]
                name, formula = self._name(found), self.quoted(quoted)
                return items.Restriction(name, formula, self._inside(quoted), span)
            case "lemma":
                return self._lemma(node)
            case "case_test":
                return items.CaseTest(self._name(found), self.quoted(found["quoted"][0]), span)
            case "verdict_function":
                cases = self.cases(node)
                mark = self.span(found["question_mark"][0]) if found["question_mark"] else None
                return items.VerdictFunction(self._name(found), cases, span, mark)
            case "annotate":
                for each in found["embedded"]:
                    message = "`annotate` cannot add a `_restrict`: it would change the theory"
                    hint = "put the condition after the accountability lemma, with `assuming`"
                    self.complain(self.span(each), message, hint)
                return items.Annotation(self._name(found), self._facts(node), span)
            case "observable":
                return items.Observable(tuple(map(self._observed, found["observed"])), span)
            case "relation":
                self.in_relation = True
                formula = self.quoted(found["quoted"][0])
                self.in_relation = False
                return items.RelationDeclaration(self._name(found), formula, span)
            case "main_process" | "process_definition":
                return self.process(node)
            case "diff_lemma":
                self.mark_as_diff(span)
                self._attributes(found)
            case "tactic":
                tactic = token_text(found["name"][0])
                if tactic in self.theory.tactics and span.source is self.theory.spec:
                    self.complain(span, f"there is a tactic `{tactic}` already", "rename this one")
                self.theory.tactics.append(tactic)
            case _:
                for part in parts(node):
                    self._declare(part)
                if span.text.endswith(","):
                    self.theory.trailing_commas.append(span._replace(start=span.end - 1))
        return items.Verbatim(node.expr_name, span)

    def _name(self, found: dict[str, list[Parsed]]) -> Name:
        return Name(self.word(found["name"][0]), self.span(found["name"][0]))

    def _observed(self, node: Parsed) -> Name:
        found = named_parts(node)
        places = ", ".join(map(token_text, found["place"]))
        name = self._name(found)
        return Name(f"{name.text}({places})", self.span(node)) if places else name

    def _declare(self, node: Parsed) -> None:
        found = named_parts(node)
        match node.expr_name:
            case "builtin":
                self._builtin(node)
            case "function_symbol":
                self._function_symbol(found)
            case "equation":
                left, right = map(self.term, found["term"])
                self.signature.equations.append((left, right))
            case "macro":
                name, parameters = self._name(found), tuple(map(self.variable, found["variable"]))
                if name.text in self.signature.arities:
                    self.complain(name.span, f"`{name.text}` is already defined", "rename it")
                self.signature.macros[name.text] = Macro(parameters, self.term(found["term"][0]))
                self.signature.arities[name.text] = len(parameters)
            case "predicate":
                self._predicate(found)
            case "option":
                self.theory.options.append(Name(token_text(node), self.span(node)))
            case "attributes":
                self.signature.attributes.update(
                    a.key for a in self._attributes({"attributes": [node]})
                )
            case "ranking":
                self._record_oracles(node, in_attribute=False)

    def _builtin(self, node: Parsed) -> None:
        name = token_text(node)
        if name in BUILTINS:
            self.signature.enable(name)
            self.theory.symbols += [
                Symbol(Name(each, self.span(node)), arity, builtin_attributes(name, each), name)
                for each, arity in BUILTINS[name].items()
            ]
        else:
            hint = did_you_mean(name, BUILTINS, "remove it")
            self.complain(self.span(node), f"unknown builtin `{name}`", hint)

    def _function_symbol(self, found: dict[str, list[Parsed]]) -> None:
        name, span = self._name(found)
        keys = {attribute.key for attribute in self._attributes(found)}
        if name in ("fst", "snd"):  # The provers ignore a second declaration of these.
            return
        if found["natural"]:
            self.signature.arities[name] = int(token_text(found["natural"][0])[:9])
        else:
            self.signature.arities[name] = len(parts(found["argument_types"][0])) - 1
        signature = self.signature
        signature.attributes |= keys
        kind = frozenset(keys & {"private", "destructor", "AC"})
        self.theory.symbols.append(Symbol(Name(name, span), signature.arities[name], kind))
        kinds = {"private": signature.private, "destructor": signature.destructors}
        if "NDC" in keys:
            self.theory.trusted_functions.append(Name(name, span))
        for key, functions in {**kinds, "AC": signature.associative}.items():
            if key in keys:
                functions.add(name)
        if not signature.arities[name]:
            self.theory.constant_uses.append(span)

    def _predicate(self, found: dict[str, list[Parsed]]) -> None:
        head = self.fact(found["fact"][0])
        parameters = tuple(each for each in head.arguments if isinstance(each, Variable))
        key = (head.name, len(head.arguments))
        if len(parameters) != len(head.arguments):
            self.complain(head.span, "a predicate's parameters must be variables", "rename them")
        elif key in self.signature.predicates or key == ("Smaller", 2):
            self.complain(head.span, f"predicate `{head.name}` is already defined", "rename it")
        else:
            body = self.formula(found["formula"][0])
            self.signature.predicates[key] = Predicate(parameters, body)

    def _record_oracles(self, ranking: Parsed, *, in_attribute: bool) -> None:
        text = token_text(ranking).rstrip()
        for match in _RANKING.finditer(text):
            span = self.source.span(ranking.start + match.start(), ranking.start + match.end())
            if match.group().startswith("{"):
                self.theory.tactic_uses.append(Name(match.group()[1:-1].lstrip(" "), span))
            else:
                can_be_named = not in_attribute or match.group() == text
                self.theory.oracles.append(OracleUse(span, match.group(1), can_be_named))

    def _attributes(self, found: dict[str, list[Parsed]]) -> tuple[Attribute, ...]:
        attributes = []
        for node in (each for group in found["attributes"] for each in parts(group)):
            *aim, body = parts(node)
            words = [token_text(each).rstrip() for each in parts(body)]
            if body.expr_name == "heuristic_attribute":
                self._record_oracles(parts(body)[0], in_attribute=True)
                words.insert(0, "heuristic")
            aimed_at = Name(token_text(aim[0]), self.span(aim[0])) if aim else None
            attributes.append(Attribute(words[0], "".join(words[1:]), self.span(body), aimed_at))
        return tuple(attributes)

    def _rule_item(self, node: Parsed) -> Item:
        found = named_parts(node)
        rule = self._rule(node)
        if found["sides"]:
            self.mark_as_diff(rule.span)
        if found["modulo"] and "AC" in token_text(found["modulo"][0]):
            return items.Verbatim("intruder_rule", rule.span)
        return rule

    def _rule(self, node: Parsed) -> Rule:
        found = named_parts(node)
        bindings = [parts(each) for block in found["let_block"] for each in parts(block)]
        premises, arrow, conclusions = parts(found["rule_body"][0])
        actions = named_parts(arrow)
        silent = arrow.expr_name == "silent_arrow"
        return Rule(
            self._name(found),
            self._facts(premises),
            self._facts(arrow),
            self._facts(conclusions),
            bindings=tuple((self.variable(left), self.term(right)) for left, right in bindings),
            restrictions=tuple(self.formula(parts(each)[0]) for each in actions["embedded"]),
            variants=tuple(self._rule(each) for v in found["variants"] for each in parts(v)),
            role=next(
                (
                    role[1]
                    for a in found["rule_attributes"]
                    if (role := _ROLE.search(self.span(a).text))
                ),
                "",
            ),
            span=self.span(node),
            premises_end=self.source.span(stop_of(parts(premises)[-1])),
            actions_end=self.span(arrow) if silent else self.span(parts(arrow)[-1]).after,
        )

    def _facts(self, node: Parsed) -> tuple[Fact, ...]:
        return tuple(self.fact(each) for each in parts(node) if each.expr.name == "fact")

    def _lemma(self, node: Parsed) -> Item:
        found = named_parts(node)
        name, attributes, span = self._name(found), self._attributes(found), self.span(node)
        body = named_parts((found["statement"] or found["accounts"] or found["convicts"])[0])
        formula = self.quoted(body["quoted"][0]) if body["quoted"] else Truth(True)
        if not found["statement"]:
            subjects = tuple(Name(token_text(each), self.span(each)) for each in body["name"])
            parties = self._parties(body["parties"][0]) if body["parties"] else None
            options = self._attributes(body)
            return items.AccountsLemma(
                name,
                attributes,
                subjects,
                options,
                formula,
                parties,
                span,
                self.span((body["accounts_word"] or body["convicts_word"])[0]),
                tuple(self.quoted(parts(each)[0]) for each in body["assuming"]),
                convicts=bool(found["convicts"]),
                has_property=bool(body["quoted"]),
            )
        exists_trace = any(token_text(each) == "exists-trace" for each in body["trace_quantifier"])
        quoted = self._inside(body["quoted"][0])
        return items.Lemma(name, attributes, exists_trace, formula, quoted, span)

    def _inside(self, quoted: Parsed) -> Span:
        opening, _, closing = parts(quoted)
        return self.source.span(stop_of(opening), closing.start)

    def _parties(self, node: Parsed) -> tuple[Name, ...]:
        parties = named_parts(node)["party"]
        return tuple(Name(constant_text(token_text(p))[1:-1], self.span(p)) for p in parties)

    def cases(self, node: Parsed) -> tuple[items.CaseDeclaration, ...]:
        return tuple(map(self._case, named_parts(node)["case"]))

    def _case(self, node: Parsed) -> items.CaseDeclaration:
        found = named_parts(node)
        verdict = named_parts(found["verdict"][0])
        verdict_parts = []
        for part in verdict["verdict_part"]:
            variables = tuple(map(self.variable, named_parts(part)["variable"]))
            verdict_parts.append(items.VerdictPart(self._parties(part), variables, self.span(part)))
        return items.CaseDeclaration(
            self.quoted(found["quoted"][0]) if found["quoted"] else None,
            self._name(found) if found["name"] else None,
            tuple(verdict_parts),
            self.span(verdict["question_mark"][0]) if verdict["question_mark"] else None,
            self.span(node),
            self.span(verdict["one_of"][0]) if verdict["one_of"] else None,
        )
