"""This module turns a lemma's causes into a verified verdict function, for `infer --from`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from msrpp.accountability.corruption import HOW_TO_WRITE
from msrpp.accountability.observable import observable_in, observation_mistakes
from msrpp.accountability.resolution import given_corruption
from msrpp.checker.evidence import Evidence
from msrpp.commands.blame.examiner import Examined
from msrpp.commands.blame.report import cause_words
from msrpp.commands.blame.study import Study
from msrpp.commands.infer.judges import judge_for
from msrpp.commands.infer.open_cases import filled
from msrpp.commands.infer.report import Blame, Inference, Obstacle, PartyCause
from msrpp.commands.infer.side_file import HEADING, Cases, declaration, party_patterns
from msrpp.commands.infer.verdict_search import NoVerdictError
from msrpp.commands.verify import report_on
from msrpp.commands.verify.inquiry import BLAME_SUFFIX, Inquiry
from msrpp.commands.verify.report import Report
from msrpp.engine.run_facts import run_facts
from msrpp.engine.session import Session
from msrpp.execution.tasks import each_of
from msrpp.logic.binding import NameSupply
from msrpp.logic.combinators import all_of
from msrpp.logic.printing import show, show_lemma, show_term
from msrpp.project import Project
from msrpp.report.steps import Steps
from msrpp.syntax.items import Lemma
from msrpp.text.diagnostics import MsrppError, error, listing, refuse_errors
from msrpp.text.source import Source

SIDE_FILE = "<inferred>"


class _Result(NamedTuple):
    blame: Blame
    text: str = ""
    report: Report | None = None


def party_actions(study: Study, corrupted: Sequence[str]) -> list[str]:
    """Return the compromise actions that name a party, as `corrupted=` takes them."""
    given = [each for each in corrupted if "(" in each]
    covered = {each.fact.name for each in given_corruption(study.project.theory, given)}
    found = (p for p in party_patterns(study.places) if p.partition("(")[0] not in covered)
    if actions := [*given, *found]:
        return actions
    lemmas, names = study.lemmas, study.compromises.names
    subject = f"`{lemmas[0].name.text}`" if len(lemmas) == 1 else "these lemmas"
    message = f"it is unclear which action is the corruption that excuses {subject}"
    hint = f"{listing(names)} name no party, which `msrpp blame` does without; " if names else ""
    raise MsrppError(error(lemmas[0].name.span, message, f"{hint}with --corrupted, {HOW_TO_WRITE}"))


async def side_file_for(
    study: Study, session: Session, patterns: Sequence[str], corrupted: Sequence[str]
) -> Inference:
    """Infer and verify a side file. A lemma picked by a pattern needs an exception to count."""
    theory = study.project.theory
    await study.prepare(session)
    actions, names = party_actions(study, corrupted), NameSupply(theory.signature, theory.words)
    named = [each for each in study.lemmas if each.name.text in patterns]
    refuse_errors([d for each in named for d in study.refusals.get(each.name.text, ())])
    lemmas = [
        each
        for each in study.lemmas
        if each in named
        or each.name.text in study.refusals
        or any(v.excuses for v in study.violations[each.name.text])
    ]
    if not lemmas:
        message = "none of these lemmas makes an exception for a compromise"
        raise MsrppError(error(theory.name, message, "name one in full, or use `msrpp blame`"))
    functions = {each.name.text: names.name(each.name.text + BLAME_SUFFIX) for each in lemmas}
    subjects = [_Subject(study, session, x, functions[x.name.text], actions) for x in lemmas]
    observable = ", ".join(
        each.text for each in observable_in(theory, study.project.options.observable)
    )
    refuse_errors(list(observation_mistakes(theory, study.project.options.observable)))
    results = await each_of(each.judge() if observable else each.examine() for each in subjects)
    heading = HEADING
    if observable:
        heading = f"// Written by `msrpp infer --from`.\nobservable: {observable}\n"
    texts = [each.text for each in results if each.text]
    facts = run_facts(study.project, session, study.diagnostics, study.system)
    return Inference(
        text="\n".join([heading, *texts]) if texts else None,
        report=_merged([each.report for each in results if each.report], facts["proofs"]),
        blames=tuple(each.blame for each in results),
        corrupted=tuple(actions),
        **facts,
    )


def _merged(reports: Sequence[Report], proofs: int) -> Report | None:
    if not reports:
        return None
    return replace(
        reports[0],
        lemmas=tuple(lemma for each in reports for lemma in each.lemmas),
        helpers=tuple({h.name: h for each in reports for h in each.helpers}.values()),
        diagnostics=tuple(each for each in reports[0].diagnostics if each.file != SIDE_FILE),
        proofs=proofs,
        seconds=max(each.seconds for each in reports),
    )


class _Subject:
    """A subject is one lemma. `name` is that of its verdict function and accountability lemma."""

    def __init__(
        self, study: Study, session: Session, lemma: Lemma, name: str, actions: Sequence[str]
    ) -> None:
        self._study, self._session, self._lemma = study, session, lemma
        self._name, self._actions, self._place = name, actions, lemma.name.span.place

    async def judge(self) -> _Result:
        """Find cases that read only what is observable, for the lemma less its exceptions."""
        name, theory = self._lemma.name.text, self._study.project.theory
        found = Blame(lemma=name, place=self._place, judge="")
        for refusal in self._study.refusals.get(name, ()):
            return self._stopped(found, refusal.message, refusal.hint)
        violations = self._study.violations[name]
        project = self._with(
            declaration(self._name, " ?", violations, theory, self._lemma, self._actions)
        )
        errors = [
            each for each in project.diagnostics(may_be_open=True) if each.severity == "error"
        ]
        at = self._lemma.name.span
        refuse_errors([error(at, e.message, e.hint) if e.file == SIDE_FILE else e for e in errors])
        inquiry = Inquiry(project, self._session, name, self._study.system)
        claim = next(each for each in project.claims if each.name == self._name)
        try:
            edits = await judge_for(inquiry, claim._replace(span=self._lemma.name.span))
        except NoVerdictError as failure:
            return _Result(replace(found, obstacle=failure.obstacle))
        text = filled(project, edits, None)[0]
        report = await report_on(inquiry.of(self._with(text)), [self._name])
        return _Result(
            replace(found, verified_by=report, judge=edits[0].text.lstrip("\n")), text, report
        )

    def _with(self, side_file: str) -> Project:
        project, source = self._study.project, self._study.project.theory.source
        read = project.with_sources(source, Source(SIDE_FILE, side_file, folder=source.folder))
        return replace(read, rewritten=project.rewritten)

    async def examine(self) -> _Result:
        theory = self._study.project.theory
        examined = await self._study.examine(self._lemma, needs_names=True, folds=False)
        found = Blame(lemma=self._lemma.name.text, place=self._place)
        open_ = next((e for e in examined.entries if e.outcome in ("partial", "refused")), None)
        if open_ and not examined.searches:
            return self._stopped(found, open_.explanation, open_.advice)
        cases = Cases(examined, given_corruption(theory, self._actions))
        found = self._with_causes(found, examined, cases)
        if hopeless := self._without_verdict(found, examined):
            return hopeless
        cases.add_those_of_the_causes()
        answer = None if open_ else await cases.complete()
        text = declaration(
            self._name, cases.text, cases.violations, theory, self._lemma, self._actions
        )
        if open_ or (answer and not answer.holds):
            reason = open_.explanation if open_ else answer.reason if answer else ""
            advice = open_.advice if open_ else "\n".join(answer.advice if answer else ())
            stopped = self._stopped(found, f"it is undecided: {reason}", advice)
            return stopped._replace(
                text=f"// Partial: there may be more causes.\n{text}" if cases.found else ""
            )
        project = self._with(text)
        if errors := [each for each in project.diagnostics() if each.severity == "error"]:
            why = f"its causes are exact, but make no verdict function: {errors[0].message}"
            return self._stopped(found, why, "`msrpp blame` needs none.")
        inquiry = Inquiry(project, self._session, self._lemma.name.text, self._study.system)
        report = await report_on(inquiry, [self._name])
        return _Result(replace(found, verified_by=report), text, report)

    def _stopped(
        self,
        found: Blame,
        why: str,
        advice: str,
        evidence: Evidence | None = None,
        attack: Steps | None = None,
    ) -> _Result:
        witnesses = (("such a violation", attack),) if attack else ()
        obstacle = Obstacle(
            place=self._place,
            explanation=why,
            advice=advice,
            witnesses=witnesses,
            shown_by=evidence,
        )
        return _Result(replace(found, obstacle=obstacle))

    def _without_verdict(self, found: Blame, examined: Examined) -> _Result | None:
        for entry in (each for each in examined.entries if each.outcome == "vacuous"):
            subject = f"part {entry.part} of the lemma" if entry.part else "the lemma"
            why = f"{subject} is vacuous: {entry.explanation}"
            return self._stopped(found, why, entry.advice, examined.vacuity)
        searches = examined.searches
        attacks = [
            search.shown_by(attack) for search in searches for attack in search.causes.values()
        ]
        for cause, attack in zip(found.causes, attacks, strict=True):
            if not any(part.kind == "compromise" for part in cause.parts):
                why = "no verdict can be right: the property fails with nobody corrupted"
                advice = "Mend the protocol or the property; there is nobody to blame."
                return self._stopped(found, why, advice, attack, cause.attack)
        for cause, attack in zip(found.causes, attacks, strict=True):
            if found.are_causes_exact and set(cause.parties) == {"other"}:
                why = "the property fails by corrupting a party that is none of its roles"
                advice = "Put that party into the action that makes the claim."
                return self._stopped(found, why, advice, attack, cause.attack)
        return None

    def _with_causes(self, found: Blame, examined: Examined, cases: Cases) -> Blame:
        entries, causes = examined.entries, []
        for entry, search in zip(entries, examined.searches, strict=True):
            for cause, profile in zip(entry.causes, search.causes, strict=True):
                parties = (
                    "other" if part.form and party in part.meaning.variables else show_term(party)
                    for part in search.parts[profile]
                    for action in part.meaning.conjuncts
                    for party in cases.parties_in(action)
                )
                coincidences = (part.text for part in cause.parts if part.kind == "coincidence")
                causes.append(
                    PartyCause(
                        parts=cause.parts,
                        attack=cause.attack,
                        is_excused=cause.is_excused,
                        shown_by=search.shown_by(search.causes[profile]),
                        parties=tuple(dict.fromkeys(parties)),
                        exception=show(search.formula_of(profile)),
                        only_if=" and ".join(coincidences),
                        words=cause_words(cause.parts),
                    )
                )
        tightest, lemma = entries[0].tightest, self._lemma
        if any(each.tightest is None for each in entries):
            tightest = None
        elif len(entries) > 1:
            whole = all_of(*(each.tightest for each in examined.searches))
            tightest = show_lemma(
                lemma.name.text, (a.span.text for a in lemma.attributes), False, whole
            )
        settled = ("exact", "vacuous") if causes else ("exact",)
        needing = (each for each in entries if each.needs_action)
        needed = [f"// Add the action {each.action} to the rule {each.rule}.\n" for each in needing]
        return replace(
            found,
            causes=tuple(causes),
            statements=tuple(dict.fromkeys(each for entry in entries for each in entry.statements)),
            tightest=tightest and "".join([*needed, tightest]),
            are_causes_exact=all(each.outcome in settled for each in entries),
        )
