"""This module draws a trace as a message sequence chart, in SVG.

It uses only lines, boxes and text in a font of fixed width, with no style sheet, so that every
converter makes the same PDF of it.
"""

from collections.abc import Callable, Sequence
from functools import partial
from textwrap import wrap
from xml.etree import ElementTree

from msrpp.logic.system import ATTACKER
from msrpp.report.steps import Steps
from msrpp.report.story import Scene, StoryRun, story_of
from msrpp.text.diagnostics import printable

_LETTER, _LINE, _GAP = 7.3, 15, 9  # For a font of size 12.
_COLUMN_LETTERS, _NARROWEST_COLUMN_LETTERS, _LETTERS_ACROSS = 44, 22, 90
_INK, _GREY = "#1c2329", "#8a949e"
_PLAIN, _HEAD = ("#f4f6f8", _GREY), ("#dfe5ea", _INK)
_COMPROMISE = ("#fdf0d5", "#c98a00")
_CLAIM = ("#dcebfa", "#1f5fa8")
_VIOLATION = ("#fbe4e2", "#b3261e")


def chart_of(trace: Steps) -> str:
    story = story_of(trace)
    lifeline_of = partial(_lifeline, trace)
    lifelines = list(dict.fromkeys(lifeline_of(s) for run in story.runs for s in run.scenes))
    lifelines = [each for each in lifelines if each != ATTACKER]
    lifelines.insert((len(lifelines) + 1) // 2, ATTACKER)
    chart = _Chart(lifelines, lifeline_of)
    for run in story.runs:
        chart.add_run(run)
    for name, text in story.legend:
        chart.add_note(f"{name} = {text}")
    return chart.finished()


def _lifeline(trace: Steps, scene: Scene) -> str:
    """Return the step's role and party. A party that plays one role has all its steps there."""
    step = scene.step
    played = {each.role for each in trace if each.role and step.party and each.party == step.party}
    role = step.role or (played.pop() if len(played) == 1 else "")
    return f"{role} {step.party}".strip() or step.thread or ATTACKER


class _Chart:
    """A chart is drawn from the top down."""

    def __init__(self, lifelines: Sequence[str], lifeline_of: Callable[[Scene], str]) -> None:
        self._lifeline_of = lifeline_of
        share = _LETTERS_ACROSS // len(lifelines)
        self._letters = max(_NARROWEST_COLUMN_LETTERS, min(_COLUMN_LETTERS, share))
        column = (max(self._letters, share - 4) + 4) * _LETTER
        self._x = {name: (at + 0.5) * column for at, name in enumerate(lifelines)}
        self._width, self._y = column * len(lifelines), float(_GAP)
        self._root = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg", role="img")
        ElementTree.SubElement(self._root, "title").text = "Message sequence chart"
        self._paper = self._add("rect", fill="white")

    def add_run(self, run: StoryRun) -> None:
        self.add_note(run.title, "bold")
        self.add_note(run.setup and f"set-up: {run.setup}")
        top = bottom = self._y = self._y + _GAP
        lines = [self._add("line", x1=x, x2=x, y1=top, stroke=_GREY) for x in self._x.values()]
        for name, x in self._x.items():
            self._y = top
            self._box(x, "attacker" if name == ATTACKER else name, [], _HEAD)
            bottom = max(bottom, self._y)
        self._y = bottom + _GAP
        for number, scene in enumerate(run.scenes, 1):
            self._scene(number, scene)
        for line in lines:
            line.set("y2", f"{self._y:.1f}")
        self._y += _GAP

    def add_note(self, text: str, weight: str = "normal") -> None:
        for at, line in enumerate(wrap(text, int(self._width / _LETTER) - 7)):
            self._text(_GAP + (4 * _LETTER if at else 0), line, "start", weight)

    def finished(self) -> str:
        size = {"width": f"{self._width:.0f}", "height": f"{self._y + _GAP:.0f}"}
        self._paper.attrib.update(size)
        self._root.attrib.update(size, viewBox=f"0 0 {size['width']} {size['height']}")
        font = {"font-family": "DejaVu Sans Mono, Menlo, Consolas, monospace", "font-size": "12"}
        self._root.attrib.update(font)
        ElementTree.indent(self._root)
        return ElementTree.tostring(self._root, "unicode") + "\n"

    def _scene(self, number: int, scene: Scene) -> None:
        step, x, attacker = scene.step, self._x[self._lifeline_of(scene)], self._x[ATTACKER]
        colours = _COMPROMISE if step.corrupts else _CLAIM if step.claims else _PLAIN
        own = [f"{verb} {t}".lstrip() for verb, t in scene.doings if x == attacker or not verb]
        for message in scene.received if x != attacker else ():
            self._arrow(attacker, x, message)
        title = f"{number}. {'attacker' if step.rule == ATTACKER else step.rule}"
        remark = [f"[{scene.remark}]"] if scene.remark else []
        self._box(x, title, [*own, *remark], _VIOLATION if step.violates else colours)
        for message in scene.sent if x != attacker else ():
            self._arrow(x, attacker, message)

    def _box(self, x: float, title: str, texts: Sequence[str], colours: tuple[str, str]) -> None:
        lines = [(line, "bold") for line in wrap(title, self._letters)]
        lines += [(line, "normal") for text in texts for line in wrap(text, self._letters)]
        width = (max(len(line) for line, _ in lines) + 2) * _LETTER
        size = {"width": width, "height": len(lines) * _LINE + 7}
        self._add(
            "rect", x=x - width / 2, y=self._y, rx=4, fill=colours[0], stroke=colours[1], **size
        )
        for line, weight in lines:
            self._text(x, line, "middle", weight)
        self._y += 7 + _GAP

    def _arrow(self, start: float, end: float, message: str) -> None:
        lines, middle = wrap(message, int(abs(end - start) / _LETTER) - 4), (start + end) / 2
        width = max(map(len, lines)) * _LETTER  # It hides the lifelines that the arrow crosses.
        size = {"width": width, "height": len(lines) * _LINE}
        self._add("rect", x=middle - width / 2, y=self._y + 3, **size, fill="white")
        for line in lines:
            self._text(middle, line, "middle")
        y, back = self._y + 7, end + (9 if end < start else -9)
        self._add("line", x1=start, x2=back, y1=y, y2=y, stroke=_INK)
        points = ((end, y), (back, y - 4), (back, y + 4))
        self._add("polygon", points=" ".join(f"{a:.1f},{b:.1f}" for a, b in points), fill=_INK)
        self._y = y + _GAP

    def _text(self, x: float, text: str, anchor: str, weight: str = "normal") -> None:
        self._y += _LINE
        element = self._add("text", x=x, y=self._y, fill=_INK)
        element.attrib.update({"text-anchor": anchor, "font-weight": weight})
        element.text = printable(text)

    def _add(self, tag: str, **attributes: str | float) -> ElementTree.Element:
        texts = {k: v if isinstance(v, str) else f"{v:.1f}" for k, v in attributes.items()}
        return ElementTree.SubElement(self._root, tag, texts)
