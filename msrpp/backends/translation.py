"""This module turns SAPiC processes into multiset rules, by the prover's own translation.

Tamarin cannot always read back what it prints, and prints nothing of the user's layout. So only
the rules and restrictions that it adds are taken, and put in the place of the process.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from parsimonious.nodes import Node as Parsed

from msrpp.emit.relocation import Destination
from msrpp.emit.rendering import removal, render, self_contained
from msrpp.logic.binding import NameSupply, is_misread
from msrpp.logic.combinators import negation
from msrpp.logic.expansion import Expander
from msrpp.logic.printing import MISREAD_START, show_lemma, show_term
from msrpp.logic.walk import mentions_attacker
from msrpp.syntax.errors import syntax_error
from msrpp.syntax.items import AccountsLemma, CaseTest, Process, Restriction, Rule, Verbatim
from msrpp.syntax.nodes import Application, Formula, Variable
from msrpp.syntax.parsing import parse, parts, stop_of, token_text
from msrpp.syntax.reader import read_theory
from msrpp.syntax.signature import BUILTINS
from msrpp.syntax.theory import Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, error, refuse_errors
from msrpp.text.source import Edit, Source, Span, apply_edits

TRANSLATE = ("-m=msr", "--derivcheck-timeout=0")

_ITEM = re.compile(r"^(rule|restriction|heuristic)\b(?: \(modulo E\))? ?(\w*)", re.M)
_PROCESS = re.compile(r'(?<=process=")(?:(?!\n\n).)*?(?="(?:,\s+(?:issapicrule|role=)|\]:))', re.S)


class Translation:
    """A translation turns a theory's process into rules. Lemmas will be built from `formulas`.

    What Tamarin would print ambiguously is disguised in `request`, and restored afterwards: a
    nullary function, which may have the name of a generated variable; and an exponent, which
    loses its brackets. `repairs` are made to the process first.
    """

    def __init__(
        self, theory: Theory, formulas: Sequence[Formula], repairs: Sequence[Edit] = ()
    ) -> None:
        assert theory.main_process, "there is nothing to translate"
        self._theory, self._place = theory, theory.main_process.span
        self._names = names = NameSupply(theory.signature, theory.words)
        built_in = {name for each in theory.signature.builtins for name in BUILTINS[each]}
        not_own = {*built_in, *theory.signature.macros}
        own = [name for name in theory.signature.nullary if name not in not_own]
        stem = names.variable("constant").name
        self._constants = {name: f"{stem}_{at}_" for at, name in enumerate(own)}
        self._group = names.name("group")
        plain = self_contained(theory, list(self._probes(formulas)), self._ignored(), repairs)
        self.request = self._disguised(read_theory(Source("", plain), [], dialect=theory.dialect))

    def _ignored(self) -> list[Span]:
        return [each.span for each in self._theory.either(CaseTest, AccountsLemma)]

    def _probes(self, formulas: Sequence[Formula]) -> Iterator[str]:
        """Yield lemmas that make the translation restrict `K`, if our lemmas will need it."""
        signs = (each for f in formulas if mentions_attacker(f) for each in (f, negation(f)))
        return (show_lemma(self._names.name("probe"), (), False, formula) for formula in signs)

    def _disguised(self, flat: Theory) -> str:
        processes = flat.all(Process)
        uses = {*flat.constant_uses, *(word for each in processes for word in each.words)}
        exponents = [span for each in processes for span in each.exponents]
        edits = [Edit(flat.header.after, f"\nfunctions: {self._group}/1\n")] if exponents else []
        edits += [Edit(span.before, f"{self._group}(") for span in exponents]
        edits += [Edit(span.after, ")") for span in exponents]
        for span in uses:
            if (name := span.text.lstrip("= ")) in self._constants:
                edits.append(Edit(span._replace(start=span.end - len(name)), self._constants[name]))
        return apply_edits(flat.source.span(0, len(flat.source.text)), edits)

    def read(self, output: str) -> Theory:
        try:
            return self._spliced(list(self._added_items(output)))
        except MsrppError as failure:
            message = "what `tamarin-prover -m=msr` makes of this process cannot be read back"
            hint = "translate it yourself, mend the result, and give msrpp that file"
            raise MsrppError(error(self._place, message, hint), *failure.diagnostics[:3]) from None

    def _added_items(self, output: str) -> Iterator[str]:
        theory = self._theory
        known = {("rule", each.name.text) for each in theory.all(Rule)}
        known |= {("restriction", each.name.text) for each in theory.all(Restriction)}
        for rule in theory.rules:
            numbers = range(1, len(rule.restrictions) + 1)
            known |= {("restriction", f"Restr_{rule.name.text}_{number}") for number in numbers}
        if any(each.kind == "heuristic" for each in theory.all(Verbatim)):
            known.add(("heuristic", ""))
        # A `"` in the process would end the attribute that quotes it.
        source = Source("<translation>", _PROCESS.sub(lambda m: m[0].replace('"', "'"), output))
        items = [each for each in _ITEM.finditer(source.text) if each.groups() not in known]
        if not any(each[1] == "rule" for each in items):
            raise MsrppError(error(self._place, "rules are missing from the translation"))
        # Tamarin prints `notice(a) = x`, though it would read that as a negation.
        by_words = replace(theory, dialect=theory.dialect._replace(has_whole_words=True))
        for item in sorted(items, key=lambda each: each[1] == "heuristic"):
            node, attempt = parse(item[1], source, item.start(), by_words)
            if node is None:
                raise MsrppError(syntax_error(attempt))
            yield self._restored(source, node)

    def _restored(self, source: Source, item: Parsed) -> str:
        expander, nullary = Expander(self._theory), self._theory.signature.nullary
        words = {self._group: ""}
        for name, disguise in self._constants.items():
            words[disguise] = show_term(expander.term(Application(name, ())))
        tokens = list(_words([item]))
        names = NameSupply(
            self._theory.signature, (token_text(t).lstrip("~$%#").replace(".", "_") for t in tokens)
        )
        edits = [Edit(*each) for left in _left_sides([item]) for each in _brackets(source, left)]
        for token in tokens:
            text = token_text(token)
            is_variable = token.expr.name == "variable" and text[0] not in "~$%#"
            is_built_in = text in nullary and text not in self._constants
            is_new = is_variable and text not in words and not is_built_in
            if is_new and is_misread(Variable(text), nullary):
                words[text] = names.variable(text).name
            if is_variable and text in self._theory.signature.macros:
                edits.append(Edit(source.span(token.start, stop_of(token)), f"{text}()"))
            elif text in words:
                edits.append(Edit(source.span(token.start, stop_of(token)), words[text]))
        return apply_edits(source.span(item.start, stop_of(item)), edits)

    def _spliced(self, added: list[str]) -> Theory:
        theory, diagnostics = self._theory, list[Diagnostic]()
        edits = [removal(each.span) for each in theory.all(Process)]
        appendix = ["// The process, as `tamarin-prover -m=msr` translates it.", *added]
        text = render(theory, Destination(), [], edits, appendix, resolve="all", is_read_again=True)
        source = Source(f"{theory.source.name} (translated)", text, theory.source.path)
        spliced = read_theory(
            source, diagnostics, spec=theory.spec, defines=theory.defines, dialect=theory.dialect
        )
        refuse_errors(diagnostics)
        return spliced


def _words(nodes: Iterable[Parsed]) -> Iterator[Parsed]:
    for node in nodes:
        if node.expr.name in ("variable", "function"):
            yield node
        else:
            yield from _words(parts(node))


def _left_sides(nodes: Iterable[Parsed]) -> Iterator[Parsed]:
    for node in nodes:
        yield from parts(node)[:1] if node.expr.name == "comparison" else _left_sides(parts(node))


def _brackets(source: Source, term: Parsed) -> list[tuple[Span, str]]:
    """Return brackets for a term that would be misread at the start of an atom."""
    span = source.span(term.start, stop_of(term))
    return [(span.before, "<"), (span.after, ">")] if MISREAD_START.match(span.text) else []
