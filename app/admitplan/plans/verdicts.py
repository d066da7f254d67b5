"""What a plan decided about everyone on its list, not only the patients it names."""

from collections.abc import Sequence

from sqlalchemy import select

from admitplan.db.database import Tx
from admitplan.db.packing import Columns, unpack
from admitplan.db.paging import Paged
from admitplan.hospital.versions import hospital_at
from admitplan.plans import live, store
from admitplan.plans.models import Plan, Stage
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.explain import reason_text
from admitplan.plans.week.lines import Line, due_left_waiting
from admitplan.plans.week.model import Model
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import UNBOOKED, Status
from admitplan.waitlist.models import EntryRow
from admitplan_solver import Reason

_ADMITTING = (
    Reason.DUE,
    Reason.TREAT_BY,
    Reason.BACKSTOP,
    Reason.FITS_REGULAR_TIME,
    Reason.WORTH_OVERTIME,
    Reason.WORTH_SICU_EXCESS,
    Reason.AHEAD_OF_CLOSURE,
    Reason.INCLUDED,
)
MOVED_ON = "moved on"
_SINCE = {
    Status.BOOKED: "They have since been booked",
    Status.TREATED: "They have since been treated",
    Status.REMOVED: "They have since left the list",
}


def left_waiting(
    tx: Tx, plan: Plan, limit: int, offset: int, specialty: str = "", id_part: str = "", surgeon: str = ""
) -> Paged[Line]:
    """The due come first, in the admission rules' order, and then those nearest to admission."""
    if plan.verdicts is None:
        return Paged([], 0)
    listed, verdicts = unpack(plan.snapshot), unpack(plan.verdicts)
    lines = [*store.admitted_lines(tx, plan), *store.lines_with(tx, plan, admitted=False)]
    _add_newcomers(listed, verdicts, lines)
    keys, id_part, nothing = listed["key"], id_part.casefold(), [None] * len(listed["key"])
    surgeons, booked_days = listed.get("surgeon", nothing), listed.get("booked_day", nothing)
    admitted, named = {line.key for line in lines if line.admitted}, {line.key for line in lines}
    due_place = {line.key: place for place, line in enumerate(due_left_waiting(lines))}
    spellings = hospital_at(tx, plan.hospital_version).document.spellings_of(surgeon, surgeons) if surgeon else ()
    positions = [
        position
        for position, key in enumerate(keys)
        if key not in admitted
        and (key in named or not booked_days[position])
        and (not specialty or listed["specialty"][position] == specialty)
        and (not surgeon or surgeons[position] in spellings)
        and (not id_part or id_part in listed["patient_id"][position].casefold())
    ]
    positions.sort(key=lambda position: due_place.get(keys[position], len(due_place) + verdicts["ahead"][position]))
    if plan.stage == Stage.APPROVED:
        waiting = _still_waiting(tx)
        positions.sort(key=lambda position: keys[position] not in waiting)
    shown = _lines_at(tx, plan, lines, listed, verdicts, positions[offset : offset + limit])
    return Paged(as_they_stand(tx, plan, shown), len(positions))


def _add_newcomers(listed: Columns, verdicts: Columns, lines: Sequence[Line]) -> None:
    """Those whom the plan names, and who joined the list after it was made."""
    known = set(listed["key"])
    for line in (line for line in lines if not line.admitted and line.key not in known):
        for name, column in listed.items():
            column.append(getattr(line, name, None))
        verdicts["ahead"].append(0)


def first_still_waiting(tx: Tx, plan: Plan, lines: Sequence[Line], count: int) -> list[Line]:
    waiting = _still_waiting(tx) if plan.stage == Stage.APPROVED else {line.key for line in lines}
    return as_they_stand(tx, plan, sorted(lines, key=lambda line: line.key not in waiting)[:count])


def as_they_stand(tx: Tx, plan: Plan, lines: list[Line]) -> list[Line]:
    """An approved week is worked on for weeks, and meanwhile those whom it left get other dates, or leave."""
    if plan.stage != Stage.APPROVED:
        return lines
    gone = EntryRow.key.in_([line.key for line in lines]), EntryRow.status.not_in(UNBOOKED)
    since = {entry.key: _SINCE[Status(entry.status)] for entry in waitlist.load(tx, *gone)}
    return [line._replace(reason=since[line.key], cause=MOVED_ON) if line.key in since else line for line in lines]


def _still_waiting(tx: Tx) -> set[int]:
    return set(tx.scalars(select(EntryRow.key).where(EntryRow.status.in_(UNBOOKED))))


def verdict_on(tx: Tx, plan: Plan, key: int) -> Line | None:
    if named := store.line_of(tx, plan, key):
        return named
    listed = unpack(plan.snapshot)
    if plan.verdicts is None or key not in listed["key"]:
        return None
    lines = store.admitted_lines(tx, plan) if plan.is_amended else []
    return _lines_at(tx, plan, lines, listed, unpack(plan.verdicts), [listed["key"].index(key)])[0]


def _lines_at(
    tx: Tx, plan: Plan, lines: Sequence[Line], listed: Columns, verdicts: Columns, positions: Sequence[int]
) -> list[Line]:
    model, named = Model(hospital_at(tx, plan.hospital_version).document), {line.key: line for line in lines}
    is_live = plan.is_amended and not plan.is_pruned and plan.stage in (Stage.DRAFT, Stage.APPROVED)
    week = live.working_week(tx, plan, admitted_only=True) if is_live else None
    # Those who were left waiting when the verdicts were given, and have been booked since.
    since = [
        (listed["specialty"][position], verdicts["ahead"][position])
        for position, key in enumerate(listed["key"] if plan.is_amended else ())
        if key in named and named[key].admitted and verdicts["reason"][position] not in _ADMITTING
    ]

    def unnamed(position: int) -> Line:
        candidate = Candidate(*(listed[field][position] for field in Candidate._fields if field in listed))
        reason, ahead = Reason(verdicts["reason"][position]), verdicts["ahead"][position]
        if reason in _ADMITTING:
            text = "They were in this plan, and have since left it"
        else:
            ahead -= sum(specialty == candidate.specialty and place < ahead for specialty, place in since)
            if reason == Reason.OTHERS_AHEAD and not ahead:
                reason = Reason.NOT_WORTH_OVERUSE
            now = week.reason_now(candidate, reason) if week and week.model.knows(candidate) else None
            text = now or reason_text(model, plan.policy, candidate, reason, ahead)
        return Line.of(model, candidate, recommended=False, admitted=False, reason=text)

    return [named.get(listed["key"][position]) or unnamed(position) for position in positions]
