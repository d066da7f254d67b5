"""Telling booked patients their date. Only who rang and when is kept: no name, and no number."""

from datetime import date, timedelta

from sqlalchemy import select

from admitplan.basics import clock
from admitplan.basics.errors import BadInput, Conflict
from admitplan.basics.periods import Period
from admitplan.basics.wording import day
from admitplan.db.database import Tx
from admitplan.hospital.sessions import room_order
from admitplan.hospital.versions import current_hospital
from admitplan.plans import store
from admitplan.plans.booking import amendments
from admitplan.plans.inputs import Declining
from admitplan.plans.models import SETTLED, Plan, PlanLine
from admitplan.plans.status import require_status
from admitplan.plans.week.lines import DECLINED, TOLD, Line, Offer
from admitplan.waitlist import questions
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import OPEN, Entry
from admitplan.waitlist.questions import Kind


def is_ours_to_call(line: Line) -> bool:
    """Those who were booked in the hospital's own system are told by it."""
    return line.is_booked and not line.booked_elsewhere


def calls_left(tx: Tx) -> list[tuple[Plan, Line]]:
    """Everybody booked who has not accepted and whose day is still to come, the earliest first."""
    today = current_hospital(tx).today
    calls = [
        (plan, line)
        for plan in store.awaiting_outcomes(tx)
        if plan.week + timedelta(weeks=1) > today
        for line in store.admitted_lines(tx, plan)
        if is_ours_to_call(line) and line.offer != "accepted" and (line.day or date.max) >= today
    ]
    return sorted(calls, key=lambda call: _calling_order(*call))


def any_offer_recorded(tx: Tx) -> bool:
    """Until then, a hospital that plans a week ahead is not asked to."""
    recent = select(Plan.id).where(Plan.stage.in_(SETTLED)).order_by(Plan.week.desc()).limit(8)
    offered = select(PlanLine.key).where(PlanLine.plan_id.in_(recent), PlanLine.offer_at.is_not(None))
    return tx.scalar(offered.limit(1)) is not None


def record_offer(tx: Tx, plan: Plan, entry: Entry, offer: Offer, note: str = "") -> None:
    line = _booked_line(tx, plan, entry)
    store.replace_lines(tx, plan, [line], [line._replace(offer=offer, offer_at=clock.now(), offer_by=tx.actor)])
    waitlist.remark(tx, offer, entry, note)
    if offer in TOLD:
        questions.forget_about(tx, entry, Kind.LOST_DATE)


def decline(tx: Tx, plan: Plan, entry: Entry, declining: Declining) -> None:
    """Free their place, and keep them out of plans on the days that do not suit."""
    line, today = _booked_line(tx, plan, entry), current_hospital(tx).today
    first = declining.first_day or line.day or plan.week
    last = declining.last_day or declining.first_day or line.day or plan.week + timedelta(days=6)
    if last < first:
        raise BadInput.at("last_day", f"Cannot be before the first day, {day(first)}")
    note = DECLINED + (f": {declining.note}" if declining.note else "")
    amendments.unbook(tx, plan, entry, note, "patient")
    # The days suit the person no better for another operation, whose clock runs on.
    for own in (one for one in waitlist.of_person(tx, entry.patient_id) if one.status in OPEN):
        away = Period(first, last + timedelta(days=1), declining.stops_clock and own.key == entry.key)
        waitlist.save(tx, "changed", [(own, own.with_periods([*own.periods, away], today))], note)


def _booked_line(tx: Tx, plan: Plan, entry: Entry) -> Line:
    require_status(tx, plan, "approved", "offer its dates")
    line = store.line_of(tx, plan, entry.key)
    if line is None or not line.is_booked:
        raise Conflict(f"Patient {entry.patient_id} is not booked in this plan.")
    return line


def _calling_order(plan: Plan, line: Line) -> tuple[object, ...]:
    return line.day or plan.week, room_order(line.room or ""), line.start or "", line.position, *line.precedence
