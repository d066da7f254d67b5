"""What a person's other entries mean for the operation that a plan has for them."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Literal, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import aliased

from admitplan.basics.weeks import days_of, monday_of
from admitplan.basics.wording import day
from admitplan.db.database import Tx
from admitplan.plans import store
from admitplan.plans.models import Plan, PlanLine
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import OPEN, Entry, Status, period_in_words
from admitplan.waitlist.models import EntryRow
from admitplan.waitlist.removals import says_operated


class Clash(NamedTuple):
    kind: Literal["twice-in-a-week", "other-entry-away", "soon-after"]
    entry: Entry
    text: str
    # What it is about, whatever the specialties are called.
    detail: object


def clashes(tx: Tx, plan: Plan) -> list[Clash]:
    """For each patient of a draft or an approved plan who is still to come."""
    return tx.once("clashes", plan.id, lambda: _clashes(tx, plan))


def _clashes(tx: Tx, plan: Plan) -> list[Clash]:
    own, other = aliased(EntryRow), aliased(EntryRow)
    pairs = tx.execute(
        select(own.key, other.key, PlanLine.day)
        .join_from(PlanLine, own, own.key == PlanLine.key)
        .join(other, (other.person == own.person) & (other.key != own.key))
        .where(PlanLine.plan_id == plan.id, PlanLine.admitted, PlanLine.outcome.is_(None))
        .where(other.status.in_(OPEN) | (other.ended_on >= plan.week - timedelta(weeks=1)))
        .order_by(own.key, other.key)
    ).all()
    keys = {key for pair in pairs for key in pair[:2]}
    entries = {entry.key: entry for entry in waitlist.load(tx, EntryRow.key.in_(keys))} if keys else {}
    to_come = {key for key, *_ in pairs}
    return [
        clash
        for key, other_key, on in pairs
        # Two that are both still to come are told of once.
        if entries[key].person == entries[other_key].person and not (other_key in to_come and key < other_key)
        for clash in _between(tx, plan, entries[key], on, entries[other_key], other_key in to_come)
    ]


def _between(tx: Tx, plan: Plan, entry: Entry, on: date | None, other: Entry, is_here: bool) -> Iterator[Clash]:
    week, other_day = (plan.week, None) if is_here else _operation(tx, other)
    both, recover = sorted((entry.key, other.key)), "Check that there is time to recover between the two."
    if week and abs(week - plan.week) <= timedelta(weeks=1):
        # Where a file gave no day, the entry ended on the day of the import.
        if other.status == Status.REMOVED:
            text = f"had an operation in {other.specialty} on or before {day(other_day)}, by a file. {recover}"
        elif week == plan.week:
            text = f"has two operations in the week of {day(week)}: in {other.specialty}, and this one in "
            text += f"{entry.specialty}."
        else:
            when = f"on {day(other_day)}" if other_day else f"in the week of {day(week)}"
            text = f"has another operation {when}. {recover}"
        yield Clash(
            "twice-in-a-week" if week == plan.week else "soon-after", entry, f"Patient {entry.patient_id} {text}", both
        )
    # A file has a row for each entry, so what it says of one is meant for that one alone.
    typed = (period for period in other.periods if period.source == "planner")
    days = [on] if on else days_of(plan.week)
    is_free = other.status in OPEN and not any(map(entry.away_on, days))
    if is_free and (away := next((one for one in typed if any(map(one.covers, days))), None)):
        when = day(on) if on else f"the week of {day(plan.week)}"
        text = f"Patient {entry.patient_id} is planned for {when}, but their other entry, in {other.specialty}, is"
        yield Clash("other-entry-away", entry, f"{text} {period_in_words(away)}.", (entry.key, away[:2]))


def _operation(tx: Tx, entry: Entry) -> tuple[date | None, date | None]:
    """The week and the day for which an entry is booked, or in which it was treated, as far as they are known."""
    if entry.ended_on and says_operated(entry.removal_reason):
        return monday_of(entry.ended_on), entry.ended_on
    if entry.status not in (Status.BOOKED, Status.TREATED):
        return None, None
    plan = store.get(tx, entry.plan_id) if entry.plan_id else None
    line = store.line_of(tx, plan, entry.key) if plan else None
    on = (line and (line.operated_on or line.day)) or entry.booked_for
    return (plan.week if plan else on and monday_of(on)), on
