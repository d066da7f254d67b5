"""What every settings form shares. A change that takes patients' sessions away first asks where they go."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from fastapi import Response

from admitplan.basics.errors import BadInput, NotFound, Refusal
from admitplan.basics.weeks import monday_of
from admitplan.basics.wording import counted, some
from admitplan.db.database import Tx
from admitplan.hospital.document import HospitalDocument, Specialty, parse_hospital
from admitplan.hospital.sessions import Slot
from admitplan.hospital.versions import current_hospital, find_hospital, latest_version
from admitplan.imports.glossary import Glossary, remember
from admitplan.pages.imports.uploads import FORM_LIMIT, earlier_answers
from admitplan.pages.plans.board import parse_slot, slot_text
from admitplan.plans.live import our_bookings
from admitplan.settings.schedule.rebooking import Destination, LostSession, lost_sessions, rebook
from admitplan.settings.service import require_version, save_hospital
from admitplan.web.forms import whole_number
from admitplan.web.rendering import redirect, render
from admitplan.web.routing import body_limit, page_router
from admitplan.web.visit import Admin, Visit

router = page_router()

_REBOOK, _ANSWERED = "/settings/rebook", "answered"
_IN_WORDS: dict[str, Destination] = {"list": "list", "stay": "stay"}


class Question(NamedTuple):
    """The page that asks where patients go: where it posts to, where it leads back to, and its hidden fields."""

    action: str
    back: str
    carried: Mapping[str, str]


@router.post(_REBOOK)
@body_limit(FORM_LIMIT)
def save_with_rebooking(visit: Admin) -> Response:
    """The changed document travels in the form, so nothing is stored until every patient has somewhere to go."""
    require_version(visit.tx, whole_number(visit.form.get("version", "")))
    then = visit.form.get("then", "")
    then = then if then.startswith("/settings") and then.isprintable() else "/settings"
    return saved(visit, _carried_document(visit), then, earlier_answers(visit.form))


def page(visit: Visit, name: str, **context: Any) -> Response:
    hospital = current_hospital(visit.tx)
    return render(visit, f"settings/{name}.html", hospital=hospital, document=hospital.document, **context)


def edited_document(visit: Visit) -> HospitalDocument:
    require_version(visit.tx, whole_number(visit.form.pop("version", "")))
    return current_hospital(visit.tx).document


def saved(
    visit: Visit, document: HospitalDocument, then: str = "/settings", answers: Glossary | None = None
) -> Response:
    def save() -> None:
        save_hospital(visit.tx, document)
        if answers:
            remember(visit.tx, answers, document)

    carried = {
        "document": json.dumps(document.as_json()),
        "then": then,
        "answers": (answers or Glossary()).model_dump_json(),
        "version": str(latest_version(visit.tx)),
    }
    return saved_or_asked(visit, document, save, Question(_REBOOK, then, carried), then)


def saved_or_asked(
    visit: Visit,
    document: HospitalDocument,
    save: Callable[[], None],
    question: Question,
    then: str,
    done: str = "The settings are saved",
) -> Response:
    """`save` stores the document. It is undone unless every patient who loses their session has somewhere to go."""
    lost, unplaced = lost_sessions(visit.tx, document), _without_sessions(visit.tx, document)
    # Tried first, for there is no use in asking about a change that would be refused.
    save()
    if not lost:
        return redirect(visit, then, f"{done}. Drafts made with earlier settings need planning again.{unplaced}")
    if _ANSWERED in visit.form:
        destinations = _destinations(visit.form, lost)
        try:
            overfull = rebook(visit.tx, lost, destinations)
            return redirect(visit, then, f"{done}, with {_rebooked(lost, destinations, overfull)}")
        except Refusal as refusal:
            visit.refusal = refusal
    visit.tx.rollback()
    return render(
        visit,
        "settings/schedule/rebook.html",
        lost=lost_sessions(visit.tx, document),
        question=question._replace(carried={**question.carried, _ANSWERED: "yes"}),
        has_lists=document.theatre_lists is not None,
        slot_text=slot_text,
        box_of=_box_of,
    )


def specialty_named(document: HospitalDocument, name: str) -> Specialty:
    if specialty := document.specialty(name):
        return specialty
    raise NotFound(f"There is no specialty called {name!r}.")


def matches_of(form: dict[str, str], names: Iterable[str]) -> dict[str, str]:
    """What was chosen for these names, in the template's `matches` table."""
    if matches := {name: meant for name in names if (meant := form.get(f"match-{name.encode().hex()}"))}:
        return matches
    raise BadInput("Nothing was chosen, so nothing changes.")


def _carried_document(visit: Visit) -> HospitalDocument:
    try:
        return parse_hospital(json.loads(visit.form.get("document", "")))
    except (ValueError, RecursionError):
        raise BadInput("The change was lost on its way back, so nothing was saved. Make it again.") from None


def _box_of(lost: LostSession) -> str:
    # A room's name may hold anything, and this is also an element's id.
    return f"all-{slot_text(lost.session.slot).encode().hex()}"


def _destinations(form: dict[str, str], lost: Sequence[LostSession]) -> dict[int, Destination]:
    """A session's answer holds only for the patients whom the page showed in it."""
    found = {}
    for one in lost:
        for key in (patient.line.key for patient in one.patients if f"to-{patient.line.key}" in form):
            text = form[f"to-{key}"] or form.get(_box_of(one), "")
            if destination := _IN_WORDS.get(text) or parse_slot(text):
                found[key] = destination
    return found


def _rebooked(lost: Sequence[LostSession], chosen: Mapping[int, Destination], overfull: Sequence[Slot]) -> str:
    destinations, lines = list(chosen.values()), [patient.line for one in lost for patient in one.patients]
    late = [
        line.patient_id for line in lines if isinstance(to := chosen[line.key], Slot) and line.is_made_late_by(to.date)
    ]
    listed, staying = destinations.count("list"), destinations.count("stay")
    counts = {"moved": len(destinations) - listed - staying, "back on the list": listed, "still booked": staying}
    parts = [f"{counted(count, 'patient')} {fate}" for fate, count in counts.items() if count]
    told = " Tell those who had their date." if staying < len(destinations) else ""
    told += f" No longer in time: {some(late, 8)}." if late else ""
    told += f" Now overfull: {some([f'the session of {slot}' for slot in overfull], 4)}." if overfull else ""
    return f"{', '.join(parts)}.{told}"


def _without_sessions(tx: Tx, document: HospitalDocument) -> str:
    """Where this change turns theatre lists on."""
    hospital = find_hospital(tx)
    if hospital is None or hospital.document.theatre_lists or not document.theatre_lists:
        return ""
    count = sum(week >= monday_of(hospital.today) for week, _ in our_bookings(tx).values())
    return f" With no session yet: {counted(count, 'booked patient')}. Their plan suggests one." if count else ""
