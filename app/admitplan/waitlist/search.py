"""Searching, filtering and sorting the list, in the database."""

from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, Field
from sqlalchemy import ColumnElement, Select, case, func, or_, select

from admitplan.basics.fields import BLANK_IS_NONE, Note
from admitplan.basics.identity import bare_key
from admitplan.db.database import Tx
from admitplan.db.paging import Paged, count_rows
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.versions import Hospital
from admitplan.waitlist import store
from admitplan.waitlist.entry import OPEN, Entry, Status
from admitplan.waitlist.limits import DUE_SOON_DAYS, breach_day
from admitplan.waitlist.models import EntryRow

CLOCK_RUNS = EntryRow.status.in_((Status.WAITING, Status.BOOKED))


class Search(BaseModel):
    q: Note = Field("", description="Part of a patient id or an entry id")
    status: Annotated[
        Literal["waiting", "suspended", "booked", "treated", "removed", "open", "all"] | None, BLANK_IS_NONE
    ] = Field(None, description="`open` is waiting, suspended or booked")
    specialty: Note = ""
    urgency: Note = ""
    surgeon: Note = ""
    procedure: Note = Field("", description="Part of its name or code")
    needs_sicu: Annotated[bool | None, BeforeValidator(lambda value: None if value == "" else value)] = None
    limit_state: Annotated[Literal["overdue", "due-soon"] | None, BLANK_IS_NONE] = Field(
        None, description=f"Past the breach date, or within {DUE_SOON_DAYS} days of it"
    )
    sort: Literal[
        "listed_on", "patient_id", "specialty", "urgency", "breach_date", "status", "surgeon", "procedure"
    ] = "listed_on"
    descending: bool = False


def search(tx: Tx, hospital: Hospital, wanted: Search, limit: int | None = None, offset: int = 0) -> Paged[Entry]:
    query = _filtered(tx, hospital, wanted)
    column = _sort_column(hospital.document, wanted.sort)
    order = (column.desc() if wanted.descending else column.asc()).nulls_last(), EntryRow.listed_on, EntryRow.key
    return Paged(store.fetch(tx, query.order_by(*order).limit(limit).offset(offset)), count_rows(tx, query))


class InUse(NamedTuple):
    """The details that the open entries have. A hospital that records none is shown none."""

    surgeons: list[str]
    procedure: bool
    needs_sicu: bool


def details_in_use(tx: Tx, document: HospitalDocument) -> InUse:
    """Each surgeon is named once, by the spelling that most entries have."""
    counts = func.count(EntryRow.procedure), func.count(EntryRow.needs_sicu)
    by_surgeon = select(EntryRow.surgeon, *counts).where(EntryRow.status.in_(OPEN)).group_by(EntryRow.surgeon)
    query = by_surgeon.order_by(func.count(), EntryRow.surgeon)
    rows = tx.while_unchanged("details in use", store.revision(tx), lambda: tx.execute(query).all())
    surgeons = {document.surgeon_key(row[0]): row[0] for row in rows if row[0]}
    return InUse(sorted(surgeons.values()), any(row[1] for row in rows), any(row[2] for row in rows))


def _sort_column(document: HospitalDocument, sort: str) -> ColumnElement[Any]:
    if sort == "breach_date":
        return case((CLOCK_RUNS, breach_day(document)))
    if sort == "urgency":
        return case({name: place for place, name in enumerate(document.urgency_names)}, value=EntryRow.urgency)
    return EntryRow.__table__.columns[sort]


def _filtered(tx: Tx, hospital: Hospital, wanted: Search) -> Select[Any]:
    query = store.select_entries()
    if wanted.status not in (None, "all"):
        query = query.where(EntryRow.status.in_(OPEN if wanted.status == "open" else [wanted.status]))
    if wanted.q:
        ids = EntryRow.patient_id, EntryRow.entry_id
        spelt_so = (column.icontains(wanted.q, autoescape=True) for column in ids)
        query = query.where(or_(*spelt_so, EntryRow.person == bare_key(wanted.q)))
    if wanted.specialty:
        query = query.where(EntryRow.specialty == wanted.specialty)
    if wanted.urgency:
        query = query.where(EntryRow.urgency == wanted.urgency)
    if wanted.surgeon:
        spellings = tx.scalars(select(EntryRow.surgeon).distinct())
        query = query.where(EntryRow.surgeon.in_(hospital.document.spellings_of(wanted.surgeon, spellings)))
    if wanted.procedure:
        query = query.where(EntryRow.procedure.icontains(wanted.procedure, autoescape=True))
    if wanted.needs_sicu is not None:
        query = query.where(EntryRow.needs_sicu == wanted.needs_sicu)
    if wanted.limit_state:
        days_left = breach_day(hospital.document) - hospital.today.toordinal()
        in_state = days_left < 0 if wanted.limit_state == "overdue" else days_left.between(0, DUE_SOON_DAYS)
        query = query.where(CLOCK_RUNS, in_state)
    return query
