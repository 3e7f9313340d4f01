"""The report as one self-contained HTML page."""

from pathlib import Path

import jinja2

from msrpp.causes.results import BlameReport, outcome_of
from msrpp.deciding.results import Inference, Report
from msrpp.report import blames, inferences, text
from msrpp.report.charts import chart_of
from msrpp.report.pictures import case_picture
from msrpp.report.story import story_of
from msrpp.text.diagnostics import printable

_HELPERS = (
    *(case_picture, chart_of, outcome_of, story_of),
    *(text.blame_in, text.effort_of, text.headline_of, text.is_finding),
    *(inferences.causes_in, inferences.name_cause, inferences.remarks_on),
    *(blames.answer_lines, blames.attack_title, blames.compromises_sentence, blames.findings_of),
    *(blames.harmless_sentence, blames.tightest_title, blames.title_of, blames.truth_of),
)
_TEMPLATES = {Report: "report.html", BlameReport: "blame.html", Inference: "inference.html"}


def as_html(result: Report | BlameReport | Inference) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(
        {each.__name__: each for each in _HELPERS}, no_tests=inferences.NO_TESTS
    )
    report = result.report if isinstance(result, Inference) else result
    return printable(
        templates.get_template(_TEMPLATES[type(result)]).render(result=result, report=report)
    )
