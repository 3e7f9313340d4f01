"""This module reads a theory item by item, through conditionals, includes and comments."""

import os
import re
from collections.abc import Iterable

from parsimonious.nodes import Node as Parsed

from msrpp import limits
from msrpp.dialects import OLDEST, Dialect
from msrpp.syntax import conditionals
from msrpp.syntax.annotations import annotate_rules
from msrpp.syntax.building import ItemBuilder
from msrpp.syntax.errors import not_an_item, syntax_error
from msrpp.syntax.expressions import ExpressionBuilder
from msrpp.syntax.items import (
    AccountsLemma,
    CaseTest,
    Declaration,
    Item,
    Lemma,
    Restriction,
    Rule,
    Verbatim,
    VerdictFunction,
)
from msrpp.syntax.nodes import Formula
from msrpp.syntax.parsing import parse, parts, stop_of, token_text
from msrpp.syntax.skipping import skip_proof, skip_trivia
from msrpp.syntax.theory import Conditional, Draft, Include, Theory
from msrpp.text.diagnostics import Diagnostic, MsrppError, error, in_order, refuse_errors, warning
from msrpp.text.files import read_source
from msrpp.text.source import CommentBody, Source, Span

_GRAMMAR_RULES = {
    "rule": "rule",
    "restriction": "restriction",
    "axiom": "restriction",
    "lemma": "lemma",
    "diffLemma": "diff_lemma",
    "test": "case_test",
    "builtins": "builtins",
    "options": "options",
    "function": "functions",
    "equations": "equations",
    "macro": "macros",
    "predicate": "predicates",
    "heuristic": "heuristic",
    "tactic": "tactic",
    "export": "export",
    "process": "main_process",
    "let": "process_definition",
    "equivLemma": "equivalence",
    "diffEquivLemma": "equivalence",
    "verdictfunction": "verdict_function",
    "relation": "relation",
    "observable": "observable",
    "annotate": "annotate",
    "#define": "define",
    "#include": "include",
    "#ifdef": "ifdef",
}
_SAPIC_RULES = ("main_process", "process_definition", "equivalence")
_KEYWORD = re.compile("|".join(_GRAMMAR_RULES))
_FORMAL_COMMENT = re.compile(r"([^\W\d_]+)\{\*((?:[^*\\]++|\\[\\*])*+)(\*\})?")
_CLOSER = re.compile(r"end|#else|#endif|\Z")
_RESUME_AT = re.compile(
    r"^[ \t]*(?=(?:rule|lemma|restriction|verdictfunction|annotate)\s|end\b)", re.M
)
_DROPPED_ITEM = re.compile(
    r"^[ \t]*(?:((?:verdictfunction|annotate)\s+\w+\s*:|accountability\{\*)"
    r"|(?:rule|lemma|restriction)\s+\w+\s*[:\[])",
    re.M,
)
_CASE = re.compile(r'[",]|otherwise')
_MAX_SYNTAX_ERRORS = 10


def read_theory(
    source: Source,
    diagnostics: list[Diagnostic],
    *,
    defines: Iterable[str] = (),
    spec: Source | None = None,
    dialect: Dialect = OLDEST,
) -> Theory:
    """Read a theory, raising on broken syntax. Lesser mistakes are added to `diagnostics`."""
    reader = _Reader(Draft(source, frozenset(defines), dialect), diagnostics)
    try:
        reader.read(spec)
    except MsrppError as failure:
        reader.syntax_errors += failure.diagnostics
    if reader.syntax_errors:
        raise MsrppError(*in_order([*reader.syntax_errors, *diagnostics]))
    return reader.theory.finished()


