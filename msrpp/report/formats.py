"""The reports by name, each loaded only when it is asked for."""

from msrpp.outcome.results import Report


def rendered(kind: str, report: Report) -> str:
    if kind == "html":
        from msrpp.report.page import as_html

        return as_html(report)
    from msrpp.report.data import as_json, as_junit

    return as_json(report) if kind == "json" else as_junit(report)
