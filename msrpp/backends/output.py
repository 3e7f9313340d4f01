"""This module reads a prover's output: its results, warnings, proofs and graphs of traces.

Tamarin exits with 0 whatever it found, and echoes the theory's comments.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from msrpp.backends.tamarin import Tamarin
from msrpp.backends.workarounds import AUTOMATIC
from msrpp.dialects import NEWEST
from msrpp.logic.kinds import Status
from msrpp.logic.system import ATTACKER, SENT, Move, Moves, System
from msrpp.logic.terms import as_application
from msrpp.logic.unification import Unifier
from msrpp.logic.values import XOR, Value
from msrpp.syntax.items import Rule
from msrpp.syntax.nodes import Application, Term, Tuple, Variable
from msrpp.syntax.signature import OPERATORS
from msrpp.syntax.skipping import skip_proof, skip_trivia
from msrpp.text.source import Source

_RULE = "=" * 78
_HEADING = f"{_RULE}\nsummary of summaries:\n"
_RESULT = re.compile(r"^ +(\S+) \((?:all-traces|exists-trace)\):\s+(.+?) \((\d+) steps\)$", re.M)
_WARNINGS = "/*\nWARNING: the following wellformedness checks failed!\n"


class LemmaSummary(NamedTuple):
    status: Status
    words: str
    steps: int = 0


def read_summary(output: str) -> dict[str, LemmaSummary]:
    """Return the result of each lemma, or nothing unless the output ends in a whole summary."""
    _, heading, summary = output.replace("\r\n", "\n").rpartition(_HEADING)
    if not heading or not summary.rstrip().endswith(_RULE):
        return {}
    rows = _RESULT.findall(summary)
    return {name: _result(words)._replace(steps=int(steps)) for name, words, steps in rows}


def summary_in(output: str) -> str:
    """Return the end of the output, which is all that `read_summary` reads."""
    return "".join(output.replace("\r\n", "\n").rpartition(_HEADING)[1:])


def _result(words: str) -> LemmaSummary:
    if words == "verified":
        return LemmaSummary(Status.VERIFIED, words)
    return LemmaSummary(
        Status.FALSIFIED if words.startswith("falsified") else Status.UNDECIDED, words
    )


def read_warnings(output: str) -> list[str]:
    """Return the well-formedness report, with one entry for each topic."""
    _, heading, rest = output.replace("\r\n", "\n").rpartition(_WARNINGS)
    report = rest.partition("\n*/\n")[0] if heading else ""
    topics = re.split(r"\n(?=.+\n=+\n)", f"\n{report}\n")
    return [re.sub(r"\n=+\n+", ":\n", topic.strip(), count=1) for topic in topics if topic.strip()]


_REASON = re.compile(r"(?<=contradiction)\s*/\*[^*]*\*/")


def read_proof(output: str, lemma: str) -> str | None:
    """Return a lemma's proof, which the prover prints after the formula and a comment."""
    formula = r"""(?:[^"']|'[^'\n]*')*"""
    pattern = rf'^lemma {re.escape(lemma)}\b.*?:\s*(?:all-traces|exists-trace)?\s*"{formula}"'
    head = re.search(pattern, output, re.M | re.S)
    proof = head and skip_proof(Source("", output), skip_trivia(output, head.end()), NEWEST)
    if not proof:
        return None
    reason = _REASON.match(output, proof.end)  # The last step has its reason after it, like each.
    return proof.text + (reason[0] if reason else "")


def read_open_chains(output: str) -> int:
    """Return how many partial deconstructions are left, from what `--precompute-only` prints."""
    found = re.search(r"^Refined sources: \d+ cases, (\d+) partial", output, re.M)
    return int(found[1]) if found else 0


def read_rules_with_open_chains(output: str) -> list[str]:
    """Return the rules with partial deconstructions, whose inputs `--auto-sources` has marked."""
    names = re.findall(r"\bAUTO_IN_(?:TERM|FACT)[_\d]*?__(\w+?)(?:___VARIANT_\d+)?\(", output)
    return list(dict.fromkeys(names))


_LABEL = re.compile(r"trace_[^_]+_[^_]*_([^-]*)")
_VARIANT = re.compile(r"___VARIANT_\d+$")
_OPERATORS = {"Union": "++", "NatPlus": "%+", "Xor": XOR, "Mult": "*"}
_SHOWN_IN_FULL = "unknown term type: "
_TOKEN = re.compile(r"[~%]?'[^']*'|[^'(),\s]+|[()]")
_UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, RecursionError)


