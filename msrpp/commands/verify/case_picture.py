"""This module has Graphviz draw the relation between cases."""

import base64
import textwrap
from collections.abc import Iterable

import graphviz
import networkx

from msrpp.commands.verify.report import LemmaResult, blame_in
from msrpp.text.diagnostics import printable

_FONT = {"fontname": "Helvetica", "fontsize": "11"}
_BOX = {
    "shape": "box",
    "style": "rounded,filled",
    "fillcolor": "#f4f6f8",
    "color": "#8a949e",
    **_FONT,
}
_RED, _GREY = "#b3261e", "#5b6670"


def _label(lines: Iterable[str]) -> str:
    """Return a label in which no backslash escape, entity or markup of Graphviz takes effect."""
    wrapped = (part for line in lines for part in textwrap.wrap(printable(line), 48))
    escaped = (graphviz.escape(part.replace("&", "&amp;")) for part in wrapped)
    return str(graphviz.nohtml("\\n".join(escaped)))


def _drawn(graph: graphviz.Digraph) -> str | None:
    """Return the picture as a data URI, or None without Graphviz."""
    try:
        svg = graph.pipe(format="svg", quiet=True)
    except (graphviz.ExecutableNotFound, graphviz.CalledProcessError, OSError):
        return None
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def case_picture(lemma: LemmaResult) -> str | None:
    relation: networkx.DiGraph[int] = networkx.DiGraph()
    relation.add_edges_from(
        (case.number, other) for case in lemma.cases for other in case.related_to
    )
    if not relation:
        return None
    graph = graphviz.Digraph(node_attr=_BOX, edge_attr=_FONT, graph_attr={"bgcolor": "transparent"})
    falsified = {each.name for each in lemma.conditions if each.status == "falsified"}
    for i in relation:
        graph.node(str(i), _label([f"case {i}", f"blames {blame_in(lemma.cases[i])}"]))
        for j in relation:
            kind = "rel" if relation.has_edge(i, j) else "unrel"
            if f"{lemma.name}_{kind}_{i}_{j}" in falsified:
                graph.edge(
                    str(i), str(j), f" {kind} fails", color=_RED, fontcolor=_RED, style="dashed"
                )
            elif kind == "rel":
                graph.edge(str(i), str(j), color=_GREY)
    return _drawn(graph)
