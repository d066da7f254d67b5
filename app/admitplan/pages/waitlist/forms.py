"""What the patient forms need beyond the rules that the API shares."""

from admitplan.basics.errors import BadInput, Fault
from admitplan.basics.identity import bare_key, id_key, may_be_one
from admitplan.db.database import Tx
from admitplan.hospital.versions import current_hospital
from admitplan.waitlist import store
from admitplan.waitlist.entry import OPEN, Entry
from admitplan.waitlist.inputs import EntryEdit, NewEntry
from admitplan.waitlist.models import EntryRow
from admitplan.web.forms import whole_number

_LONG_WAIT_YEARS = 3
_SHORT_MINUTES = 10


def edit_of(tx: Tx, entry: Entry, form: dict[str, str]) -> EntryEdit:
    """Only the boxes that the planner changed, so that the others do not undo an edit made while the form was open."""
    history, seen = store.history(tx, entry.key), whole_number(form.get("seen", ""))
    shown = next((event for event in history if event.id == seen), history[-1]).after or {}
    typed = EntryEdit.parse(
        {name: value.strip() or None for name, value in form.items() if name not in ("seen", "note")}
    )
    changed = {
        name: value
        for name, value in typed.model_dump(mode="json", exclude_unset=True).items()
        if value != shown.get(name)
    }
    return EntryEdit.parse(changed | {"note": form.get("note", "")})


def query_the_unusual(tx: Tx, new: NewEntry) -> None:
    """Refuse likely slips of the keyboard, until the planner confirms them."""
    today, doubts = current_hospital(tx).today, []
    if new.listed_on > today:
        doubts.append(Fault("This is in the future", "listed_on"))
    if (today - new.listed_on).days > 365 * _LONG_WAIT_YEARS:
        doubts.append(Fault(f"This is more than {_LONG_WAIT_YEARS} years ago", "listed_on"))
    if new.expected_minutes and new.expected_minutes < _SHORT_MINUTES:
        doubts.append(Fault("This is very short. Is it in hours?", "expected_minutes"))
    alike = store.load(tx, EntryRow.person == bare_key(new.patient_id), EntryRow.status.in_(OPEN))
    others = (entry.patient_id for entry in alike if entry.person != id_key(new.patient_id))
    if twin := next((name for name in others if may_be_one(name, new.patient_id)), None):
        doubts.append(Fault(f"Patient {twin} is on the list. Is this the same person?", "patient_id"))
    if doubts:
        raise BadInput(
            "Nothing was saved yet.", [*doubts, Fault("Tick this if they are, and add the patient again", "sure")]
        )
