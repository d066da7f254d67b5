"""Recording what became of each booked patient, and closing the week."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta

from sqlalchemy import delete, func, select

from admitplan.basics import clock, wording
from admitplan.basics.errors import BadInput, Conflict, Fault
from admitplan.basics.identity import id_key
from admitplan.basics.periods import Period
from admitplan.basics.wording import some
from admitplan.db.base import JsonObject
from admitplan.db.database import Tx
from admitplan.hospital.versions import Hospital, current_hospital
from admitplan.plans import live, store
from admitplan.plans.booking import amendments
from admitplan.plans.inputs import EntryResult, Outcomes
from admitplan.plans.models import SETTLED, Cancellation, Plan, Stage
from admitplan.plans.status import require_status
from admitplan.plans.week.lines import Line
from admitplan.waitlist import service as entries
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import UNBOOKED, Entry, Status, is_death

# The hospital's own doing, for which the patient is owed a new date.
_BY_THE_HOSPITAL = ("no time", "no bed")


def record(tx: Tx, plan: Plan, results: Sequence[EntryResult], *, any_time: bool = False) -> None:
    """Record or change some patients' outcomes. Each takes effect at once. A closed week's can only be corrected."""
    if plan.stage not in SETTLED:
        require_status(tx, plan, "approved", "record its outcomes")
    if len({result.key for result in results}) < len(results):
        raise BadInput("A patient is given two outcomes. Choose one.")
    hospital, admitted = current_hospital(tx), store.admitted_lines(tx, plan)
    lines = {line.key: line for line in admitted}
    stored = {entry.key: entry for entry in live.booked_in(tx, plan)}
    treated = []
    # A death ends the person's other entries too, so it is recorded after theirs.
    for result in sorted(results, key=lambda result: is_death(result.reason)):
        line = lines.get(result.key)
        if line is None:
            raise Conflict(f"Patient {waitlist.get(tx, result.key).patient_id} is not booked in this plan.")
        if not any_time:
            _require_past(plan, line, result, hospital.today)
        entry = stored.get(line.key) or waitlist.get(tx, line.key)
        if line.outcome == result.outcome == "treated":
            entry = entry._replace(ended_on=None)
        elif line.outcome:
            entry = _taken_back(tx, plan, line, entry, hospital.today)
        lines[line.key] = line = line._replace(
            outcome=result.outcome,
            outcome_reason=result.reason,
            operated_on=(result.operated_on or line.day) if result.outcome == "treated" else None,
            real_minutes=result.minutes,
            sicu_nights=result.sicu_nights,
        )
        if result.outcome == "treated":
            before = entry if entry.status == Status.BOOKED else waitlist.get(tx, entry.key)
            treated.append((before, entry.treated(line.operated_on or plan.week)))
        elif result.outcome and entry.status == Status.BOOKED:
            _not_treated(tx, plan, line, entry, result, hospital)
    waitlist.save(tx, "treated", treated)
    store.replace_lines(tx, plan, admitted, lines.values())
    if plan.stage == Stage.CLOSED and results:
        corrected = [lines[result.key].patient_id for result in results]
        store.log(tx, plan, "outcomes corrected", after={"patient_ids": corrected})
    was_settled = {line.key for line in admitted if line.outcome}
    if any(is_death(result.reason) or result.key in was_settled for result in results):
        amendments.follow_list(tx)


def close(tx: Tx, plan: Plan) -> None:
    require_status(tx, plan, "approved", "close it")
    lines = store.admitted_lines(tx, plan)
    if missing := [line.patient_id for line in lines if line.outcome is None]:
        raise Conflict(f"The week cannot be closed until everybody has an outcome. Still without one: {some(missing)}.")
    # Later changes to the settings must not reach back into a closed week.
    plan.projection = live.current_projection(tx, plan).model_dump(mode="json")
    plan.stage, plan.closed_at = Stage.CLOSED.value, clock.now()
    store.log(
        tx, plan, "closed", {"status": "approved"}, {"status": "closed", **Counter(str(line.outcome) for line in lines)}
    )


def correct_to_cancelled(tx: Tx, plan: Plan, entry: Entry, note: str) -> None:
    """Put back a patient who was recorded as treated by mistake, and would otherwise miss their operation."""
    if entry.plan_id != plan.id or entry.status != Status.TREATED:
        raise Conflict(f"Patient {entry.patient_id} is not recorded as treated in this plan.")
    record(tx, plan, [EntryResult(key=entry.key, outcome="cancelled", note=note)], any_time=True)
    store.log(tx, plan, "corrected", after={"patient_id": entry.patient_id, "outcome": "cancelled"}, note=note)


def _require_past(plan: Plan, line: Line, result: EntryResult, today: date) -> None:
    field = f"outcome-{line.key}"
    if result.outcome is None and plan.stage == Stage.CLOSED:
        raise BadInput.at(field, f"The week is closed, so patient {line.patient_id} needs an outcome")
    if result.operated_on and not plan.week <= result.operated_on <= plan.week + timedelta(days=6):
        given, week = wording.day(result.operated_on), wording.day(plan.week)
        raise BadInput.at(field, f"Patient {line.patient_id}: {given} is not in the week of {week}")
    day = result.operated_on or line.day or plan.week
    if result.outcome and (day if result.outcome in ("treated", "did-not-attend") else plan.week) > today:
        raise BadInput.at(
            field, f"Patient {line.patient_id}: {wording.day(day)} is still to come. To take them out now, unbook them"
        )


def _not_treated(tx: Tx, plan: Plan, line: Line, entry: Entry, result: EntryResult, hospital: Hospital) -> None:
    day, today = result.operated_on or line.day or plan.week, hospital.today
    about = {"specialty": line.specialty, "urgency": line.urgency, "surgeon": line.surgeon or _surgeon_of(plan, line)}
    tx.add(Cancellation(plan_id=plan.id, key=line.key, day=day, outcome=result.outcome, reason=result.reason, **about))
    if result.outcome == "removed":
        entries.take_off(tx, entry, result.reason or "", result.note)
        return
    back = entry.unbooked(today)._replace(unbooked_from=entry.booked_for or line.day or plan.week)
    if result.outcome == "suspended":
        # The clock stops on the day of the missed operation, however late that is recorded.
        start = max(min(day, today), entry.listed_on)
        if result.available_from and result.available_from <= start:
            raise BadInput.at(
                "suspended", f"Patient {entry.patient_id!r} must be available from a day after {wording.day(start)}"
            )
        back = back.with_periods([*back.periods, Period(start, result.available_from, stops_clock=True)], today)
    elif result.reason in _BY_THE_HOSPITAL and (days := hospital.document.rebook_within_days):
        back = back._replace(treat_by=min(day + timedelta(days=days), back.treat_by or date.max))
    why = "Did not attend" if result.outcome == "did-not-attend" else (result.reason or "").capitalize()
    action: waitlist.Action = "suspended" if result.outcome == "suspended" else "cancelled"
    waitlist.save(tx, action, [(entry, back)], result.note or why)
    entries.with_rows_asked_about(tx, back)


def _surgeon_of(plan: Plan, line: Line) -> str | None:
    sessions = (plan.projection or {}).get("sessions", [])
    return next(
        (
            s["surgeon"]
            for s in sessions
            if (s["date"], s["room"], s["start"]) == (str(line.day), line.room, line.start)
        ),
        None,
    )


def _taken_back(tx: Tx, plan: Plan, line: Line, entry: Entry, today: date) -> Entry:
    """The entry, booked again as it was before its outcome."""
    event = next(
        e for e in reversed(waitlist.history(tx, entry.key)) if (e.before or {}).get("status") == Status.BOOKED
    )
    before, after = event.before or {}, event.after or {}
    is_untouched = entry.status in UNBOOKED if after["status"] in UNBOOKED else entry.status == after["status"]
    if before.get("plan_id") != plan.id or not is_untouched:
        raise Conflict(f"Patient {entry.patient_id} has since been {entry.status}, so this outcome cannot be changed.")
    if current_hospital(tx).document.present_name(line.specialty) != entry.specialty and entry.status in UNBOOKED:
        raise Conflict(f"Patient {entry.patient_id} has moved to {entry.specialty}, so this outcome cannot be changed.")
    entries.restore_other_entries(tx, entry)
    started = {period["start"] for period in after.get("periods", []) if period not in before.get("periods", [])}
    back = entries.reopened(tx, entry) if entry.ended_on else entry
    back = back.with_periods([period for period in back.periods if str(period.start) not in started], today)
    dates = {name: date.fromisoformat(before[name]) if name in before else None for name in ("treat_by", "booked_for")}
    back = back._replace(
        status=Status.BOOKED,
        plan_id=plan.id,
        booked_elsewhere=line.booked_elsewhere,
        booked_for=dates["booked_for"],
        treat_by=dates["treat_by"] if before.get("treat_by") != after.get("treat_by") else back.treat_by,
    )
    waitlist.save(tx, "booked", [(entry, back)], "The outcome was taken back")
    if line.outcome != "treated":
        latest = select(func.max(Cancellation.id)).where(Cancellation.plan_id == plan.id, Cancellation.key == line.key)
        tx.execute(delete(Cancellation).where(Cancellation.id == latest.scalar_subquery()))
    return back


def named_results(outcomes: Outcomes, lines: Sequence[Line]) -> dict[int, EntryResult]:
    named: list[tuple[str, JsonObject]] = [
        *((patient_id, {"outcome": "cancelled"}) for patient_id in dict.fromkeys(outcomes.cancelled)),
        *((one.patient_id, {"outcome": "removed", "reason": one.reason}) for one in outcomes.removed),
        *(
            (one.patient_id, {"outcome": "suspended", "available_from": one.available_from, "note": one.reason})
            for one in outcomes.suspended
        ),
    ]
    results: dict[int, EntryResult] = {}
    faults = []
    for patient_id, result in named:
        own = [line for line in lines if id_key(line.patient_id) == id_key(patient_id)]
        own = [line for line in own if line.patient_id == patient_id] or own
        own = [line for line in own if line.is_booked] or own
        if not own:
            faults.append(Fault(f"Patient {patient_id!r} is not booked in this plan", result["outcome"]))
        elif own[0].key in results:
            faults.append(Fault(f"Patient {patient_id!r} is given two outcomes", result["outcome"]))
        results |= {line.key: EntryResult(key=line.key, **result) for line in own}
    if faults:
        raise BadInput(f"No outcome was recorded. {faults[0].message}.", faults)
    # What was recorded earlier says more, if it agrees.
    return {
        line.key: results[line.key]
        for line in lines
        if line.key in results and results[line.key].outcome != line.outcome
    }