def read_traces(
    text: str, lemmas: Sequence[str], system: System, backend: Tamarin
) -> dict[str, Moves]:
    """Return the traces by lemma. A trace is left out unless each of its steps can be read."""
    found: dict[str, Moves] = {}
    reader = _GraphReader(system, backend)
    with suppress(*_UNREADABLE):
        for graph in json.loads(text)["graphs"]:
            with suppress(*_UNREADABLE):
                # The name of the proof's first case, as of an induction, runs into the lemma's.
                (label,) = _LABEL.findall(backend.text(graph["jgLabel"]))[:1]
                lemma = max(filter(label.startswith, lemmas), key=len)
                found[lemma] = found.get(lemma) or tuple(reader.moves(graph))
    return found


class _GraphReader:
    def __init__(self, system: System, backend: Tamarin) -> None:
        self._backend, self._signature = backend, system.signature
        self._unifier = Unifier(system.signature)
        self._rules = {rule.name.text: rule for rule in system.rules}

    def moves(self, graph: Any) -> Iterator[Move]:
        # After an induction, a mark for the last step has the id of that step.
        nodes = {node["jgnId"]: node for node in graph["jgNodes"] if node["jgnType"] != "lastAtom"}
        earlier: dict[str, list[str]] = {name: [] for name in nodes}
        for edge in graph["jgEdges"]:
            source, target = (edge[end].partition(":")[0] for end in ("jgeSource", "jgeTarget"))
            earlier.setdefault(target, []).append(source)
        latest: defaultdict[str, set[int]] = defaultdict(set)  # The last moves up to a node.
        for number, name in enumerate(TopologicalSorter(earlier).static_order()):
            latest[name] = {at for each in earlier.get(name, ()) for at in latest[each]}
            if name in nodes and (move := self._move(nodes[name])):
                yield move._replace(node=number, after=tuple(sorted(latest[name])))
                latest[name] = {number}

    def _move(self, node: Any) -> Move | None:
        facts = node.get("jgnMetadata") or {}
        if node["jgnType"] != "isProtocolRule":
            sent = [each for each in facts.get("jgnActs", ()) if each["jgnFactName"] == "K"]
            return Move(ATTACKER, {SENT: self._value(sent[0]["jgnFactTerms"][0])}) if sent else None
        rule, values = self._rule(self._backend.text(node["jgnLabel"])), dict[str, Value]()
        parts = [(rule.premises, facts.get("jgnPrems", ()))]
        parts.append((rule.conclusions, facts.get("jgnConcs", ())))
        if not rule.variants:
            actions = [each for each in rule.actions if not each.name.startswith(AUTOMATIC)]
            found = [
                a for a in facts.get("jgnActs", ()) if not a["jgnFactName"].startswith(AUTOMATIC)
            ]
            parts.insert(0, (tuple(actions), found))
        for written, listed in parts:
            for fact, shown in zip(written, listed, strict=True):
                for term, value in zip(fact.arguments, shown["jgnFactTerms"], strict=True):
                    self._bind(term, self._value(value), values)
        return Move(rule.name.text, values)

    def _rule(self, label: str) -> Rule:
        """Return the rule of this name. Tamarin numbers variants, and prefixes `_` to some."""
        names = (name for each in (label, _VARIANT.sub("", label)) for name in (each, each[1:]))
        return self._rules[next((name for name in names if name in self._rules), label)]

    def _bind(self, term: Term, value: Value, values: dict[str, Value]) -> None:
        if isinstance(term, Variable):
            values[term.sort + term.name] = value
        elif isinstance(term, Application | Tuple) and self._unifier.is_rigid(term):
            for part, inside in zip(as_application(term).arguments, value[1:], strict=True):
                self._bind(part, inside, values)

    def _value(self, term: Any) -> Value:
        if "jgnConst" not in term:
            function = self._function(self._backend.function(term["jgnFunct"]))
            return (function, *map(self._value, term["jgnParams"]))
        text = self._backend.text(term["jgnConst"])
        if text.startswith(_SHOWN_IN_FULL):
            return self._parsed(_TOKEN.findall(text.removeprefix(_SHOWN_IN_FULL))[::-1])
        return text

    def _function(self, name: str) -> str:
        if name not in self._signature.arities:
            return _OPERATORS.get(name, name)
        if not self._signature.builtins.isdisjoint(OPERATORS.get(_OPERATORS.get(name, ""), ())):
            raise ValueError(f"the prover spells an operator and the function {name} alike")
        return name

    def _parsed(self, tokens: list[str]) -> Value:
        """Return the term whose tokens these are, in prefix form and with the first one last."""
        word, arguments = tokens.pop(), []
        if tokens[-1:] != ["("]:
            return (word,) if word == "DH_neutral" or word in self._signature.nullary else word
        tokens.pop()
        while tokens[-1] != ")":
            arguments.append(self._parsed(tokens))
        tokens.pop()
        return (self._function(word), *arguments)
