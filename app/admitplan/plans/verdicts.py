"""What a plan decided about everyone on its list, not only the patients it names."""

from collections.abc import Sequence

from sqlalchemy import select

from admitplan.db.database import Tx
from admitplan.db.packing import Columns, unpack
from admitplan.db.paging import Paged
from admitplan.events.models import Event
from admitplan.hospital.versions import hospital_at
from admitplan.plans import live, store
from admitplan.plans.models import Plan, Stage
from admitplan.plans.week.candidates import Candidate
from admitplan.plans.week.explain import reason_text
from admitplan.plans.week.lines import Line, due_left_waiting
from admitplan.plans.week.model import Model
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
_SINCE: dict[str, str] = {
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
    verdicts = unpack(plan.verdicts)
    lines = [*store.admitted_lines(tx, plan), *store.lines_with(tx, plan, admitted=False)]
    listed = _with_newcomers(_frozen_list(tx, plan), lines)
    verdicts["ahead"] += [0] * (len(listed["key"]) - len(verdicts["ahead"]))
    keys, id_part, nothing = listed["key"], id_part.casefold(), [None] * len(listed["key"])
    surgeons, booked_days = listed.get("surgeon", nothing), listed.get("booked_day", nothing)
    admitted, named = {line.key for line in lines if line.admitted}, {line.key for line in lines}
    due = due_left_waiting(lines)
    due_place = {line.key: place - len(due) for place, line in enumerate(due)}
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
    ranks: list[int] = [due_place.get(key, ahead) for key, ahead in zip(keys, verdicts["ahead"], strict=True)]
    positions.sort(key=ranks.__getitem__)
    if gone := _moved_on(tx, plan):
        positions.sort(key=lambda position: keys[position] in gone)
    shown = _lines_at(tx, plan, lines, listed, verdicts, positions[offset : offset + limit])
    return Paged(as_they_stand(tx, plan, shown), len(positions))


def _frozen_list(tx: Tx, plan: Plan) -> Columns:
    """Shared among readers, as it never changes."""
    return tx.while_unchanged("frozen list", (plan.id, plan.created_at), lambda: unpack(plan.snapshot))


def _with_newcomers(listed: Columns, lines: Sequence[Line]) -> Columns:
    """With those whom the plan names, and who joined the list after it was made."""
    known = set(listed["key"])
    if not (new := [line for line in lines if not line.admitted and line.key not in known]):
        return listed
    return {name: column + [getattr(line, name, None) for line in new] for name, column in listed.items()}


def first_still_waiting(tx: Tx, plan: Plan, lines: Sequence[Line], count: int) -> list[Line]:
    gone = _moved_on(tx, plan)
    return as_they_stand(tx, plan, sorted(lines, key=lambda line: line.key in gone)[:count])


def as_they_stand(tx: Tx, plan: Plan, lines: list[Line]) -> list[Line]:
    gone = _moved_on(tx, plan)
    return [line._replace(reason=gone[line.key], cause=MOVED_ON) if line.key in gone else line for line in lines]


def _moved_on(tx: Tx, plan: Plan) -> dict[int, str]:
    """An approved week is worked on for weeks, and meanwhile those whom it left get other dates, or leave."""

    def load() -> dict[int, str]:
        changed = select(Event.subject_id).where(Event.subject == "patient", Event.id > plan.list_revision)
        gone = select(EntryRow.key, EntryRow.status).where(EntryRow.key.in_(changed), EntryRow.status.not_in(UNBOOKED))
        return {key: _SINCE[status] for key, status in tx.connection().execute(gone)}

    return tx.once("moved on", plan.id, load) if plan.stage == Stage.APPROVED else {}


def verdict_on(tx: Tx, plan: Plan, key: int) -> Line | None:
    if named := store.line_of(tx, plan, key):
        return named
    listed = _frozen_list(tx, plan)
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
