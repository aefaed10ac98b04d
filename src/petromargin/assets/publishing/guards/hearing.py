"""Putting a run to the guards: what stops it, what it is warned of, and what its revision records of that."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np

from petromargin.assets.publishing.guards import GUARDS, HISTORY
from petromargin.assets.publishing.guards.review import Review
from petromargin.assets.publishing.request import RunKind
from petromargin.assets.publishing.verdicts import PLAN, RELEASES, Check, Override, Verdicts
from petromargin.data.snapshot import SETTINGS_FILE
from petromargin.models.core.errors import Problem, refuse_any
from petromargin.models.revisions.holds.doubts import Doubt, are_far
from petromargin.sql.comparison.figure_changes import RevisionPair
from petromargin.sql.storage.manifest import Unaccepted
from petromargin.sql.storage.warehouse import Revision

LISTED_PER_GUARD = 5
RECORDED = 50
SAME_LEVEL = 1.5  # times

Findings = dict[Check, list[Doubt]]


@dataclass
class Ruling:
    """What the next revision records."""

    unaccepted: dict[date, Unaccepted]
    accepted: list[str] = field(default_factory=list)
    levels: dict[str, list[float]] = field(default_factory=dict)
    accepted_weeks: dict[date, list[Problem]] = field(default_factory=dict)


class Hearing:
    """Every guard gives its verdict, and only then does any of them stop the run.

    The weeks that wait to be accepted get a second look, against the revision before they strayed.
    """

    def __init__(self, review: Review, verdicts: Verdicts) -> None:
        self.review = review
        self.request = review.request
        self.before = review.base.manifest
        self.verdicts = verdicts
        self.found: Findings = {}
        self._found_again: Findings = {}
        self._levels: dict[str, list[float]] = defaultdict(list)

    def hear_causes(self) -> None:
        """Refuses if history has vanished. Holds are left for the caller, which can add their effects."""
        for check in (check for check in GUARDS if check.asset == PLAN):
            doubts = self._ask(check, self.review)
            if self._is_put_back(check) and doubts:
                doubts = [doubt for doubt in doubts if doubt.week]
            self._record(check, doubts)
        if self._stops(HISTORY):
            refuse_any(doubt.problem for doubt in self.found.get(HISTORY, []))

    def hear_effects(self, staged: Revision, changed_weeks: Collection[date]) -> None:
        """A waiting week may move by any amount if it has reached nobody, or is going back to what it was."""
        if again := self._second_look:
            again.restated = RevisionPair(again.base, staged, again.stale)
        for check in (check for check in GUARDS if check.asset == RELEASES):
            free = {week for week, why in self.before.unaccepted.items() if not why.since}
            free.update(self._looked_at_again if self._is_put_back(check) else ())
            weeks = sorted(set(changed_weeks) & self.before.weeks.keys() - free)
            self.review.restated = RevisionPair(self.review.base, staged, weeks)
            self._record(check, self._ask(check, self.review))

    def _is_put_back(self, check: Check) -> bool:
        """Takes the second look, and gives whether the desk is close to the revision that it strayed from."""
        again = self._second_look
        if not again or check is HISTORY or not GUARDS[check].bars_distribution:
            return False
        self._found_again[check] = still = self._ask(check, again) or []
        return bool(again.base.number) and all(doubt.week for doubt in still)

    def _record(self, check: Check, doubts: list[Doubt] | None) -> None:
        if doubts is not None:
            self.found[check] = doubts
            self.verdicts.record(check, _problems(doubts), waived=not self._stops(check))

    def _ask(self, check: Check, review: Review) -> list[Doubt] | None:
        doubts = GUARDS[check].find(review)
        return None if doubts is None else [doubt for doubt in doubts if not self._is_settled(check, doubt)]

    def _is_settled(self, check: Check, doubt: Doubt) -> bool:
        """Whether its like has been accepted. If so, it is remembered for as long as it goes on."""
        levels = np.array(self.before.accepted_levels.get(subject := f"{check.name} {doubt.subject}", []))
        if is_settled := not are_far(levels, np.array(doubt.level), SAME_LEVEL).all():
            self._levels[subject].append(doubt.level)
        return is_settled

    def _is_allowed(self, check: Check) -> bool:
        return self.request.allow_removals and GUARDS[check].of_removals

    def _stops(self, check: Check) -> bool:
        is_accepted = self.request.accept and check.override is Override.ACCEPT
        return GUARDS[check].stops(self.request) and not is_accepted and not self._is_allowed(check)

    @cached_property
    def _looked_at_again(self) -> list[date]:
        """The waiting weeks that are being accepted, or that a change may have mended."""
        review = self.review

        def may_be_mended(week: date, since: int) -> bool:
            if since:  # only then, since this reads that revision's inputs
                return week in review.stale or SETTINGS_FILE in review.changed_files
            return bool(review.changed_files)

        waiting = self.before.unaccepted
        return sorted(w for w, why in waiting.items() if w in self._accepting or may_be_mended(w, why.since))

    @cached_property
    def _accepting(self) -> set[date]:
        """The waiting weeks that the request accepts, and the others that strayed with them."""
        waiting = self.before.unaccepted
        named = waiting.keys() & (self.request.weeks if self.request.accept else ())
        strayed = {waiting[week].since for week in named} - {0}
        return named | {week for week, why in waiting.items() if why.since in strayed}

    @cached_property
    def _second_look(self) -> Review | None:
        if not (weeks := self._looked_at_again):
            return None
        since = min(filter(None, (self.before.unaccepted[week].since for week in weeks)), default=0)
        base = self.review.base.warehouse.revision(since)
        published = base.manifest.published_weeks
        new_weeks = [w for w in weeks if w not in published or not self.before.unaccepted[w].since]
        as_backfill = replace(self.request, day=None, catch_up=False, unattended=False, kind=RunKind.BACKFILL)
        stale = [week for week in weeks if week in published]
        return Review(as_backfill, self.review.loader, base, new_weeks, {}, stale, self.review.filed)

    @property
    def has_removals(self) -> bool:
        return any(doubts and self._is_allowed(check) for check, doubts in self.found.items())

    @property
    def holds(self) -> list[Problem]:
        stopping = (doubts for check, doubts in self.found.items() if self._stops(check))
        return list(dict.fromkeys(problem for doubts in stopping for problem in _in_brief(doubts, RECORDED)))

    @property
    def warnings(self) -> list[Problem]:
        return list(dict.fromkeys(self._warnings()))

    def _warnings(self) -> Iterator[Problem]:
        for check, doubts in self.found.items():
            if check is HISTORY:
                yield from (replace(doubt.problem, cure="") for doubt in doubts)
            else:
                yield from _in_brief(doubts, LISTED_PER_GUARD)

    def ruling(self, restated_weeks: Collection[date]) -> Ruling:
        """For a run that goes on."""
        review, request = self.review, self.request
        ruling = Ruling(dict(self.before.unaccepted))
        found_again = _dated_within(self._found_again, self._looked_at_again)
        for week in self._looked_at_again:
            waiting = ruling.unaccepted.pop(week)
            doubts = _of_week(found_again, week, undated=bool(waiting.since))
            if week in self._accepting:
                self._accept(ruling, [week], doubts)
            elif doubts:
                ruling.unaccepted[week] = Unaccepted(
                    _reasons(doubts), waiting.since, _has_suspect_figures(doubts)
                )

        weeks = sorted({*review.new_weeks, *restated_weeks})
        barring = (
            check for check in self.found if GUARDS[check].bars_distribution and not self._is_allowed(check)
        )
        found = _dated_within({check: self.found[check] for check in barring}, weeks)
        if request.accept:
            self._accept(ruling, review.new_weeks, found)
        elif request.kind != RunKind.CORRECTION:  # its size is what a correction or a rerun was for
            for week in weeks:
                if doubts := _of_week(found, week, undated=True):
                    ruling.unaccepted[week] = self._waiting(week, doubts)
        kept = {} if review.new_weeks else self.before.accepted_levels
        ruling.levels = {
            s: sorted({*kept.get(s, []), *self._levels[s]}) for s in sorted({*kept, *self._levels})
        }
        ruling.accepted = list(dict.fromkeys(ruling.accepted))[:RECORDED]
        return ruling

    def _waiting(self, week: date, found: Findings) -> Unaccepted:
        doubts = [doubt for each in found.values() for doubt in each]
        has_strayed = week not in self.review.new_weeks or not all(doubt.week for doubt in doubts)
        earlier = self.before.unaccepted.get(week, Unaccepted([], 0)).since
        since = earlier or (self.before.revision if has_strayed else 0)
        return Unaccepted(_reasons(found), since, _has_suspect_figures(found))

    def _accept(self, ruling: Ruling, weeks: Collection[date], found: Findings) -> None:
        for check, doubts in found.items():
            ruling.accepted += (str(replace(problem, cure="")) for problem in _problems(doubts))
            for doubt in (doubt for doubt in doubts if doubt.subject):
                self._levels[f"{check.name} {doubt.subject}"].append(doubt.level)
        for week in weeks:
            if own := _of_week(found, week, undated=week in self.request.weeks):
                ruling.accepted_weeks[week] = _problems([doubt for each in own.values() for doubt in each])


def _dated_within(found: Findings, weeks: list[date]) -> Findings:
    """A month's quote belongs to the first of those weeks that it prices."""

    def dated(doubt: Doubt) -> Doubt:
        if not doubt.week or not weeks or doubt.week > weeks[-1]:
            return doubt
        return replace(doubt, week=weeks[bisect_left(weeks, doubt.week)])

    return {check: list(map(dated, doubts)) for check, doubts in found.items() if doubts}


def _of_week(found: Findings, week: date, *, undated: bool) -> Findings:
    own = {
        check: [doubt for doubt in doubts if doubt.week == week or (undated and not doubt.week)]
        for check, doubts in found.items()
    }
    return {check: doubts for check, doubts in own.items() if doubts}


def _has_suspect_figures(found: Findings) -> bool:
    return not all(GUARDS[check].of_missing_quotes for check in found)


def _problems(doubts: list[Doubt]) -> list[Problem]:
    return list(dict.fromkeys(doubt.problem for doubt in doubts))


def _reasons(found: Findings) -> list[str]:
    problems = (problem for doubts in found.values() for problem in _in_brief(doubts, LISTED_PER_GUARD))
    return list(dict.fromkeys(map(str, problems)))


def _in_brief(doubts: list[Doubt], limit: int) -> list[Problem]:
    """If they are too many, each subject's last comes first."""
    problems = _problems(doubts)
    if len(problems) <= limit:
        return problems
    by_subject = {doubt.subject or doubt.problem: doubt.problem for doubt in doubts}
    listed = list(dict.fromkeys([*by_subject.values(), *problems]))[:limit]
    return [*listed, Problem("", f"there are {len(problems) - limit:,} more like these")]
