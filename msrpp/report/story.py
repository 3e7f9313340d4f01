"""This module arranges a trace for a reader: set-up in one line, short terms, and scenes."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count, zip_longest
from textwrap import wrap
from typing import NamedTuple, TypeAlias

from msrpp.logic.system import ATTACKER
from msrpp.report.steps import Step, Steps
from msrpp.text.diagnostics import listing

RUN_TITLES = {1: "first run (actual)", 2: "second run (counterfactual)"}

_LONGEST_TERM = 400
_TOKEN = re.compile(r"'[^'\n]*'|\w*\(|[<>)]|\w+|.", re.S)
_SHORTEST_NAMED = 34
_Node: TypeAlias = tuple["str | int", ...]  # Its tokens; a number stands for an earlier node.


class Scene(NamedTuple):
    """A scene is one step, without the checks that it passed."""

    step: Step
    received: list[str]
    actions: list[str]
    sent: list[str]

    @property
    def doings(self) -> list[tuple[str, str]]:
        """Return what the step does, each as a verb and its object."""
        verbs = ("receives", "knows" if self.step.rule == ATTACKER else "", "sends")
        return [(verb, text) for verb, texts in zip(verbs, self[1:], strict=True) for text in texts]

    @property
    def remark(self) -> str:
        step = self.step
        bare = {each.name for each in step.actions if not each.arguments}  # These name no party.
        parties = [each for each in step.corrupts if each not in bare]
        remarks = [f"corrupts {listing(parties)}"] if parties else []
        remarks += ["is a compromise"] if step.corrupts and not parties else []
        remarks += ["makes the claim"] if step.claims else []
        remarks += ["violates the property"] if step.violates else []
        return " and ".join(remarks)


class StoryRun(NamedTuple):
    title: str  # Empty if it is the only one.
    setup: str
    scenes: list[Scene]


class Story(NamedTuple):
    runs: list[StoryRun]
    legend: list[tuple[str, str]]  # The roles that go by another name, and the short names.


def story_of(trace: Steps) -> Story:
    roles = {role: value for step in trace for role, value in step.roles}
    scenes = [_scene(step) for step in trace if not step.is_setup]
    legend = Legend((text for scene in scenes for _, text in scene.doings), roles)

    def short(texts: Sequence[str]) -> list[str]:
        return [_cut(legend.short(each)) for each in texts]

    runs = []
    for run, title in RUN_TITLES.items() if any(s.run == 2 for s in trace) else [(1, "")]:
        own = (Scene(step, *map(short, texts)) for step, *texts in scenes if step.run == run)
        runs.append(
            StoryRun(title, _setup([s for s in trace if s.is_setup and s.run == run]), [*own])
        )
    shown = ((role, legend.short(value)) for role, value in roles.items())
    entries = [*((r, v) for r, v in shown if v.lstrip("~$%") != r), *legend.entries.items()]
    return Story(runs, [(name, _cut(text)) for name, text in entries])


def _cut(term: str) -> str:
    return term if len(term) <= _LONGEST_TERM else f"{term[:_LONGEST_TERM]}..."


def _scene(step: Step) -> Scene:
    if step.rule == ATTACKER:
        return Scene(step, [], [each.arguments[0] for each in step.actions], [])
    actions = [str(each) for at, each in enumerate(step.actions) if at not in step.checks]
    return Scene(step, [*step.received], actions, [*step.sent])


def _setup(steps: Sequence[Step]) -> str:
    by_rule = defaultdict(list)
    for step in steps:
        by_rule[step.rule].append(step.party)

    def summary(rule: str, parties: list[str]) -> str:
        if all(parties):
            return f"{rule} for {listing(parties)}"
        return f"{rule} ({len(parties)} times)" if len(parties) > 1 else rule

    return "; ".join(summary(*each) for each in by_rule.items())


def trace_lines(trace: Steps, *, is_narrow: bool = False) -> Iterator[str]:
    runs, legend = story_of(trace)
    rules = [] if is_narrow else [scene.step.rule for run in runs for scene in run.scenes]
    width = max(map(len, rules), default=0)
    for title, setup, scenes in runs:
        yield from [f"{title}:"] if title else []
        yield from [f"     set-up: {setup}"] if setup else []
        for number, scene in enumerate(scenes, 1):
            texts = [f"{verb} {text}".lstrip() for verb, text in scene.doings] or [""]
            texts[-1] += f"   <- {scene.remark}" if scene.remark else ""
            heads = [f"{number:>3}. {scene.step.rule}"]
            for head, text in zip_longest(
                heads, ["", *texts] if is_narrow else texts, fillvalue=""
            ):
                yield f"{head:<{width + 5}}  {text}".rstrip()
        yield from [] if scenes or setup else ["  (no step)"]
    for at, (name, text) in enumerate(legend):
        yield f"     {'' if at else 'where':<5} {name} = {text}"


def side_by_side(*columns: tuple[str, Steps], width: int = 56) -> Iterator[str]:
    """Yield the lines of some traces, under their titles."""

    def lines(title: str, trace: Steps) -> Iterator[str]:
        yield from (*wrap(f"{title}:", width), "")
        for line in trace_lines(trace, is_narrow=True):
            yield from wrap(line, width, subsequent_indent=" " * 11)

    for row in zip_longest(*(lines(*each) for each in columns), fillvalue=""):
        yield " | ".join(each.ljust(width) for each in row).rstrip()


class Legend:
    """A legend gives long terms short names. The value of a role is called after it."""

    def __init__(self, terms: Iterable[str], roles: Mapping[str, str]) -> None:
        self._numbers: dict[_Node, int] = {}
        self._uses: Counter[int] = Counter()
        wholes = [self._parsed(each) for each in terms]
        self._uses.update(part for whole in wholes for part in whole if isinstance(part, int))
        called = {self._parsed(term): role for role, term in reversed([*roles.items()])}
        words = {t for node in (*self._numbers, *wholes) for t in node if isinstance(t, str)}
        taken = {each.rstrip("(") for each in words}
        self._texts: list[str] = []
        self.entries: dict[str, str] = {}
        for node, number in self._numbers.items():
            text = self._joined(node)
            if self._uses[number] > 1 and len(text) >= _SHORTEST_NAMED and node[0] != "(":
                names = _names(called.get((number,)), str(node[0]))
                name = next(n for n in names if n not in taken and n not in self.entries)
                self.entries[name], text = text, name
            self._texts.append(text)

    def short(self, term: str) -> str:
        """Return the short form of a term, or a role's value, that the legend was made for."""
        return self._joined(self._parsed(term))

    def _joined(self, node: _Node) -> str:
        return "".join(each if isinstance(each, str) else self._texts[each] for each in node)

    def _parsed(self, term: str) -> _Node:
        stack: list[list[str | int]] = [[]]
        for token in _TOKEN.findall(term):
            if token[0] != "'" and token[-1] in "(<":
                stack.append([])
            stack[-1].append(token)
            if token in (")", ">") and len(stack) > 1:
                if (node := tuple(stack.pop())) not in self._numbers:
                    self._numbers[node] = len(self._numbers)
                    self._uses.update(each for each in node if isinstance(each, int))
                stack[-1].append(self._numbers[node])
        return tuple(each for level in stack for each in level)


def _names(role: str | None, opening: str) -> Iterator[str]:
    yield from [role] if role else []
    stem = "m" if opening == "<" else opening[:-1]
    yield from (f"{stem}{'_' * stem[-1].isdigit()}{n}" for n in count(1))
