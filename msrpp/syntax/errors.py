"""This module turns a failed parse into a message that names the cause and the cure."""

import re

from msrpp.syntax.parsing import FurthestFailure, Token
from msrpp.text.diagnostics import Diagnostic, did_you_mean, error, listing
from msrpp.text.source import Source

_NEXT_WORD = re.compile(r"#?\w{1,40}|\S")
_PROCESS_START = re.compile(r"[(!]|(?:new|event|insert|lookup|lock|if)\s|(?:in|out)\s*\(|\w+\s*\|")
_LAST_CASE = re.compile(r"(?!otherwise)((?i:otherwise|else|default)|_)\s*->")
_VERDICT = re.compile(r"->\s*(?:let\s+\w+\s*=\s*)?(?:empty|\?|<[^;\"]*>)\s*,?\s*\Z")
_TYPOGRAPHIC = {"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "‚": "'", "–": "--", "—": "--"}
_DESCRIPTIONS = {
    "name": "a name",
    "word": "a name",
    "builtin": "the name of a builtin",
    "natural": "a number",
    "string": "a quoted string",
    "escaped_string": "a quoted string",
    "constant": "a term",
    "function": "a term",
    "variable": "a variable",
    "fact_name": "a fact (its name starts with a capital)",
    "party": "a party such as 'A'",
    "ranking": "a heuristic",
    "comparator": "`=`",
    "quantifier": "a formula",
    "trace_quantifier": "`exists-trace`",
}
_ITEM_KEYWORDS = (
    "rule lemma restriction builtins functions equations predicates macros heuristic tactic "
    "process verdictfunction relation annotate end #ifdef #define #include"
)


def syntax_error(attempt: FurthestFailure) -> Diagnostic:
    source, position = attempt.source, attempt.furthest
    if special := _known_mistake(source, position):
        return special
    descriptions = list(dict.fromkeys(filter(None, map(_describe, attempt.expected))))
    for broad in ("a formula", "a term"):
        if broad in descriptions:
            descriptions = [broad, *(d for d in descriptions if d in ("`)`", "`]`"))]
    expected = listing(descriptions[:6], "or") if descriptions else "something else"
    message = f"expected {expected}, found {_found(source, position)}"
    return error(source.span(position), message, _cure(source, position, expected))


def _cure(source: Source, position: int, expected: str) -> str:
    rest = source.text[position : position + 40]
    if "`theory`" in expected and re.match(
        r"verdictfunction|relation|annotate|lemma|accountability", rest
    ):
        return "give a file of declarations with --spec, after the theory"
    if "a party" in expected:
        return "list variables or constants, as in <x, 'A'>; to blame nobody, write `empty`"
    if "`empty`" in expected:
        return "a verdict is `empty`, `?`, or parties in angle brackets, as in <'A'>"
    if re.match(r"\.[A-Z]", rest):
        return "in a relation, the two traces are called `actual` and `other`"
    return "correct the syntax here or just before"


def not_an_item(source: Source, position: int, *, included: bool) -> Diagnostic:
    if special := _known_mistake(source, position):
        return special
    at, found = source.span(position), _found(source, position)
    if source.text.startswith(("#else", "#endif"), position):
        hint = "remove it; Tamarin 1.10 does not nest `#ifdef` in a dead branch (see --dialect)"
        return error(at, f"{found} has no `#ifdef`", hint)
    if source.text.startswith(('"', "otherwise"), position):
        return error(
            at, f"{found} starts no item", "if it starts a case, put `,` after the one before"
        )
    if source.text.startswith("assuming", position):
        hint = 'put it right after an accountability lemma: `... for "PROPERTY" assuming "..."`'
        return error(at, f"{found} starts no item", hint)
    if included:
        message = f"{found} starts no item; Tamarin would silently skip the rest of this file"
        return error(at, message, "remove it")
    if _PROCESS_START.match(source.text, position) or source.name.endswith(".sapic"):
        return error(
            at,
            "this looks like the main process of an old .sapic file, which has no keyword",
            "write `process:` in front of it, as Tamarin now requires",
        )
    hint = did_you_mean(found.strip("`"), _ITEM_KEYWORDS.split(), "remove it or comment it out")
    return error(at, f"expected a rule, a lemma or another item, found {found}", hint)


def _known_mistake(source: Source, position: int) -> Diagnostic | None:
    text = source.text
    if text.startswith("/*", position):
        hint = "close it with `*/`; comments nest, so every `/*` inside needs its own"
        return error(source.span(position), "this comment is never closed", hint)
    if last_case := _LAST_CASE.match(text, position):
        message = f"the last case is called `otherwise`, not `{last_case.group(1)}`"
        return error(source.span(position), message, "write `otherwise -> empty`, after a `,`")
    if text.startswith(";", position) and _VERDICT.search(text, max(0, position - 200), position):
        hint = "write `,` between cases, and nothing after the last"
        return error(source.span(position), "a verdict function has no `;`", hint)
    # A typographic closing quote shows only once the plain opening one finds no partner.
    reach = text.find("\n", position) if text.startswith("'", position) else position + 2
    for offset in range(position, min(reach if reach > 0 else len(text), len(text))):
        if plain := _TYPOGRAPHIC.get(text[offset]):
            kind = "dash" if plain == "--" else "quote"
            return error(
                source.span(offset),
                f"{text[offset]} is a typographic {kind}, as word processors and PDFs have them",
                f"replace it with the plain ASCII {plain}",
            )
    return None


def _found(source: Source, position: int) -> str:
    match = _NEXT_WORD.match(source.text, position)
    return f"`{match.group()}`" if match else "the end of the file"


def _describe(token: Token) -> str:
    if token.is_pattern:
        return _DESCRIPTIONS.get(token.name, "")
    return "" if token.name == "bang" else f"`{token.spelling}`"
