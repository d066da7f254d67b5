"""Saving a new version of the hospital, without stranding anyone on the list."""

from sqlalchemy import ColumnElement, func, select, update

from admitplan.basics import clock
from admitplan.basics.errors import Conflict, Fault, OutOfDate
from admitplan.basics.wording import counted
from admitplan.db.database import Tx
from admitplan.events.differences import differences
from admitplan.events.log import Happening, record
from admitplan.hospital.document import HospitalDocument, called
from admitplan.hospital.models import HospitalVersion
from admitplan.hospital.versions import Hospital, find_hospital, latest_version
from admitplan.plans.models import Plan, PlanLine, Stage
from admitplan.plans.store import awaiting_outcomes
from admitplan.plans.week.projection import WeekLoad
from admitplan.waitlist import store
from admitplan.waitlist.entry import OPEN
from admitplan.waitlist.models import EntryRow


def require_version(tx: Tx, version: int) -> None:
    """Refuse an edit that was begun on an earlier version than the latest."""
    latest = latest_version(tx)
    if version == latest:
        return
    newest, opened = tx.get(HospitalVersion, latest), tx.get(HospitalVersion, version)
    theirs = differences(opened.document, newest.document) if opened and newest else []
    raise OutOfDate(
        f"The settings were changed by {newest.saved_by if newest else 'someone'} after you opened them, "
        "so your changes were not saved. Check theirs before you save again.",
        [Fault(change) for change in theirs],
    )


def save_hospital(tx: Tx, document: HospitalDocument, note: str = "") -> Hospital:
    """Store the document as a new version, unless it equals the latest.

    A specialty or group whose old name stays on as an alias counts as renamed, and its patients follow it.
    """
    current = find_hospital(tx)
    if current and current.document.model_dump() == document.model_dump():
        return current
    _carry_over_patients(tx, document)
    _carry_over_bookings(tx, document)
    version, stored = (current.version if current else 0) + 1, document.as_json()
    tx.add(HospitalVersion(version=version, document=stored, saved_at=clock.now(), saved_by=tx.actor))
    before = current and current.document.as_json()
    record(tx, Happening("hospital", version, document.name, "changed", before, stored, note))
    return Hospital(version, document)


def present_group(document: HospitalDocument, specialty: str, urgency: str) -> tuple[str, str] | None:
    """What a specialty and one of its groups are called now, if both are still there."""
    found = called(document.specialties, specialty)
    group = found and called(found.urgency_groups, urgency)
    return (found.name, group.name) if found and group else None


def _carry_over_patients(tx: Tx, document: HospitalDocument) -> None:
    is_open = EntryRow.status.in_(OPEN)
    names = EntryRow.specialty, EntryRow.urgency
    stranded: dict[str, int] = {}
    for old_specialty, old_group, count in tx.execute(
        select(*names, func.count()).where(is_open).group_by(*names)
    ).all():
        now = present_group(document, old_specialty, old_group)
        if now is None:
            name = f"{old_specialty}, {old_group}" if called(document.specialties, old_specialty) else old_specialty
            stranded[name] = stranded.get(name, 0) + count
        elif now != (old_specialty, old_group):
            _rename(tx, (old_specialty, old_group), now, is_open)
    if stranded:
        lines = [f"{name} has {counted(count, 'patient')} on the list" for name, count in sorted(stranded.items())]
        raise Conflict(
            f"A specialty or urgency group cannot be removed while it has patients ({sum(stranded.values())} in all). "
            "Move or remove them first.",
            [Fault(line) for line in lines],
        )


def _carry_over_bookings(tx: Tx, document: HospitalDocument) -> None:
    """An approved week is worked on under today's settings, so it takes today's names. A closed week keeps its own."""
    approved = select(Plan.id).where(Plan.stage == Stage.APPROVED)
    names, is_approved = (PlanLine.specialty, PlanLine.urgency), PlanLine.plan_id.in_(approved)
    for specialty, urgency in tx.execute(select(*names).where(is_approved).distinct()).all():
        now = present_group(document, specialty, urgency)
        if now and now != (specialty, urgency):
            lines = update(PlanLine).where(is_approved, PlanLine.specialty == specialty, PlanLine.urgency == urgency)
            tx.execute(lines.values(specialty=now[0], urgency=now[1]))
            # Those treated earlier in the week still count in its load.
            _rename(tx, (specialty, urgency), now, EntryRow.plan_id.in_(approved))
    for plan in awaiting_outcomes(tx):
        load = WeekLoad.model_validate(plan.projection)
        if any(document.present_name(specialty.name) != specialty.name for specialty in load.specialties):
            plan.projection = _under_present_names(load, document).model_dump(mode="json")


def _under_present_names(load: WeekLoad, document: HospitalDocument) -> WeekLoad:
    for specialty in load.specialties:
        specialty.name = document.present_name(specialty.name)
    for session in load.sessions:
        session.specialty = document.present_name(session.specialty)
    if load.held:
        load.held.hours = {document.present_name(name): hours for name, hours in load.held.hours.items()}
    return load


def _rename(tx: Tx, old: tuple[str, str], new: tuple[str, str], among: ColumnElement[bool]) -> None:
    entries = store.load(tx, among, EntryRow.specialty == old[0], EntryRow.urgency == old[1])
    renamed = [(entry, entry._replace(specialty=new[0], urgency=new[1])) for entry in entries]
    store.save(tx, "changed", renamed, "Renamed in the settings")
