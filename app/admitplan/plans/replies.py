"""A plan as the API and `admitplan plan --json` give it."""

import datetime as dt
from collections.abc import Sequence
from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, Field

from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.sessions import time_after
from admitplan.plans.week.frame import BedCount
from admitplan.plans.week.lines import Line, Offer, Override, by_session, due_left_waiting
from admitplan.plans.week.projection import Night, Projection, SessionLoad, WeekLoad

PlanStatus = Literal["queued", "running", "draft", "stale", "approved", "closed", "failed"]


class PlannedPatient(BaseModel):
    patient_id: str = Field(examples=["000417"])
    entry_id: str | None
    specialty: str = Field(examples=["ENT"])
    urgency: str = Field(examples=["Cat 2"])
    weeks_waited: int = Field(examples=[12])
    listed_on: dt.date
    breach_date: dt.date | None = Field(description="The last day on which the operation is in time")
    reason: str = Field(examples=["At their 12-week limit"])
    recommended: bool = Field(description="Whether the plan admitted them before any override")
    outcome: str | None = Field(description="Once recorded: treated, cancelled, did-not-attend, suspended or removed")
    outcome_reason: str | None = None
    operated_on: dt.date | None = None
    real_minutes: float | None = None
    sicu_nights: float | None = None
    treat_by: dt.date | None = None
    procedure: str | None = None
    surgeon: str | None = None
    needs_sicu: bool | None = None
    minutes: float | None = Field(default=None, description="Expected in the OR")
    date: dt.date | None = Field(default=None, description="With theatre lists, or if booked in another system")
    room: str | None = None
    start: str | None = Field(default=None, description="When their session starts")
    estimated_start: str | None = Field(default=None, description="When their own operation is expected to start")
    offer: Offer = "to offer"
    offer_at: datetime | None = None
    offer_by: str | None = None

    @classmethod
    def of(cls, line: Line, estimated_start: str | None = None) -> "PlannedPatient":
        own = {"entry_id": line.entry_id or None, "date": line.day, "estimated_start": estimated_start}
        return cls.model_validate(line._asdict() | own)


class PlannedSession(SessionLoad):
    patients: list[str] = Field(description="Their ids, in running order", examples=[["000417"]])  # type: ignore[assignment]


class DecisionReply(BaseModel):
    id: str = Field(examples=["3f2a9c1e5b7d8a40"])
    kind: str = Field(examples=["booked-but-absent"])
    text: str = Field(
        examples=["Patient 000417 is booked for 22 Dec 2026, but absent from the extract. Are they still coming?"]
    )
    patient_id: str | None
    entry_id: str | None
    plan_id: int | None
    since: date | None
    answers: dict[str, str] = Field(description="Each answer that it takes, with its meaning")


class Learning(BaseModel):
    updates: int = Field(description="RLS-TD updates over all weeks so far")
    warm_start: bool
    converged: bool
    winner: str = Field(description="The candidate policy that made the plan")
    candidates: dict[str, float] = Field(description="Each candidate's simulated weekly cost, if they were compared")
    theta_change: float
    full_fit: bool


class PlanHeading(BaseModel):
    id: int | None
    week: date
    status: PlanStatus
    policy: str
    created_at: datetime | None = None
    approved_at: datetime | None = None
    approved_by: str | None = None
    outcomes_overdue: bool = Field(False, description="The week is over, and its outcomes are not recorded")
    set_aside: Literal["withdrawn", "discarded"] | None = Field(None, description="Where that is why it is `stale`")


class PlanReply(PlanHeading):
    revision: int = Field(0, description="Grows with each override and amendment")
    progress: float = 1
    message: str | None = Field(None, description="Why the plan is waiting, stale or failed")
    admissions: list[PlannedPatient]
    due_left_waiting: list[PlannedPatient]
    recommended_not_admitted: list[PlannedPatient]
    overrides: list[Override] = []
    projection: Projection | None
    recommended_projection: Projection | None = Field(description="The projection before any override")
    learning: Learning | None
    warnings: list[str]
    booked_elsewhere: list[PlannedPatient] = Field([], description="Booked for this week in another system")
    sessions: list[PlannedSession] = Field([], description="With theatre lists")
    nights: list[Night] = []
    beds_taken: BedCount | None = None
    decisions: list[DecisionReply] = Field([], description="Open ones about this week or its patients")


def minutes_into_session(lines: Sequence[Line], document: HospitalDocument) -> dict[int, float]:
    """When each operation starts, by key, if everybody before it takes their expected time."""
    offsets, turnover = {}, document.theatre_lists.turnover_minutes if document.theatre_lists else 0
    for slot, own in by_session(line for line in lines if line.takes_time).items():
        elapsed = 0.0
        for line in own if slot else ():
            offsets[line.key] = elapsed
            elapsed += (line.minutes or 0) + turnover
    return offsets


def estimated_starts(lines: Sequence[Line], document: HospitalDocument) -> dict[int, str]:
    offsets = minutes_into_session(lines, document)
    return {
        line.key: time_after(line.start, offsets[line.key] / 60) for line in lines if line.start and line.key in offsets
    }


def plan_contents(lines: Sequence[Line], load: WeekLoad | None, document: HospitalDocument) -> dict[str, object]:
    """The fields of a reply that come from a plan's lines and load."""
    starts, lists = estimated_starts(lines, document), by_session(line for line in lines if line.takes_time)
    admitted = [(line, PlannedPatient.of(line, starts.get(line.key))) for line in lines if line.admitted]
    return {
        "admissions": [patient for line, patient in admitted if not line.booked_elsewhere],
        "booked_elsewhere": [patient for line, patient in admitted if line.booked_elsewhere],
        "due_left_waiting": [PlannedPatient.of(line) for line in due_left_waiting(lines)],
        "recommended_not_admitted": [PlannedPatient.of(ln) for ln in lines if ln.recommended and not ln.admitted],
        "projection": load,
        "nights": load.nights if load else [],
        "sessions": [
            dict(session) | {"patients": [line.patient_id for line in lists.get(session.slot, [])]}
            for session in (load.sessions if load else [])
        ],
    }
