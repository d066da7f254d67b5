"""What estimates are made from and saved to: the live hospital, or the draft during the first run."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from sqlalchemy import func, select

from admitplan.basics.errors import Conflict
from admitplan.db.database import Tx
from admitplan.hospital.document import HospitalDocument
from admitplan.hospital.versions import Hospital, find_hospital
from admitplan.imports.glossary import Glossary, load_glossary, remember
from admitplan.reading import ListRow
from admitplan.settings.estimates.fitting import LONGEST_LISTING_WINDOW, Listing
from admitplan.settings.first_run.draft import load_draft, load_draft_at, save_draft
from admitplan.settings.first_run.steps import current_rows
from admitplan.settings.service import require_version, save_hospital
from admitplan.waitlist.models import EntryRow

_LISTINGS_LOOKED_AT = timedelta(weeks=52)


@dataclass(frozen=True)
class Basis:
    is_live: bool
    version: int
    document: HospitalDocument
    today: date
    listings: list[Listing]
    glossary: Glossary
    # During the first run: the list, whose expected minutes can stand in for a case log.
    rows: Sequence[ListRow] = ()


def load_basis(tx: Tx) -> Basis:
    if hospital := find_hospital(tx):
        return live_basis(tx, hospital)
    draft = load_draft(tx)
    if draft.document is None or not draft.is_open("estimates"):
        raise Conflict("Confirm the specialties first. The set-up page has the steps.")
    rows = list(current_rows(draft, draft.document))
    listings = [(row.specialty, row.urgency, row.listed_on) for row in rows]
    return Basis(False, draft.version, draft.document, draft.today, listings, draft.glossary, rows)


def live_basis(tx: Tx, hospital: Hospital) -> Basis:
    newest = tx.scalar(select(func.max(EntryRow.listed_on)).where(EntryRow.listed_on <= hospital.today))
    since = max(
        hospital.today - _LISTINGS_LOOKED_AT, (newest or hospital.today) - timedelta(weeks=LONGEST_LISTING_WINDOW)
    )
    columns = select(EntryRow.specialty, EntryRow.urgency, EntryRow.listed_on)
    recent = tx.execute(columns.where(EntryRow.listed_on > since))
    listings = [(specialty, urgency, listed_on) for specialty, urgency, listed_on in recent]
    return Basis(True, hospital.version, hospital.document, hospital.today, listings, load_glossary(tx))


def require_unchanged(tx: Tx, basis: Basis, version: int) -> None:
    if basis.is_live:
        require_version(tx, version)
    else:
        load_draft_at(tx, version)


def save_estimates(tx: Tx, basis: Basis, document: HospitalDocument, answers: Glossary) -> None:
    if basis.is_live:
        save_hospital(tx, document, "Estimates accepted")
        remember(tx, answers, document)
    else:
        draft = load_draft(tx)
        draft.document, draft.glossary = document, draft.glossary.overlaid(answers)
        save_draft(tx, draft, "estimates")
