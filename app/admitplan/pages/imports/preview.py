"""Upload, preview, confirm."""

from fastapi import Response

from admitplan.basics.errors import BadInput, Conflict, Fault, Refusal
from admitplan.db.database import Tx
from admitplan.hospital.versions import current_hospital, find_hospital, latest_version
from admitplan.imports import service
from admitplan.imports.changes import Changes, Mode, count_rows
from admitplan.imports.glossary import KINDS, load_glossary, remember, save_glossary
from admitplan.pages.imports.uploads import FORM_LIMIT, Upload, meaning_label, take_upload
from admitplan.plans.booking.amendments import follow_list
from admitplan.plans.decisions.listing import open_decisions
from admitplan.plans.live import our_bookings
from admitplan.waitlist import store
from admitplan.web.forms import refusal_shows, whole_number
from admitplan.web.rendering import redirect, render
from admitplan.web.routing import body_limit, page_router
from admitplan.web.visit import Planner, Visit

router = page_router()


@router.get("/imports")
def upload_page(visit: Planner) -> Response:
    hospital = find_hospital(visit.tx)
    if hospital is None:
        return redirect(visit, "/")
    glossary = load_glossary(visit.tx)
    mappings = [
        (kind, word, meaning_label(kind, meaning)) for kind in KINDS for word, meaning in glossary.words(kind).items()
    ]
    recent, zone = service.recent_imports(visit.tx, 10), hospital.document.zone
    return render(visit, "imports/upload.html", mappings=mappings, glossary=glossary, recent=recent, zone=zone)


@router.post("/imports")
@body_limit(FORM_LIMIT)
@refusal_shows(upload_page)
def preview_or_import(visit: Planner) -> Response:
    upload = take_upload(visit)
    mode: Mode = "full-list" if visit.form.get("mode") == "full-list" else "arrivals"
    file = service.read_file(visit.db, upload.content, upload.answers, upload.date_order)
    if "confirm" in visit.form and not upload.has_new_answers:
        try:
            return _import(visit, upload, file, mode)
        except Refusal as refusal:
            visit.tx.rollback()
            visit.refusal = refusal
    with visit.db.read() as tx:
        changes, state = service.preview(tx, file, mode, our_bookings(tx)), _state(tx)
    return render(
        visit,
        "imports/preview.html",
        mode=mode,
        changes=changes,
        counts=count_rows(file.reading, changes),
        state=state,
        **upload.questions(file.reading, file.hospital.document),
    )


@router.post("/imports/forget")
def forget_mapping(visit: Planner) -> Response:
    glossary = load_glossary(visit.tx).without(visit.form.get("kind", ""), visit.form.get("word", ""))
    save_glossary(visit.tx, glossary, current_hospital(visit.tx).document)
    return redirect(visit, "/imports", "The choice is forgotten. The next preview will ask again if it needs to.")


def _import(visit: Visit, upload: Upload, file: service.ListFile, mode: Mode) -> Response:
    form = visit.form
    if form.get("state") != _state(visit.tx):
        raise Conflict("The list or the settings changed after the preview, so nothing was imported. Check it again.")
    changes = service.preview(visit.tx, file, mode, our_bookings(visit.tx))
    _require_ticks(changes, form)
    ticked = {whole_number(name.removeprefix("remove-")) for name in form if name.startswith("remove-")}
    if "remove_all" in form:
        ticked = {absence.entry.key for absence in changes.to_decide}
    service.carry_out(visit.tx, file, changes, skip_faults=True, confirm_removals=True, also_remove=ticked)
    follow_list(visit.tx)
    remember(visit.tx, upload.answers, file.hospital.document)
    counts = count_rows(file.reading, changes)
    done = f"{counts['added']:,} added, {counts['updated']:,} changed and {counts['removed']:,} removed"
    skipped = f" Rows skipped: {counts['faulty']:,}." if counts["faulty"] else ""
    asked = len(open_decisions(visit.tx))
    left = f" Now waiting for a decision: {asked:,}." if asked else ""
    if changes.to_decide:
        left = f" Absent or not waiting in the file, but kept on the list: {len(changes.to_decide):,}.{left}"
    return redirect(visit, "/", f"The file is imported: {done}.{skipped}{left}")


def _require_ticks(changes: Changes, form: dict[str, str]) -> None:
    needed = (
        (changes.faults, "skip_faults", "Correct the rows with faults, or tick this to import without them"),
        (changes.large_removals, "confirm_removals", "Tick this if the file is complete and they have all left"),
    )
    if faults := [Fault(message, name) for cause, name, message in needed if cause and name not in form]:
        raise BadInput("Nothing was imported.", faults)


def _state(tx: Tx) -> str:
    return f"{latest_version(tx)}.{store.revision(tx)}"
