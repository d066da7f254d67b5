"""What needs a decision now: the questions that files raised, and what can be seen from the list and the plans."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from sqlalchemy import func, select

from admitplan.basics.weeks import days_of, monday_of, next_monday
from admitplan.basics.wording import day, number, some
from admitplan.db.database import Tx
from admitplan.events.models import Event
from admitplan.hospital.versions import Hospital, find_hospital, hospital_at
from admitplan.plans import store
from admitplan.plans.horizon import weeks_from
from admitplan.plans.live import our_bookings
from admitplan.plans.models import Plan, Stage
from admitplan.plans.same_person import clashes
from admitplan.plans.week.explain import HOLIDAY, holiday_prompt
from admitplan.plans.week.model import Model
from admitplan.reading import ListRow
from admitplan.waitlist import questions
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.doubles import outliving, stored_doubles
from admitplan.waitlist.entry import OPEN, UNBOOKED, Booking, Entry, Status, is_death, is_for, period_in_words
from admitplan.waitlist.models import EntryRow, QuestionRow
from admitplan.waitlist.questions import DEATHS, Kind, question_id

_FRESH_FOR = timedelta(weeks=1)
# The questions that speak of a booking, and the kind that each becomes without one.
_ONCE_UNBOOKED: dict[str, str] = {
    Kind.BOOKED_BUT_DIED: Kind.DIED,
    Kind.BOOKED_BUT_GONE: Kind.MAYBE_GONE,
    Kind.BOOKED_BUT_ABSENT: Kind.MAYBE_GONE,
    Kind.DONE_IN_FILE: Kind.MAYBE_GONE,
    Kind.OTHER_DATE: Kind.OTHER_DATE,
}


@dataclass(frozen=True)
class Decision:
    id: str
    kind: str
    text: str
    entry: Entry | None = None
    # The entry that it may be a double of.
    other: Entry | None = None
    row: ListRow | None = None
    plan_id: int | None = None
    since: date | None = None
    # A death bears on all of the person's entries.
    further_keys: tuple[int, ...] = ()

    @property
    def keys(self) -> set[int]:
        return {entry.key for entry in (self.entry, self.other) if entry} | {*self.further_keys}


def open_decisions(tx: Tx) -> list[Decision]:
    hospital = find_hospital(tx)
    if hospital is None:
        return []
    plans = {plan.id: plan for plan in store.awaiting_outcomes(tx)}
    asked = [_asked(tx, row, entry) for row, entry in questions.open_questions(tx)]
    if any(one.kind == Kind.OTHER_DATE for one in asked):
        asked = _without_agreed_dates(asked, our_bookings(tx))
    seen = [
        *tx.while_unchanged("doubles", tx.scalar(select(func.max(Event.id))), lambda: list(_doubles(tx))),
        *_booked_but_away(tx, plans, hospital.today),
        *(decision for plan in plans.values() for decision in _other_entries(tx, plan)),
        *_passed_dates(tx, hospital.today),
        *(decision for plan in plans.values() for decision in _cuts(tx, hospital, plan)),
        *_holidays(hospital),
        *_stale_list(tx, hospital),
    ]
    settled = questions.settled_ids(tx) if seen else set()
    seen = _without(Kind.DIED, [decision for decision in seen if decision.id not in settled], _may_be_dead(asked))
    # Nobody is to ring a patient who may have died.
    return _without(Kind.LOST_DATE, [*seen, *asked], _may_be_dead([*seen, *asked]))


def decisions_about(tx: Tx, plan: Plan, admitted: set[int]) -> list[Decision]:
    """Those about its week, or about anybody whom it admits."""
    if plan.stage not in (Stage.DRAFT, Stage.APPROVED, Stage.CLOSED):
        return []
    coming = admitted if plan.stage != Stage.CLOSED else set()
    return [one for one in open_decisions(tx) if one.plan_id == plan.id or one.keys & coming]


def last_refreshed(tx: Tx, hospital: Hospital) -> date | None:
    """The day of the latest import, or in a hospital that types its patients in, of the latest one typed."""
    latest = select(Event.at).order_by(Event.id.desc()).limit(1)
    at = tx.scalar(latest.where(Event.subject == "import"))
    at = at or tx.scalar(latest.where(Event.subject == "patient", Event.action == "added"))
    return at.astimezone(hospital.document.zone).date() if at else None


def double_id(one: Entry, other: Entry) -> str:
    return question_id("double", *sorted((one.key, other.key)))


def holiday_id(week: date) -> str:
    return question_id(HOLIDAY, week)


def _may_be_dead(decisions: list[Decision]) -> set[str]:
    return {one.entry.person for one in decisions if one.entry and one.kind in DEATHS}


def _without(kind: Kind, decisions: list[Decision], persons: set[str]) -> list[Decision]:
    return [one for one in decisions if not (one.kind == kind and one.entry and one.entry.person in persons)]


def _asked(tx: Tx, question: QuestionRow, entry: Entry | None) -> Decision:
    kind, text = question.kind, question.text
    if entry and kind in _ONCE_UNBOOKED and questions.standing(entry) != question.standing:
        still_booked = Kind.BOOKED_BUT_GONE if kind == Kind.DONE_IN_FILE else kind
        kind = _ONCE_UNBOOKED[kind] if entry.status in UNBOOKED else still_booked
        text += " Their booking has changed since."
    row = questions.row_of(question) if question.row else None
    own = waitlist.of_person(tx, entry.patient_id) if entry and kind in DEATHS else []
    keys = tuple(one.key for one in own if one.status in OPEN)
    return Decision(question.id, kind, text, entry, None, row, entry and entry.plan_id, question.raised_on, keys)


def _without_agreed_dates(asked: list[Decision], bookings: Mapping[int, Booking]) -> list[Decision]:
    def is_agreed(one: Decision) -> bool:
        booking, theirs = one.entry and bookings.get(one.entry.key), one.row and one.row.booked_for
        return bool(one.kind == Kind.OTHER_DATE and booking and theirs and is_for(booking, theirs))

    return [one for one in asked if not is_agreed(one)]


def _other_entries(tx: Tx, plan: Plan) -> Iterator[Decision]:
    for kind, entry, text, detail in clashes(tx, plan):
        if kind != "soon-after":
            yield Decision(question_id(kind, plan.id, detail), kind, text, entry, plan_id=plan.id)


def _doubles(tx: Tx) -> Iterator[Decision]:
    def described(entry: Entry) -> str:
        entry_id = f", entry {entry.entry_id}" if entry.entry_id else ""
        return f"{entry.patient_id} ({entry.specialty}{entry_id}, listed on {day(entry.listed_on)}, {entry.status})"

    for first, second in stored_doubles(tx):
        text = f"Patients {described(first)} and {described(second)} may be one listing, stored twice."
        yield Decision(double_id(first, second), "double", text, second, first, plan_id=second.plan_id)
    for dead, entry in outliving(tx):
        how = "as dead" if is_death(dead.removal_reason) else f"for a death ({dead.removal_reason})"
        text = f"Patient {described(entry)} has another entry that was removed {how} on {day(dead.ended_on)}."
        yield Decision(question_id(Kind.DIED, dead.key, entry.key), Kind.DIED, text, entry, plan_id=entry.plan_id)


def _booked_but_away(tx: Tx, plans: dict[int, Plan], today: date) -> Iterator[Decision]:
    entries = waitlist.load(tx, EntryRow.status == Status.BOOKED, EntryRow.periods.is_not(None))
    bookings = our_bookings(tx) if entries else {}
    for entry in entries:
        week = plans[entry.plan_id].week if entry.plan_id else monday_of(entry.booked_for or date.min)
        if why := _why_away(entry, week, bookings.get(entry.key, (week, None))[1] or entry.booked_for, today):
            yield Decision(question_id("away", entry.key, why), "booked-but-away", why, entry, plan_id=entry.plan_id)


def _why_away(entry: Entry, week: date, on: date | None, today: date) -> str | None:
    """A file's suspension in force counts for an earlier booking too: it may be why that did not go ahead."""
    days = [on] if on else days_of(week)
    for period in entry.periods:
        is_endless = period.stops_clock and period.source != "planner" and not period.available_from
        if any(map(period.covers, days)) or (is_endless and period.covers(today)):
            when = day(on) if on else f"the week of {day(week)}"
            return f"Patient {entry.patient_id} is booked for {when}, but is {period_in_words(period)}."
    return None


