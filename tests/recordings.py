"""What a real prover answered, as text that a person can review, and that stands in for it.

A recording has the jobs of one command. The first theory is written out, and each other one as
its difference from that. A job is looked up by its arguments and that difference, so one whose
theory has changed has no answer. Of the prover's output it keeps what msrpp reads: the summary,
the warnings, a translation, doubtful proofs, and the steps of each trace.
"""

import difflib
import json
import math
import re

from msrpp.backends.output import read_proof, read_summary
from msrpp.execution.job import FOLDER, Ending, JobResult

# With these, what is asked does not depend on how long anything takes.
TIMELESS = {
    "seconds_before_planning": math.inf,
    "seconds_before_side_lanes": math.inf,
    "seconds_to_shrink": math.inf,
    "slices_for_invariants": (8.0,),
    "batch_grace": 1e-9,
}
_JOB, _PART = "######## job ", "#### "
_DOUBTFUL = re.compile("non-injective|⊕")
_SIDES = ("jgnPrems", "jgnActs", "jgnConcs")
_TOKEN = re.compile(r"[~%]?'[^']*'|[^'(),\s]+\(?|\)")


class Recording:
    def __init__(self, text=""):
        self._first, self._answers = None, {}
        for job in text.split(_JOB)[1:]:
            question, _, answer = job.partition(_PART + "ending\n")
            self._answers[question] = answer
            if self._first is None:
                self._first = question.partition(_PART + "theory\n")[2] or None

    def __str__(self):
        return "".join(f"{_JOB}{q}{_PART}ending\n{a}" for q, a in self._answers.items())

    def _question(self, job):
        arguments = " ".join(job.arguments).replace(FOLDER, ".") + "\n"
        if job.theory is None:
            return arguments
        theory = job.theory.rstrip() + "\n"
        if "--prove" in arguments and self._first in (None, theory):
            self._first = theory
            return f"{arguments}{_PART}theory\n{theory}"
        if "--prove" not in arguments:
            return f"{arguments}{_PART}theory to load\n{theory}"
        lines = difflib.unified_diff(self._first.splitlines(True), theory.splitlines(True), n=0)
        return f"{arguments}{_PART}theory, against the first\n{''.join(list(lines)[2:])}"

    def answer(self, job, prover=None):
        """The recorded result. Given a `prover`, a new job is run there and recorded."""
        if (question := self._question(job)) not in self._answers:
            assert prover, f"run `python -m tests.tools.record`, as this is new: {question}"
            self._answers[question] = _written(job, prover(job))
        ending, output, *traces = re.split(
            f"^{_PART}(?:output|trace )", self._answers[question], flags=re.M
        )
        seconds = job.seconds if ending.strip() == Ending.TIMEOUT else 0
        graphs = json.dumps({"graphs": list(map(_graph, traces))})
        return JobResult(Ending(ending.strip()), output, traces=graphs, seconds=seconds)


def _written(job, result):
    output = re.sub(
        r"(?mi)^(analyzed: ).*/|^ *(?:Compiled at|processing time).*\n", r"\1", result.output
    )
    if "--prove" in " ".join(job.arguments):
        summary = output[output.rfind("=" * 78, 0, output.rfind("summary of summaries")) :]
        output = "".join(_proof(output, name) for name in read_summary(output)) + summary
    elif job.theory and not re.search(r"^process\b", job.theory, re.M):
        output = output[max(output.rfind("/*\nWARNING"), 0) or output.rfind("\nend") :]
    graphs = json.loads(result.traces)["graphs"] if result.traces else ()
    return f"{result.ending}\n{_PART}output\n{output.strip()}\n" + "".join(map(_steps, graphs))


def _proof(output, lemma):
    """The proof, if it has a step that may be in doubt. Any other is as good as none."""
    proof = read_proof(output, lemma) or ""
    return f'lemma {lemma}: "…"\n{proof if _DOUBTFUL.search(proof) else "by sorry"}\n'


def _steps(graph):
    """Each step that msrpp reads, with those before it. The attacker's deductions are left out."""
    earlier, kept = {}, {}
    for edge in graph["jgEdges"]:
        source, target = (edge[end].partition(":")[0] for end in ("jgeSource", "jgeTarget"))
        earlier.setdefault(target, set()).add(source)
    for node in graph["jgNodes"]:
        facts = node.get("jgnMetadata") or {}
        sends = any(each["jgnFactName"] == "K" for each in facts.get("jgnActs", ()))
        if node["jgnType"] == "isProtocolRule" or sends:
            kept[node["jgnId"]] = node
    known = {}

    def before(name):
        if name not in known:
            known[name] = {
                n for e in earlier.get(name, ()) for n in ([e] if e in kept else before(e))
            }
        return known[name]

    lines = [f"{_PART}trace {graph['jgLabel']}"]
    for name, node in kept.items():
        after = " ".join(["after", *sorted(before(name))])
        lines.append(f"{name} {node['jgnType']} {node['jgnLabel']} {after}")
        for side in _SIDES if node["jgnType"] == "isProtocolRule" else ["jgnActs"]:
            for fact in node["jgnMetadata"].get(side, ()):
                terms = ", ".join(map(_text, fact["jgnFactTerms"]))
                lines.append(f"  {side[3:]} {fact['jgnFactName']}({terms})")
    return "\n".join(lines) + "\n"


def _text(term):
    if "jgnConst" in term:
        return term["jgnConst"]
    return f"{term['jgnFunct']}({', '.join(map(_text, term['jgnParams']))})"


def _graph(text):
    label, *lines = text.splitlines()
    nodes, edges = [], []
    for line in lines:
        if line.startswith(" "):
            side, written = line.split(maxsplit=1)
            fact = _term(iter(_TOKEN.findall(written)))
            fact = {"jgnFactName": fact["jgnFunct"], "jgnFactTerms": fact["jgnParams"]}
            nodes[-1]["jgnMetadata"].setdefault(f"jgn{side}", []).append(fact)
        else:
            step, _, earlier = line.rpartition(" after")
            name, kind, rule = step.split(maxsplit=2)
            nodes.append({"jgnId": name, "jgnType": kind, "jgnLabel": rule, "jgnMetadata": {}})
            edges += [{"jgeSource": each, "jgeTarget": name} for each in earlier.split()]
    return {"jgLabel": label, "jgNodes": nodes, "jgEdges": edges}


def _term(tokens):
    if (token := next(tokens)) == ")":
        return None
    if not token.endswith("("):
        return {"jgnConst": token}
    return {"jgnFunct": token[:-1], "jgnParams": list(iter(lambda: _term(tokens), None))}
