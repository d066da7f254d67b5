"""Putting a report together."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, timedelta
from typing import get_args

from sqlalchemy import select

from admitplan.basics.errors import BadInput
from admitplan.basics.fields import name_key
from admitplan.basics.weeks import monday_of, next_monday
from admitplan.basics.wording import day, some
from admitplan.db.database import Tx
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.versions import current_hospital
from admitplan.plans.models import Plan, Stage
from admitplan.reports.closed_weeks import Group
from admitplan.reports.counting import Count
from admitplan.reports.figures import Choices, Interval, LongWaiter, Part, PeriodFigures, Report, Split, Stretch, Wanted
from admitplan.reports.ledger import Ledger, current_ledger
from admitplan.reports.spells import REMOVED, TREATED, Spell
from admitplan.waitlist.models import EntryRow

USUAL_PERIOD = timedelta(weeks=12)
LONGEST_WAITERS = 10
SPLITS: tuple[Split, ...] = get_args(Split)
_LONGEST_BY_WEEKS = timedelta(weeks=27)


def make_report(tx: Tx, wanted: Wanted, splits: Collection[Split] = SPLITS) -> Report:
    """Its rows are counted only for `splits`."""
    hospital, ledger = current_hospital(tx), current_ledger(tx)
    ledger.rename_surgeons(surgeons := hospital.document.surgeon_names())
    groups, records_begin = ledger.index.groups, _records_begin(ledger)
    since, until = _period(wanted, hospital.today, _first_ending(ledger) or records_begin)
    interval = wanted.interval or ("week" if until - since < _LONGEST_BY_WEEKS else "month")
    choices = _choices(hospital.document, groups)
    asked = wanted.model_dump() | {"surgeon": surgeons.get(name_key(wanted.surgeon), wanted.surgeon)}
    names = {split: _known(split, asked[split], getattr(choices, split)) for split in SPLITS}
    chosen = {
        number: group
        for number, group in enumerate(groups)
        if all(name in (None, getattr(group, split)) for split, name in names.items())
    }
    count = Count(ledger, list(chosen), since.toordinal(), until.toordinal())
    specialties, urgencies = ledger.index.settings.names_on(until)
    is_open = Plan.stage == Stage.APPROVED, Plan.week.between(monday_of(since), until)
    return Report(
        **names,
        since=since,
        until=until,
        interval=interval,
        records_begin=records_begin,
        open_weeks=list(tx.scalars(select(Plan.week).where(*is_open).order_by(Plan.week))),
        total=PeriodFigures(**count.total()),
        over_time=[
            Stretch(since=first, until=last, **count.of_days(first.toordinal(), last.toordinal()))
            for first, last in _stretches(since, until, interval)
        ],
        by_specialty=_parts(count, chosen, "specialty", specialties) if "specialty" in splits else [],
        by_urgency=_parts(count, chosen, "urgency", urgencies) if "urgency" in splits else [],
        by_surgeon=_parts(count, chosen, "surgeon", choices.surgeon) if "surgeon" in splits else [],
        wait_bands=count.bands(),
        longest_waiters=_longest_waiters(tx, count, groups),
        removals=count.removals(),
        cancellations=count.cancellations(),
        choices=choices,
    )


def _records_begin(ledger: Ledger) -> date | None:
    """A past week can be planned and closed, so an operation may be older than the first record."""
    return min(filter(None, [ledger.index.first_recorded, _first_ending(ledger)]), default=None)


def _first_ending(ledger: Ledger) -> date | None:
    spells = Spell(*ledger.spells)
    ends = spells.last[(spells.went_to == TREATED) | (spells.went_to == REMOVED)]
    return date.fromordinal(int(ends.min())) if len(ends) else None


def _period(wanted: Wanted, today: date, in_use_from: date | None) -> tuple[date, date]:
    until = min(wanted.until or today, today)
    if wanted.since and wanted.since > until:
        last = "today" if until == today else "the last day"
        raise BadInput.at("since", f"The first day, {day(wanted.since)}, is after {last}, {day(until)}")
    usual, known = monday_of(until) - USUAL_PERIOD, monday_of(in_use_from or today)
    return wanted.since or (max(usual, known) if known <= until else usual), until


def _stretches(since: date, until: date, interval: Interval) -> Iterator[tuple[date, date]]:
    while since <= until:
        following = next_monday(since) if interval == "week" else (since.replace(day=28) + timedelta(4)).replace(day=1)
        yield since, min(following - timedelta(days=1), until)
        since = following


def _choices(document: HospitalDocument, groups: Sequence[Group]) -> Choices:
    def with_earlier(present: Iterable[str], split: Split) -> list[str]:
        return list(dict.fromkeys([*present, *sorted({getattr(group, split) for group in groups} - {None, ""})]))

    return Choices(
        specialty=with_earlier((specialty.name for specialty in document.specialties), "specialty"),
        urgency=with_earlier(document.urgency_names, "urgency"),
        surgeon=with_earlier((), "surgeon"),
    )


def _known(split: Split, asked: str, names: Sequence[str]) -> str | None:
    if not asked or asked in names:
        return asked or None
    if alike := [name for name in names if name_key(name) == name_key(asked)]:
        return alike[0]
    raise BadInput.at(split, f"Unknown {split} {asked!r}. The records have {some(names) or 'none'}")


def _parts(count: Count, chosen: dict[int, Group], split: Split, names: Sequence[str]) -> list[Part]:
    members = defaultdict(list)
    for number, group in chosen.items():
        members[getattr(group, split)].append(number)
    parts = (Part(name=name, **count.of_groups(members[name])) for name in [*names, ""] if name in members)
    parts_in_use = [part for part in parts if part.start or part.added or part.closed_weeks]
    return parts_in_use if any(part.name for part in parts_in_use) else []


def _longest_waiters(tx: Tx, count: Count, groups: Sequence[Group]) -> list[LongWaiter]:
    found = count.longest_waiters(LONGEST_WAITERS)
    query = select(EntryRow.key, EntryRow.patient_id, EntryRow.entry_id)
    ids = {row.key: row._asdict() for row in tx.execute(query.where(EntryRow.key.in_([key for key, *_ in found])))}
    return [
        LongWaiter(
            **ids[key],
            specialty=groups[group].specialty,
            urgency=groups[group].urgency or "",
            surgeon=groups[group].surgeon or None,
            days_waited=waited,
            breach_date=date.fromordinal(breach_day),
        )
        for key, group, waited, breach_day in found
    ]