def _passed_dates(tx: Tx, today: date) -> Iterator[Decision]:
    is_in_no_plan = EntryRow.status == Status.BOOKED, EntryRow.plan_id.is_(None)
    closed = set(tx.scalars(select(Plan.week).where(Plan.stage == Stage.CLOSED, Plan.week >= monday_of(today))))
    for entry in waitlist.load(tx, *is_in_no_plan, EntryRow.booked_for < (date.max if closed else today)):
        if entry.booked_for and (entry.booked_for < today or monday_of(entry.booked_for) in closed):
            text = (
                f"Patient {entry.patient_id} was booked for {day(entry.booked_for)} in the hospital's own system, "
                "and no open plan has that week. Did they have the operation?"
            )
            yield Decision(question_id("passed", entry.key, entry.booked_for), "date-passed", text, entry)


def _cuts(tx: Tx, hospital: Hospital, plan: Plan) -> Iterator[Decision]:
    if plan.hospital_version == hospital.version or plan.week < monday_of(hospital.today):
        return
    before, after = Model(hospital_at(tx, plan.hospital_version).document), Model(hospital.document)
    # Sessions are counted whole, so beside them the weekly model's hours must be too.
    then, now = (_capacities(one, plan.week, whole=bool(before.lists or after.lists)) for one in (before, after))
    cuts = [
        f"{name} from {number(was)} to {number(now[name])}"
        for name, was in then.items()
        if now.get(name, was) < was - 0.01
    ]
    if cuts:
        text = f"The week of {day(plan.week)} is approved, and its capacity has since been cut: {'; '.join(cuts)}."
        yield Decision(question_id("cut", plan.id, text), "capacity-cut", text, plan_id=plan.id)
    if after.lists:
        yield from _lost_places(tx, plan, before, after, hospital.today)


