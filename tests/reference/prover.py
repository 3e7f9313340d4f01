"""The reference semantics in Tamarin's place, so that `verify` and `infer` run without it."""

import json
from functools import lru_cache

from msrpp.prover.job import JobResult
from tests.reference.execution import ATTACKER, Execution, read

RULE = "=" * 78


def summary(results):
    lines = "".join(
        f"  {name} (all-traces): {words} (1 steps)\n" for name, words in results.items()
    )
    return f"end\n\n{RULE}\nsummary of summaries:\n\nanalyzed: theory.spthy\n\n{lines}\n{RULE}\n"


@lru_cache(maxsize=8)
def _execution(protocol, sending):
    return Execution(protocol, sending=sending)


def run_job(job, should_stop=None):
    if job.theory is None:
        return JobResult("finished", "tamarin-prover 0 (reference)\n")
    names = [each.removeprefix("--prove=") for each in job.arguments if each.startswith("--prove=")]
    if not names:
        return JobResult("finished", "end\n")
    theory, text = read(job.theory), job.theory
    lemmas = Execution(text).lemmas
    for lemma in reversed(lemmas.values()):
        text = text[: lemma.span.start] + text[lemma.span.end :]
    execution = _execution(" \n".join(filter(None, text.split("\n"))), "K(" in job.theory)
    results, graphs = {}, []
    for name in names:
        lemma = lemmas[name]
        # Like Tamarin, it assumes the helpers whether or not they hold.
        assumed = [h for h in theory.helpers if h.span.start < lemma.span.start or h.is_sources]
        trace = execution.witness(lemma, [h for h in assumed if h.name.text != name])
        results[name] = "verified" if (trace is not None) == lemma.exists_trace else "falsified"
        graphs += [] if trace is None else [_graph(name, trace)]
    return JobResult("finished", summary(results), traces=json.dumps({"graphs": graphs}))


def _term(value):
    if isinstance(value, str):
        return {"jgnConst": value}
    return {"jgnFunct": value[0], "jgnParams": [_term(each) for each in value[1:]]}


def _graph(name, trace):
    nodes = [
        {
            "jgnId": f"#{at}",
            "jgnLabel": rule,
            "jgnType": "isIntruderRule" if rule == ATTACKER else "isProtocolRule",
            "jgnMetadata": {
                "jgnActs": [
                    {"jgnFactName": n, "jgnFactTerms": list(map(_term, v))} for n, v in actions
                ]
            },
        }
        for at, (rule, actions) in enumerate(trace)
    ]
    edges = [{"jgeSource": f"#{at - 1}", "jgeTarget": f"#{at}"} for at in range(1, len(trace))]
    return {"jgLabel": f"trace_Job_SL2_{name}", "jgNodes": nodes, "jgEdges": edges}
