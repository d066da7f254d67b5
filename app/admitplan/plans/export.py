"""A plan as a spreadsheet."""

from datetime import date

from admitplan.basics.spreadsheets import Export
from admitplan.basics.wording import yes_or_no
from admitplan.db.database import Tx
from admitplan.hospital.sessions import room_order
from admitplan.hospital.versions import hospital_at
from admitplan.plans import store
from admitplan.plans.models import Plan
from admitplan.plans.replies import estimated_starts
from admitplan.plans.status import Present

_ALWAYS = (
    "patient_id",
    "entry_id",
    "specialty",
    "urgency",
    "listed_on",
    "breach_date",
    "weeks_waited",
    "reason",
    "outcome",
    "week",
    "plan_status",
    "days_waited",
    "minutes",
)
_WHERE_USED = (
    "date",
    "room",
    "start",
    "estimated_start",
    "surgeon",
    "procedure",
    "needs_sicu",
    "treat_by",
    "booked_elsewhere",
    "offer",
    "outcome_reason",
    "operated_on",
    "real_minutes",
    "sicu_nights",
)


def export_plan(tx: Tx, plan: Plan) -> Export:
    """The admissions. Those left waiting stay out, so that no row of the file can be booked by mistake."""
    document, status = hospital_at(tx, plan.hospital_version).document, Present(tx).status_of(plan)
    lines = store.admitted_lines(tx, plan)
    starts = estimated_starts(lines, document)
    if document.theatre_lists:
        lines.sort(key=lambda ln: (ln.day or date.max, room_order(ln.room or ""), ln.start or "", ln.position))
    rows = [
        line._asdict()
        | {"week": plan.week, "plan_status": status, "date": line.day, "estimated_start": starts.get(line.key)}
        | {"needs_sicu": yes_or_no(line.needs_sicu), "booked_elsewhere": yes_or_no(line.booked_elsewhere or None)}
        | {"offer": line.offer if line.offer_at else None}
        | {"days_waited": (plan.week - line.listed_on).days if line.days_waited is None else line.days_waited}
        for line in lines
    ]
    columns = [*_ALWAYS, *(name for name in _WHERE_USED if any(row[name] is not None for row in rows))]
    return Export(f"plan-{plan.week}", columns, ([row[name] for name in columns] for row in rows))
