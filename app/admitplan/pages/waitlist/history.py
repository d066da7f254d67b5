"""An entry's history in a planner's words."""

from datetime import datetime
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from admitplan.basics.periods import Period
from admitplan.basics.wording import day, number, sentence, yes_or_no
from admitplan.db.database import Tx
from admitplan.events.models import Event
from admitplan.plans.models import Plan
from admitplan.waitlist import store
from admitplan.waitlist.entry import period_in_words

_LABELS = {
    "specialty": "Specialty",
    "urgency": "Urgency",
    "listed_on": "Listed on",
    "entry_id": "Entry id",
    "suspended_from": "Suspended from",
    "available_from": "Available from",
    "not_ready_days": "Not-ready days",
    "expected_minutes": "Expected minutes",
    "sicu_days": "Expected SICU days",
    "procedure": "Procedure",
    "surgeon": "Surgeon",
    "needs_sicu": "Needs the SICU",
    "treat_by": "Treat by",
    "urgency_from": "Urgency counts from",
    "short_notice": "Can come at short notice",
    "booked_for": "Date in the hospital's system",
    "removal_reason": "Reason",
}
_FLAGS = ("needs_sicu", "short_notice")
_PERIODS = TypeAdapter(list[Period])


class Step(NamedTuple):
    at: datetime
    actor: str
    action: str
    details: list[str]
    plan: Plan | None
    note: str


def steps(tx: Tx, key: int) -> list[Step]:
    """The latest first."""
    return [_step(tx, event) for event in reversed(store.history(tx, key))]


def _step(tx: Tx, event: Event) -> Step:
    before, after, details = event.before or {}, event.after or {}, []
    for field, label in _LABELS.items():
        old, new = before.get(field), after.get(field)
        if old != new and (old or new or field in _FLAGS):
            was = "" if old in (None, "") else f"{_shown(field, old)} → "
            details.append(f"{label}: {was}{_shown(field, new)}")
    if event.before and before["patient_id"] != after["patient_id"]:
        details.append(f"Patient id: {before['patient_id']} → {after['patient_id']}")
    added = [period for period in after.get("periods", []) if period not in before.get("periods", [])]
    details += [
        sentence(period_in_words(period))
        for period in _PERIODS.validate_python(added)
        if not period.stops_clock or period.start.isoformat() != after.get("suspended_from")
    ]
    plan_id = after.get("plan_id") or before.get("plan_id")
    return Step(event.at, event.actor, event.action, details, tx.get(Plan, plan_id) if plan_id else None, event.note)


def _shown(field: str, value: Any) -> str:
    if value is None:
        return "none"
    if field in _FLAGS:
        return str(yes_or_no(value))
    return (
        day(value)
        if field.endswith(("_on", "_from", "_by", "_for"))
        else value
        if isinstance(value, str)
        else number(value)
    )
