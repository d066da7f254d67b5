"""A plan as a FHIR R4 transaction of Appointments. Sent again, it updates them and makes no second ones."""

import uuid
from datetime import UTC, date, datetime, time, timedelta

from sqlalchemy import select

from admitplan.basics.errors import Conflict
from admitplan.db.base import JsonObject
from admitplan.db.database import Tx
from admitplan.events.models import Event
from admitplan.hospital.models import HospitalVersion
from admitplan.hospital.versions import current_hospital, hospital_at
from admitplan.imports.glossary import load_glossary
from admitplan.plans import store
from admitplan.plans.models import SETTLED, Plan, Stage
from admitplan.plans.replies import minutes_into_session
from admitplan.plans.status import Present
from admitplan.plans.week.lines import Line
from admitplan.plans.week.projection import WeekLoad
from admitplan.reading.values.identifiers import is_derived
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import Entry
from admitplan.waitlist.models import EntryRow

MEDIA_TYPE = "application/fhir+json"
# The system of identifiers that are themselves URIs.
_URIS = "urn:ietf:rfc:3986"
_ENDED = {"treated": "fulfilled", "did-not-attend": "noshow"}
_REPLIES = {"accepted": "accepted", "offered": "tentative"}


def appointments(tx: Tx, plan: Plan) -> JsonObject:
    """Bookings made in the hospital's own system are left out: it has them already."""
    if Present(tx).status_of(plan) not in ("draft", "approved", "closed") and plan.stage != Stage.WITHDRAWN:
        raise Conflict(f"Plan {plan.id} is not ready, or is out of date, so it has no appointments to send.")
    lines = [] if plan.stage == Stage.WITHDRAWN else store.lines_of(tx, plan)
    writer = _Writer(tx, plan, lines)
    ours = [line for line in lines if line.admitted and not line.booked_elsewhere]
    # A withdrawn plan must not cancel what a later plan for its week has booked.
    holder = store.approved_for(tx, plan.week)
    still_ours = ours if holder in (None, plan) else store.admitted_lines(tx, holder)
    gone = _once_booked(tx, plan.week) | {line.key for line in lines if line.recommended and not line.booked_elsewhere}
    unbooked = waitlist.load(tx, EntryRow.key.in_(gone - {line.key for line in still_ours}))
    entries = [*map(writer.booked, ours), *map(writer.unbooked, unbooked)]
    return {"resourceType": "Bundle", "type": "transaction"} | ({"entry": entries} if entries else {})


def _once_booked(tx: Tx, week: date) -> set[int]:
    """The keys of all whom any plan has booked into this week."""
    plans = tx.scalars(select(Plan).where(Plan.week == week, Plan.approved_at.is_not(None))).all()
    if not plans:
        return set()
    of_plans = (
        Event.subject == "patient",
        Event.action == "booked",
        Event.after["plan_id"].as_integer().in_([p.id for p in plans]),
    )
    events = tx.execute(select(Event.subject_id, Event.after).where(*of_plans))
    return {key for key, after in events if not (after or {}).get("booked_elsewhere")}


class _Writer:
    def __init__(self, tx: Tx, plan: Plan, lines: list[Line]) -> None:
        self._plan, self._zone = plan, current_hospital(tx).document.zone
        version = current_hospital(tx) if plan.stage == Stage.APPROVED else hospital_at(tx, plan.hospital_version)
        self._offsets = minutes_into_session(lines, version.document)
        self._surgeons = {one.slot: one.surgeon for one in WeekLoad.model_validate(plan.projection).sessions}
        self._system = load_glossary(tx).identifier_system
        # It never changes, survives a restore, and differs between two installs that write to one server.
        self._install = tx.get_one(HospitalVersion, 1).saved_at.isoformat()

    def booked(self, line: Line) -> JsonObject:
        is_settled, times = self._plan.stage in SETTLED, self._times(line)
        status = (
            _ENDED.get(line.outcome, "cancelled") if line.outcome else "booked" if is_settled and times else "proposed"
        )
        if not times and status in _ENDED.values():
            # These need a start and an end, and only the day or the week is known.
            day = line.operated_on
            times = self._span(
                self._moment(day or self._plan.week),
                self._moment((day or self._plan.week) + timedelta(days=1 if day else 7)),
            )
        fields: JsonObject = {"status": status, **(times or self._week())}
        if status == "cancelled":
            fields["cancelationReason"] = {"text": line.outcome_reason or line.outcome}
        if minutes := line.real_minutes or line.minutes:
            fields["minutesDuration"] = max(1, round(minutes))
        slot = line.slot
        others = {"Practitioner": (self._surgeons.get(slot) if slot else None) or line.surgeon, "Location": line.room}
        reply = "accepted" if line.outcome == "treated" else _REPLIES.get(line.offer, "needs-action")
        return self._entry(line, fields, reply, {kind: name for kind, name in others.items() if name})

    def unbooked(self, entry: Entry) -> JsonObject:
        fields = {"status": "cancelled", "cancelationReason": {"text": "Taken out of this week"}, **self._week()}
        return self._entry(entry, fields, "needs-action", {})

    def _entry(self, patient: Line | Entry, fields: JsonObject, reply: str, others: dict[str, str]) -> JsonObject:
        name = uuid.uuid5(uuid.NAMESPACE_URL, f"admitplan/{self._install}/{self._plan.week}/{patient.key}").urn
        identifier = ({"system": self._system} if self._system else {}) | {"value": patient.patient_id}
        actors = [{"actor": {"type": kind, "display": shown}, "status": "accepted"} for kind, shown in others.items()]
        resource = {
            "resourceType": "Appointment",
            "identifier": [{"system": _URIS, "value": name}],
            **fields,
            "specialty": [{"text": patient.specialty}],
            "participant": [{"actor": {"type": "Patient", "identifier": identifier}, "status": reply}, *actors],
        }
        if patient.procedure:
            resource["serviceType"] = [{"text": patient.procedure}]
        # An id that we made up names no request of theirs.
        if patient.entry_id and not is_derived(patient.entry_id):
            resource["basedOn"] = [{"type": "ServiceRequest", "identifier": {"value": patient.entry_id}}]
        request = {"method": "PUT", "url": f"Appointment?identifier={_URIS}|{name}"}
        return {"fullUrl": name, "resource": resource, "request": request}

    def _times(self, line: Line) -> JsonObject:
        if not (line.day and line.start):
            return {}
        start = self._moment(line.operated_on or line.day, line.start) + timedelta(
            minutes=round(self._offsets.get(line.key, 0))
        )
        return self._span(start, start + timedelta(minutes=max(1, round(line.real_minutes or line.minutes or 0))))

    def _moment(self, day: date, time_of_day: str = "00:00") -> datetime:
        """In UTC, where adding minutes stays right across a clock change."""
        return datetime.combine(day, time.fromisoformat(time_of_day), self._zone).astimezone(UTC)

    def _span(self, start: datetime, end: datetime) -> JsonObject:
        return {"start": start.astimezone(self._zone).isoformat(), "end": end.astimezone(self._zone).isoformat()}

    def _week(self) -> JsonObject:
        week = self._plan.week
        return {"requestedPeriod": [{"start": week.isoformat(), "end": (week + timedelta(days=6)).isoformat()}]}
