"""The solver's reasons and warnings, in a planner's words."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from admitplan.basics.weeks import days_of
from admitplan.basics.wording import counted, day
from admitplan.db.base import JsonObject
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.lines import DECLINED
from admitplan.plans.week.model import Model
from admitplan_solver import PlanWarning, Reason, WarningKind

_REASONS = {
    Reason.FITS_REGULAR_TIME: "Next in line, and fits in regular time",
    Reason.WORTH_OVERTIME: "Worth the overtime: waiting longer would cost more",
    Reason.WORTH_SICU_EXCESS: "Worth the extra SICU use: waiting longer would cost more",
    Reason.INCLUDED: "Included by the planner",
    Reason.EXCLUDED: "Held back by the planner",
    Reason.SAME_PERSON: "Already coming this week for another operation",
    Reason.SPECIALTY_CLOSED: "The specialty has no OR hours this week",
    Reason.TOO_LONG_EVER: "The operation or its SICU stay is too long to fit under the ceiling in any week",
    Reason.OVERTIME_CEILING: "Stopped by the overtime ceiling",
    Reason.SICU_CEILING: "Stopped by the SICU ceiling",
    Reason.NOT_WORTH_OVERUSE: "Next in line, but the overtime or SICU use would cost more than waiting",
    Reason.AHEAD_OF_CLOSURE: "Brought forward, because a later week has less theatre time",
    Reason.SURGEON_HAS_NO_SESSION: "Their surgeon has no session this week",
    Reason.SURGEON_SESSIONS_FULL: "Their surgeon has no session left with room for them",
    Reason.SESSIONS_FULL: "No session has room left for them",
    Reason.AWAY_ON_SESSION_DAYS: "No session that is open to them is on a day when they and their surgeon can come",
    Reason.FITS_NO_SESSION: "The operation is too long for any session open to them",
    Reason.TIME_HELD: "The time or beds left are held for urgent patients who are not yet listed",
}
_AWAY = {"pre-op": "Awaiting pre-op", "undated booking": "Booked in the hospital's own system, with no date"}
KEPT_THEIR_DATE = "Booked before their details changed"
ROOM_NOW = "There is room for them now that the week has been changed"
# These two policies weigh no costs, so their reasons must not claim to.
_REASONS_BY_RULE = {
    ("admit-all", Reason.WORTH_OVERTIME): "Needs overtime, and no ceiling stops it",
    ("admit-all", Reason.WORTH_SICU_EXCESS): "Needs extra SICU use, and no ceiling stops it",
    ("fill", Reason.NOT_WORTH_OVERUSE): "Next in line, but regular capacity is full",
}
_WARNINGS = {
    WarningKind.NEEDS_OVERTIME_CEILING: (
        "The due patients of {specialty} alone pass its regular OR hours by more than half. "
        "Set an overtime ceiling, so that the plan stays workable."
    ),
    WarningKind.NEEDS_SICU_CEILING: (
        "The due patients alone pass regular SICU capacity by more than half. "
        "Set a SICU ceiling, so that the plan stays workable."
    ),
    WarningKind.CASE_TOO_LONG: "Patient {patient} needs too long ever to fit under the ceiling. Plan them by hand.",
    WarningKind.LIST_WILL_GROW: "More patients arrive than the ceilings allow for {specialty}, so its list will grow.",
    WarningKind.SURGEON_HAS_NO_SESSION: "Surgeon {surgeon} has {specialty} patients, and no session this week.",
    WarningKind.FITS_NO_SESSION: "Patient {patient} needs longer than any session open to them. Place them by hand.",
    WarningKind.IDLE_WHILE_DUE_WAIT: (
        "{specialty} has theatre time idle while due patients wait. Their reasons say what stops them."
    ),
}
ABOUT_SESSIONS = WarningKind.SURGEON_HAS_NO_SESSION, WarningKind.FITS_NO_SESSION, WarningKind.IDLE_WHILE_DUE_WAIT
_HOLIDAYS = {(12, 25): "25 December", (1, 1): "1 January"}
HOLIDAY = "holiday"


def reason_text(model: Model, policy: str, candidate: Candidate, reason: Reason, ahead: int = 0, note: str = "") -> str:
    if candidate.booked_for:
        return f"Booked for {day(candidate.booked_for)} in the hospital's own system"
    text = _main_reason(model, policy, candidate, reason, ahead)
    # A decline is kept as an override, but it was the patient's choice and not the planner's.
    is_declined = reason == Reason.EXCLUDED and note.startswith(DECLINED)
    remarks = [note if is_declined else f"{text}: {note}" if note else text]
    if candidate.treat_by and reason != Reason.TREAT_BY:
        remarks.append(f"To be treated by {day(candidate.treat_by)}")
    if model.is_at_backstop(candidate) and reason != Reason.BACKSTOP:
        remarks.append(f"They have reached the {model.document.backstop_weeks}-week backstop")
    if candidate.urgency_day and candidate.days_before_urgency:
        remarks.append(
            f"Their limit counts from the change of urgency on {day(date.fromordinal(candidate.urgency_day))}"
        )
    return ". ".join(remarks)


def _main_reason(model: Model, policy: str, candidate: Candidate, reason: Reason, ahead: int) -> str:
    match reason:
        case Reason.DUE if model.group_of(candidate).max_wait_days:
            return _due_by_date(model.breach_date(candidate), candidate.week)
        case Reason.DUE:
            return _due(candidate.weeks_toward_limit, model.group_of(candidate).max_wait_weeks)
        case Reason.TREAT_BY:
            is_late = (candidate.treat_by or date.max) < candidate.week
            return f"{'Was to' if is_late else 'To'} be treated by {day(candidate.treat_by)}"
        case Reason.BACKSTOP:
            return f"Waited {counted(candidate.weeks_waited, 'week')}: the backstop is {model.document.backstop_weeks}"
        case Reason.OTHERS_AHEAD:
            return f"{counted(ahead, 'patient')} ahead of them in {candidate.specialty}"
        case Reason.NOT_YET_CANDIDATE if candidate.is_available:
            return "Too new: a patient can be planned from the week after their clock starts"
        case Reason.NOT_YET_CANDIDATE:
            return _AWAY.get(candidate.away_because or "", "Suspended or not available this week")
    return _REASONS_BY_RULE.get((policy, reason)) or _REASONS[reason]


def solver_warnings(model: Model, candidates: Sequence[Candidate], found: Iterable[PlanWarning]) -> list[JsonObject]:
    """But for those about overrides, which `checks` gives for hand edits too."""
    warnings = []
    for warning in found:
        names = {"specialty": "the SICU"}
        if warning.patient is not None:
            patient = candidates[warning.patient]
            names = {"patient": patient.patient_id, "specialty": patient.specialty, "surgeon": patient.surgeon or ""}
        elif warning.specialty is not None:
            names["specialty"] = model.document.specialties[warning.specialty].name
        if warning.kind in _WARNINGS:
            warnings.append({"kind": warning.kind.value, "text": _WARNINGS[warning.kind].format(**names)})
    return warnings


def holiday_prompt(model: Model, week: date) -> str | None:
    """For a week with a holiday that the settings don't seem to know of."""
    document = model.document
    for holiday in (one for one in days_of(week) if (one.month, one.day) in _HOLIDAYS):
        if model.lists:
            is_at_full_capacity = any(session.date == holiday for session in document.sessions_in(week))
        else:
            is_at_full_capacity = holiday.weekday() < 5
        if is_at_full_capacity and not document.capacity_of(week):
            return (
                f"The week of {day(week)} has {_HOLIDAYS[holiday.month, holiday.day]} in it, at full capacity. "
                "If theatres are closed then, an admin should say so in the settings."
            )
    return None


def _due_by_date(breach: date, week: date) -> str:
    """Where there is an official limit, surgeons know that one, and not the model's whole weeks."""
    if breach < week:
        return "Overdue before this week starts"
    if breach < week + timedelta(weeks=1):
        return "Due: their breach date is in this week"
    return "Due: a later week would risk a breach"


def _due(weeks_waited: int, limit: int) -> str:
    if weeks_waited > limit:
        return f"Overdue: {counted(weeks_waited - limit, 'week')} past their {limit}-week limit"
    if weeks_waited == limit:
        return f"At their {limit}-week limit"
    return (
        f"Due: {counted(limit - weeks_waited, 'week')} from their {limit}-week limit, which allows for a cancellation"
    )