def _lost_places(tx: Tx, plan: Plan, before: Model, after: Model, today: date) -> Iterator[Decision]:
    earlier, running = ({one.slot: one for one in model.sessions_in(plan.week)} for model in (before, after))
    closed, without_surgeon = [], []
    for line in (ln for ln in store.admitted_lines(tx, plan) if ln.is_booked and (ln.day or date.max) >= today):
        session = running.get(line.slot) if line.slot else None
        if session is None or session.specialty != after.document.present_name(line.specialty):
            # One who was admitted with no session from the start has the plan's warning.
            had_a_place = line.slot or (line.day and not line.booked_elsewhere)
            closed += [line.patient_id] * bool(had_a_place or not before.lists)
        # A planner may have chosen another surgeon's session.
        elif not after.has_surgeon(session, line.surgeon):
            was = earlier.get(session.slot)
            without_surgeon += [line.patient_id] * (was is None or before.has_surgeon(was, line.surgeon))
    for name, kind, patients, what in (
        ("closed", "session-closed", closed, "have no session that runs"),
        ("surgeon", "surgeon-lost", without_surgeon, "are in a session that has lost the surgeon they are listed for"),
    ):
        if patients:
            text = f"In the week of {day(plan.week)}, these patients {what}: {some(patients)}."
            yield Decision(question_id(name, plan.id, *patients), kind, text, plan_id=plan.id)


def _capacities(model: Model, week: date, *, whole: bool) -> dict[str, float]:
    document, capacity = model.document, model.capacity(week)
    usable = 1 if whole else document.or_availability
    bed_days = capacity.sicu_bed_days if capacity else document.sicu_bed_days
    hours = {f"{name} hours": usable * hours for name, hours in model.or_hours(week).items()}
    return hours | {"SICU bed-days": document.sicu_availability * bed_days}


def _holidays(hospital: Hospital) -> Iterator[Decision]:
    """From a month before the week is booked, so that there is time to ask an admin."""
    weeks = weeks_from(next_monday(hospital.today), hospital.document)
    for week in [*weeks, *(weeks[-1] + timedelta(weeks=more) for more in range(1, 5))]:
        if week.month in (12, 1) and (prompt := holiday_prompt(Model(hospital.document), week)):
            yield Decision(holiday_id(week), HOLIDAY, prompt)


def _stale_list(tx: Tx, hospital: Hospital) -> Iterator[Decision]:
    last = last_refreshed(tx, hospital)
    if last and hospital.today > last + _FRESH_FOR:
        text = (
            f"The waiting list has not been refreshed since {day(last)}, {(hospital.today - last).days} days ago. "
            "Plans may miss new patients, and book some who have left."
        )
        yield Decision(
            question_id("stale", last, (hospital.today - last).days // 8), "list-not-refreshed", text, since=last
        )
