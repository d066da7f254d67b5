"""Past forecasts of the list, and the list as it turned out."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

from sqlalchemy import or_, select

from admitplan.basics.weeks import monday_of
from admitplan.db.database import Tx
from admitplan.forecasts.models import StoredForecast
from admitplan.forecasts.results import FORESEEN
from admitplan.forecasts.score.results import ForeseenWeek, PastForecast
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.versions import Hospital
from admitplan.plans.models import SETTLED, Plan, Stage
from admitplan.plans.week.candidates import Candidate
from admitplan.settings.service import present_group
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import Entry, Status
from admitplan.waitlist.models import EntryRow

_WEEK = timedelta(weeks=1)


def past_forecasts(tx: Tx, document: HospitalDocument, weeks: Collection[date]) -> list[PastForecast]:
    """What the approved plans of this period foresaw of these weeks."""
    result = StoredForecast.result
    query = select(Plan.id, result[FORESEEN], result["made_at"], result["weeks"]).join(StoredForecast)
    rows = tx.execute(
        query.where(Plan.stage.in_(SETTLED), Plan.week.between(min(weeks), max(weeks))).order_by(Plan.week)
    )
    found = []
    for plan_id, kept, made_at, figures in rows:
        made_at, figures = (kept["made_at"], kept["weeks"]) if kept else (made_at, figures)
        made_on = datetime.fromisoformat(made_at).astimezone(document.zone).date()
        foreseen = [
            ForeseenWeek.model_validate(one | {"weeks_ahead": (week - monday_of(made_on)) // _WEEK})
            for one in figures
            if (week := date.fromisoformat(one["week"])) in weeks and week > made_on
        ]
        if foreseen:
            found.append(PastForecast(plan_id=plan_id, made_on=made_on, weeks=foreseen))
    return found


class RealList(NamedTuple):
    """The last three are patients a week. `removals_expected` is what today's rates would have taken off it."""

    waiting: dict[date, int]
    overdue: dict[date, int]
    arrivals: float
    removals: float
    removals_expected: float


def real_list(tx: Tx, hospital: Hospital, first: date, last: date) -> RealList:
    """Counted again only when the list or the settings have changed."""
    state = waitlist.revision(tx), hospital.version, first, last
    return tx.while_unchanged("real list", state, lambda: _counted(tx, hospital.document, first, last))


def _counted(tx: Tx, document: HospitalDocument, first: date, last: date) -> RealList:
    weeks, start = [first + n * _WEEK for n in range((last - first) // _WEEK + 1)], first.toordinal()
    week_of_plan = dict(tx.execute(select(Plan.id, Plan.week).where(Plan.stage == Stage.APPROVED)).all())
    was_open = EntryRow.listed_on < last + _WEEK, or_(EntryRow.ended_on.is_(None), EntryRow.ended_on >= first)
    paused = {entry.key: entry for entry in waitlist.load(tx, *was_open, EntryRow.periods.is_not(None))}
    columns = select(
        *(EntryRow.key, EntryRow.specialty, EntryRow.urgency, EntryRow.listed_on, EntryRow.status == Status.REMOVED),
        *(EntryRow.ended_on, EntryRow.plan_id, EntryRow.booked_for, EntryRow.clock_start, EntryRow.limit_start),
    )
    groups = {(one.name, group.name): group for one in document.specialties for group in one.urgency_groups}
    group_of = cache(lambda *names: groups.get(present_group(document, *names) or names))
    # Weeks go by their place in `weeks`. The last three hold the rise since the week before.
    arrivals, removals, waiting, overdue, leaving = (defaultdict[int, float](int) for _ in range(5))
    rows = tx.connection().execute(columns.where(*was_open).execution_options(yield_per=5_000))
    for key, specialty, urgency, listed_on, is_removed, ended_on, plan_id, booked_for, clock, limit in rows:
        arrivals[(listed_on.toordinal() - start) // 7] += 1
        # As in a forecast, a booking whose outcome is not yet recorded counts as kept.
        left = ended_on or week_of_plan.get(plan_id or 0) or booked_for
        gone = (left.toordinal() - start) // 7 if left else len(weeks)
        if is_removed:
            removals[gone] += 1
            # A forecast takes a week's removals off after it has counted the list.
            gone += 1
        if (group := group_of(specialty, urgency)) is None:
            continue
        stretches: Iterable[tuple[int, int, int]] = [((clock - start) // 7 + 1, gone, (limit - start) // 7)]
        if key in paused:
            stretches = _stretches(paused[key], weeks[: max(gone, 0)], by_day=document.theatre_lists is not None)
        for since, until, limit_from in stretches:
            if since < until:
                waiting[since] += 1
                waiting[until] -= 1
                leaving[since] += group.removal_rate
                leaving[until] -= group.removal_rate
            if (late := max(since, limit_from + group.max_wait_weeks + 1)) < until:
                overdue[late] += 1
                overdue[until] -= 1

    def level(rises: Mapping[int, float], n: int) -> float:
        return sum(rise for since, rise in rises.items() if since <= n)

    return RealList(
        waiting={week: round(level(waiting, n)) for n, week in enumerate(weeks)},
        overdue={week: round(level(overdue, n)) for n, week in enumerate(weeks)},
        arrivals=sum(arrivals[n] for n in range(len(weeks))) / len(weeks),
        removals=sum(removals[n] for n in range(len(weeks))) / len(weeks),
        removals_expected=sum(level(leaving, n) for n in range(len(weeks))) / len(weeks),
    )


def _stretches(entry: Entry, weeks: Sequence[date], *, by_day: bool) -> Iterator[tuple[int, int, int]]:
    """Each has its first week of waiting, the week after its last, and the week from which the limit counts."""
    # Today's suspension or booking says nothing of earlier weeks.
    then = entry._replace(status=Status.WAITING, booked_elsewhere=False)
    # A clock runs evenly between the dates of its periods, so only the weeks beside those need a fresh look.
    edges = {monday_of(day) for period in entry.periods for day in (period.start, period.available_from) if day}
    edges |= {week + _WEEK for week in edges}
    n = bisect_right(weeks, entry.listed_on)
    while n < len(weeks):
        candidate, since, n = Candidate.of(then, weeks[n], by_day=by_day), n, n + 1
        if candidate.is_available and candidate.weeks_waited >= 1:
            # A limit that counts from a later change of urgency stays at its first week until then.
            while n < len(weeks) and weeks[n] not in edges and candidate.weeks_toward_limit > 1:
                n += 1
            yield since, n, since - candidate.weeks_toward_limit