class _Reader:
    def __init__(self, theory: Draft, diagnostics: list[Diagnostic]) -> None:
        self.theory = theory
        self.diagnostics = diagnostics
        self.syntax_errors: list[Diagnostic] = []
        self.flags = set(theory.defines)
        self.open_files = [theory.source]
        self.size = len(theory.source.text)
        self.open_conditionals = 0
        self.comment_bodies: list[Span] = []
        self.only_declarations = False
        self.functions_above: dict[str, int] = {}  # By rule.
        # Where the last item ends, if it is a verdict function: after a directive it may go on.
        self.end_of_cases: int | None = None

    def read(self, spec: Source | None) -> None:
        theory, source = self.theory, self.theory.source
        header, attempt = parse("header", source, skip_trivia(source.text, 0), theory)
        if header is None:
            raise MsrppError(syntax_error(attempt))
        theory.header = source.span(header.start, stop_of(header))
        theory.name = source.span(parts(header)[0].start, stop_of(parts(header)[0]))
        self._close(self._items(source, header.end))
        # Read last, so that they may use every function of the theory.
        self.only_declarations = True
        for body in self.comment_bodies:
            self._whole(CommentBody(body))
        if spec:
            theory.spec = spec
            self.open_files = [spec]
            self._whole(spec)
        self._claim_inline_lemmas()
        self.diagnostics += annotate_rules(theory, self.functions_above)
        for each in theory.declarations:
            if isinstance(each, VerdictFunction) and not (each.cases or each.question_mark):
                message = f"with these flags, `{each.name.text}` has no case"
                raise MsrppError(error(each.name.span, message, "add `otherwise -> empty`"))

    def _close(self, position: int) -> None:
        source = self.theory.source
        self.theory.end = at = source.span(position, position + 3)
        if position == len(source.text):
            if self.syntax_errors:
                return
            raise MsrppError(error(at.before, "the theory is never closed", "add `end`"))
        if at.text != "end":
            raise MsrppError(not_an_item(source, position, included=False))
        rest = skip_trivia(source.text, at.end)
        dropped = list(_DROPPED_ITEM.finditer(source.text[rest:]))
        report = error if any(match.group(1) for match in dropped) else warning
        if word := re.match(r"end\w+", source.text[position : position + 40]):
            message = f"Tamarin reads `{word.group()}` as `end`, and ignores all that follows"
            self.diagnostics.append(report(at, message, "remove the word or comment it out"))
        elif dropped:
            message = "the theory ends here; Tamarin ignores the items that follow"
            self.diagnostics.append(report(at, message, "move `end` below them, or remove them"))

    def _whole(self, source: Source) -> None:
        self.end_of_cases = None
        position = self._items(source, skip_trivia(source.text, 0))
        self.end_of_cases = None
        if position < len(source.text) and not self.syntax_errors:
            raise MsrppError(self._stray(source, position))

    def _stray(self, source: Source, position: int) -> Diagnostic:
        if self.only_declarations and re.match(r"end\b", source.text[position : position + 4]):
            message = "declarations that stand apart from the theory have no `end`"
            return error(source.span(position), message, "delete it: the file just stops")
        return not_an_item(source, position, included=len(self.open_files) > 1)

    def _items(self, source: Source, position: int) -> int:
        """Read up to `end`, `#else`, `#endif` or the end of the text."""
        text = source.text
        while True:
            if comment := _FORMAL_COMMENT.match(text, position):
                position = self._formal_comment(source, comment)
            elif keyword := _KEYWORD.match(text, position):
                position = self._item(source, position, _GRAMMAR_RULES[keyword.group()])
            elif self.end_of_cases not in (None, position) and _CASE.match(text, position):
                position = self._item(source, position, "further_cases")
            elif _CLOSER.match(text, position):
                return position
            else:
                position = self._recover(source, position, self._stray(source, position))

    def _recover(self, source: Source, position: int, problem: Diagnostic) -> int:
        """Go on at the next item, so that one run reports several mistakes."""
        resume = _RESUME_AT.search(source.text, position + 1)
        hopeless = source.text.startswith("/*", position) or self.open_conditionals
        if not resume or hopeless or len(self.syntax_errors) >= _MAX_SYNTAX_ERRORS:
            raise MsrppError(problem)
        self.syntax_errors.append(problem)
        return resume.end()

    def _formal_comment(self, source: Source, comment: re.Match[str]) -> int:
        if not comment.group(3):
            at_end = comment.end() == len(source.text)
            raise MsrppError(
                error(
                    source.span(comment.start() if at_end else comment.end()),
                    "this formal comment is never closed"
                    if at_end
                    else "`*` and `\\` cannot stand alone in a formal comment",
                    "end it with `*}`; inside, write `\\*` and `\\\\`, and comment with `//`",
                )
            )
        if not self.only_declarations:
            self.theory.formal_comments.append(source.span(*comment.span()))
        if comment.group(1) == "accountability":
            body = source.span(*comment.span(2))
            if self.only_declarations:
                self._whole(CommentBody(body))
            else:
                self.comment_bodies.append(body)
        return skip_trivia(source.text, comment.end())

    def _item(self, source: Source, position: int, rule: str) -> int:
        node, attempt = parse(rule, source, position, self.theory, sapic=rule in _SAPIC_RULES)
        # An optional tail that broke off half way is this item's mistake, not a new item.
        if node is None or (
            attempt.furthest > node.end and not self._starts_item(source, node.end)
        ):
            return self._recover(source, max(position, attempt.furthest - 1), syntax_error(attempt))
        span = source.span(node.start, stop_of(node))
        if rule == "ifdef":
            return self._conditional(source, node)
        if rule == "define":
            self.flags.add(token_text(parts(node)[0]))
        elif rule == "include":
            path = parts(node)[0]
            self._include(span, source.span(path.start + 1, stop_of(path) - 1))
        elif rule == "further_cases":
            self._add_cases(source, node, span)
        else:
            return self._add(source, node, span)
        return node.end

    @staticmethod
    def _starts_item(source: Source, position: int) -> bool:
        return any(p.match(source.text, position) for p in (_KEYWORD, _CLOSER, _FORMAL_COMMENT))

    def _add(self, source: Source, node: Parsed, span: Span) -> int:
        theory = self.theory
        if len(theory.items) + len(theory.declarations) >= limits.MAX_ITEMS:
            message = f"the theory has more than {limits.MAX_ITEMS:,} items"
            raise MsrppError(error(span, message, "that is msrpp's limit; split the theory"))
        item = ItemBuilder(source, theory, self.diagnostics).item(node)
        proof = None
        if isinstance(item, Lemma) or node.expr_name == "diff_lemma":
            proof = skip_proof(source, node.end, theory.dialect)
        has_cases = isinstance(item, VerdictFunction) and not item.question_mark
        self.end_of_cases = node.end if has_cases else None
        if isinstance(item, Rule):
            self.functions_above[item.name.text] = len(theory.signature.arities)
        # An inline accountability lemma may yet turn out to be Tamarin's own.
        is_inline_lemma = isinstance(item, AccountsLemma) and not self.only_declarations
        if isinstance(item, Declaration) and not is_inline_lemma:
            theory.declarations.append(item)
            theory.inline_declarations += [] if self.only_declarations else [span]
        elif self.only_declarations and (problem := _misplaced(item, source is theory.spec)):
            self.diagnostics.append(problem)
        else:
            theory.items.append(item._replace(proof=proof) if isinstance(item, Lemma) else item)
        return skip_trivia(source.text, proof.end) if proof else node.end

    def _add_cases(self, source: Source, node: Parsed, span: Span) -> None:
        theory, function = self.theory, self.theory.declarations[-1]
        assert isinstance(function, VerdictFunction), "it was the last item"
        cases = ItemBuilder(source, theory, self.diagnostics).cases(node)
        theory.declarations[-1] = function._replace(cases=(*function.cases, *cases))
        theory.inline_declarations += [] if self.only_declarations else [span]
        self.end_of_cases = node.end

    def _claim_inline_lemmas(self) -> None:
        """Leave `lemma l: x accounts for "..."` to Tamarin only if `x` is one of its tests."""
        theory = self.theory
        tests = {test.name.text for test in theory.items if isinstance(test, CaseTest)}
        for lemma in [each for each in theory.items if isinstance(each, AccountsLemma)]:
            is_ours = lemma.options or lemma.parties or lemma.assumptions or lemma.convicts
            if is_ours or lemma.subjects[0].text not in tests:
                theory.items.remove(lemma)
                theory.declarations.append(lemma)
                theory.inline_declarations.append(lemma.span)

    def _conditional(self, source: Source, node: Parsed) -> int:
        text, directive = source.text, source.span(node.start, stop_of(node))
        self.open_conditionals += 1
        if self.open_conditionals > limits.MAX_NESTING:
            message = f"conditionals are nested more than {limits.MAX_NESTING} levels deep"
            raise MsrppError(error(directive, message, "that is msrpp's limit; join them with `&`"))
        dialect, dead, end = self.theory.dialect, None, None
        inactive = [(node.start, stop_of(node))]
        resume = node.end
        is_live, flags = conditionals.holds(node, self.flags), conditionals.flags_in(node)
        unset = flags - self.flags
        if not is_live:
            here = Span(source, node.start, stop_of(node))
            terminator = conditionals.dead_branch_end(here, dialect, is_else=False)
            dead, inactive = (here, terminator), [(node.start, terminator.end)]
            end = terminator.end if terminator.text.endswith("endif") else None
            resume = skip_trivia(text, terminator.end)
        if end is None:
            closer = self._items(source, resume)
            if is_live and text.startswith("#else", closer):
                here = Span(source, closer, closer + len("#else"))
                terminator = conditionals.dead_branch_end(here, dialect, is_else=True)
                dead, end = (here, terminator), terminator.end
            elif text.startswith("#endif", closer):
                end = closer + len("#endif")
            else:
                raise conditionals.unclosed(directive)
            inactive.append((closer, end))
        self.open_conditionals -= 1
        if dead and not dialect.nests_conditionals and (trap := conditionals.trap_in(*dead)):
            self.diagnostics.append(trap)
        is_trap = dead is not None and not conditionals.is_read_alike(*dead)
        spans = tuple(source.span(*each) for each in inactive)
        kept = self.theory.side_conditionals if self.only_declarations else self.theory.conditionals
        kept.append(Conditional(source.span(node.start, end), spans, flags, unset, is_trap))
        return skip_trivia(text, end)

    def _include(self, span: Span, path_span: Span) -> None:
        path = span.source.folder / path_span.text

        def refuse(message: str, hint: str) -> MsrppError:
            return MsrppError(error(path_span, message, hint))

        if self.only_declarations:
            raise refuse("`#include` cannot stand among declarations", "move it into the theory")
        real = os.path.realpath(path)
        if any(each.path and os.path.realpath(each.path) == real for each in self.open_files):
            chain = " -> ".join([*(each.name for each in self.open_files), str(path)])
            raise refuse(f"include cycle: {chain}", "remove one of these includes")
        merge = "that is msrpp's limit; merge some of the files"
        if len(self.open_files) > limits.MAX_INCLUDE_DEPTH:
            raise refuse(f"includes are nested more than {limits.MAX_INCLUDE_DEPTH} deep", merge)
        if len(self.theory.includes) >= limits.MAX_INCLUDES:
            raise refuse(f"the theory has more than {limits.MAX_INCLUDES:,} includes", merge)
        try:
            source = read_source(path, self.diagnostics)
        except OSError as failure:
            hint = "the path counts from the folder of the file that includes it"
            raise refuse(f"cannot read {path}: {failure.strerror}", hint) from None
        self.size += len(source.text)
        if self.size > limits.MAX_BYTES:
            message = f"with this file, the theory is larger than {limits.MAX_BYTES >> 20} MiB"
            raise refuse(message, "that is msrpp's limit; remove stored proofs")
        self.theory.includes.append(Include(span, path_span, source))
        self.open_files.append(source)
        self._whole(source)
        self.open_files.pop()


def _misplaced(item: Item, is_in_side_file: bool) -> Diagnostic | None:
    """Return why an item of Tamarin's cannot stand among declarations, unless it can."""
    if isinstance(item, Restriction):
        message = "a restriction cannot stand among declarations: it would change your own lemmas"
        return error(item.span, message, 'write `assuming "..."` after the accountability lemma')
    is_aid = isinstance(item, Verbatim) and item.kind in ("predicates", "tactic")
    if is_in_side_file and (is_aid or (isinstance(item, Lemma) and item.is_helper)):
        return None
    aids = ", predicates, tactics, and [reuse] and [sources] lemmas" if is_in_side_file else ""
    return error(item.span, f"only declarations{aids} go here", "move this item into the theory")


def read_formula(text: str, option: str, theory: Theory) -> Formula:
    """Read a formula with the theory's functions. Errors are located in the option's name."""
    source, problems = Source(option, f'"{text}"'), list[Diagnostic]()
    node, attempt = parse("quoted", source, 0, theory)
    if node is None or node.end < len(source.text):
        raise MsrppError(syntax_error(attempt))
    scratch = Draft(source, signature=theory.signature)
    formula = ExpressionBuilder(source, scratch, problems).quoted(node)
    refuse_errors(problems)
    return formula
