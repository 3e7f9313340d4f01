"""This module writes a result's files. A format's library loads only when it is asked for."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from msrpp.report.results import Result, TheoryResult
from msrpp.report.steps import Steps
from msrpp.report.story import story_of
from msrpp.report.tables import writer_for
from msrpp.text.diagnostics import printable
from msrpp.version import __version__

JSON_FORMAT = 1


def as_json(result: Result) -> str:
    """Return the result's fields as JSON."""
    stored = {"version": JSON_FORMAT, "msrpp": __version__, **asdict(result)}
    return json.dumps(stored, indent=2) + "\n"


def as_junit(result: TheoryResult) -> str:
    """Return the result's test suites as JUnit XML."""
    from xml.etree.ElementTree import Element, SubElement, indent, tostring

    def add(parent: Element, tag: str, text: str = "", /, **attributes: str) -> Element:
        element = SubElement(parent, tag, {k: printable(v) for k, v in attributes.items()})
        element.text = printable(text)
        return element

    root = Element("testsuites", name=printable(result.theory), time=f"{result.seconds:.3f}")
    for name, cases, notes in result.suites():
        problems = Counter(each.problem for each in cases)
        counts = {"failures": problems["failure"], "errors": problems["error"]}
        counts |= {"skipped": problems["skipped"], "tests": len(cases)}
        suite = add(root, "testsuite", name=name, **{k: str(n) for k, n in counts.items()})
        for case in cases:
            file, _, line = case.place.rpartition(":")
            test = add(
                suite, "testcase", classname=case.group, name=case.name, file=file, line=line
            )
            if case.seconds is not None:
                test.set("time", f"{case.seconds:.3f}")
            if case.problem:
                add(test, case.problem, case.details, message=case.message)
            if case.output:
                add(test, "system-out", case.output)
        if notes:
            add(suite, "system-out", "\n".join(notes))
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode") + "\n"


def as_html(result: Result) -> str:
    """Return the result as one self-contained HTML page."""
    import jinja2

    from msrpp.report.charts import chart_of

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("msrpp", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template, functions = result.page()
    templates.globals.update({each.__name__: each for each in (chart_of, story_of, *functions)})
    return printable(templates.get_template(template).render(result=result))


TEXT_FORMATS: dict[str, Callable[[Any], str]] = {
    "json": as_json,
    "junit": as_junit,
    "html": as_html,
}


def text_of(kind: str, path: Path, result: Any) -> str:
    """Return the report that the option `--KIND PATH` asks for."""
    return writer_for(path)(result.table()) if kind == "table" else TEXT_FORMATS[kind](result)


def charts_of(result: Result) -> dict[str, str]:
    """Return a chart of each trace, by the name of its file."""
    from msrpp.report.charts import chart_of

    traces: dict[str, Steps] = {}
    for stem, trace in result.traces():
        while stem.lower() in map(str.lower, traces):  # A file system may ignore case.
            stem += "_"
        traces[stem] = trace
    return {f"{stem}.svg": chart_of(trace) for stem, trace in traces.items()}
