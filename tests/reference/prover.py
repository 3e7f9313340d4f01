"""The reference semantics in Tamarin's place, so that `verify` and `infer` run without it."""

import json
import re
from functools import lru_cache

from msrpp.execution.job import Ending, JobResult
from msrpp.execution.local import Ended
from tests.reference.execution import ATTACKER, Execution
from tests.reference.logic import value

RULE = "=" * 78


def summary(results):
    lines = "".join(
        f"  {name} (all-traces): {words} (1 steps)\n" for name, words in results.items()
    )
    return f"end\n\n{RULE}\nsummary of summaries:\n\nanalyzed: theory.spthy\n\n{lines}\n{RULE}\n"


@lru_cache(maxsize=8)
def _execution(protocol, sending):
    return Execution(protocol, sending=sending)


def run_job(job):
    if job.theory is None:
        return JobResult(Ending.FINISHED, "tamarin-prover 1.10.0\n")
    names = list(Execution(job.theory).lemmas) if "--prove" in job.arguments else lemmas_of(job)
    if not names:
        return JobResult(Ending.FINISHED, "end\n")
    whole, text = Execution(job.theory), job.theory
    theory, lemmas = whole.theory, whole.lemmas
    for lemma in reversed(lemmas.values()):
        text = text[: lemma.span.start] + text[(lemma.proof or lemma.span).end :]
    execution = _execution(
        " \n".join(filter(None, text.split("\n"))), bool(re.search(r"\bK\(", job.theory))
    )
    results, graphs = {}, []
    for name in names:
        lemma = lemmas[name]
        # Like Tamarin, it assumes the helpers whether or not they hold.
        assumed = [h for h in theory.helpers if h.span.start < lemma.span.start or h.is_sources]
        hidden = {name, *(each.value for each in lemma.attributes if each.key == "hide_lemma")}
        trace = execution.witness(lemma, [h for h in assumed if h.name.text not in hidden])
        results[name] = "verified" if (trace is not None) == lemma.exists_trace else "falsified"
        graphs += [] if trace is None else [_graph(name, execution, trace)]
    return JobResult(Ending.FINISHED, summary(results), traces=json.dumps({"graphs": graphs}))


def _term(value):
    if isinstance(value, str):
        return {"jgnConst": value}
    return {"jgnFunct": value[0], "jgnParams": [_term(each) for each in value[1:]]}


def _facts(facts):
    return [{"jgnFactName": n, "jgnFactTerms": list(map(_term, values))} for n, values in facts]


def _nodes(execution, trace):
    rules = {rule.name.text: rule for rule in execution.theory.rules}

    def sending(term):
        return ATTACKER, "isIntruderRule", {"jgnActs": _facts([("K", [term])])}

    for name, env in execution.path_to(trace):
        if name == ATTACKER:
            yield sending(env)
            continue
        premises, actions, conclusions = (
            [(f.name, [value(t, env, execution.signature) for t in f.arguments]) for f in facts]
            for facts in (rules[name].premises, rules[name].actions, rules[name].conclusions)
        )
        yield from (sending(terms[0]) for fact, terms in premises if fact == "In")
        facts = {"jgnPrems": premises, "jgnActs": actions, "jgnConcs": conclusions}
        yield name, "isProtocolRule", {kind: _facts(each) for kind, each in facts.items()}


def _graph(name, execution, trace):
    nodes = [
        {"jgnId": f"#{at}", "jgnLabel": label, "jgnType": kind, "jgnMetadata": facts}
        for at, (label, kind, facts) in enumerate(_nodes(execution, trace))
    ]
    edges = [{"jgeSource": f"#{at - 1}", "jgeTarget": f"#{at}"} for at in range(1, len(nodes))]
    return {"jgLabel": f"trace_Job_SL2_{name}", "jgNodes": nodes, "jgEdges": edges}


class Executor(list):
    """Lists the jobs that it is given. `answer` may return None, for a job that never ends."""

    width = 2

    def __init__(self):
        self.answer = run_job

    def start(self, job):
        self.append(job)
        return Ended(self.answer(job))

    def wait(self):
        pass

    close = wait

    @property
    def proved(self):
        return sorted({name for job in self for name in lemmas_of(job)})


def lemmas_of(job):
    return [each.removeprefix("--prove=") for each in job.arguments if each.startswith("--prove=")]
