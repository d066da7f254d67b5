"""Taking the rest of a week as treated, without passing over an open doubt."""

from admitplan.db.database import Tx
from admitplan.hospital.versions import current_hospital
from admitplan.plans import store
from admitplan.plans.booking import approval, outcomes
from admitplan.plans.decisions.listing import Decision, open_decisions
from admitplan.plans.inputs import EntryResult, Outcomes
from admitplan.plans.models import Plan
from admitplan.plans.status import require_status
from admitplan.waitlist import questions
from admitplan.waitlist import store as waitlist
from admitplan.waitlist.entry import Entry
from admitplan.waitlist.questions import SURELY_NOT_COMING, Kind, Question

_SURE = (*SURELY_NOT_COMING, "booked-but-away")


def record_and_close(tx: Tx, plan: Plan, reported: Outcomes, revision: int | None = None) -> None:
    """Everybody who is not named, and has no outcome yet, is recorded as treated."""
    require_status(tx, plan, "approved", "record its outcomes")
    approval.require_revision(plan, revision)
    lines = store.admitted_lines(tx, plan)
    named = outcomes.named_results(reported, lines)
    rest = {line.key for line in lines if line.is_booked and line.key not in named}
    doubts = _by_key([one for one in open_decisions(tx) if one.kind in _SURE], rest)
    treated = (EntryResult(key=key, outcome="treated") for key in sorted(rest))
    outcomes.record(tx, plan, [*named.values(), *treated], any_time=True)
    outcomes.close(tx, plan)
    asked = [_treated_in_doubt(waitlist.get(tx, key), why) for key, why in doubts.items()]
    questions.ask(tx, asked, current_hospital(tx).today)


def in_doubt(tx: Tx, plan: Plan) -> dict[int, str]:
    """Those who must not become treated by default, each with why."""
    booked = {line.key for line in store.admitted_lines(tx, plan) if line.is_booked}
    return _by_key([one for one in open_decisions(tx) if one.kind != Kind.LOST_DATE], booked)


def _by_key(decisions: list[Decision], keys: set[int]) -> dict[int, str]:
    return {key: one.text for one in decisions for key in one.keys & keys}


def _treated_in_doubt(entry: Entry, why: str) -> Question:
    text = f"Patient {entry.patient_id} was recorded as treated with the rest of their week, while this was open: {why}"
    return Question(Kind.TREATED_IN_DOUBT, text, entry)
