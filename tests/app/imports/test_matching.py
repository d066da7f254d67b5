"""Whatever the list and the file, reconciling them keeps its promises."""

import random
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admitplan.basics.periods import Period
from admitplan.hospital.document import parse_hospital
from admitplan.imports.matching import NOT_WAITING, WAITING
from admitplan.imports.reconciling import ListState, reconcile
from admitplan.reading import ListReading, ListRow, NotWaiting
from admitplan.reading.tables.table import Column
from admitplan.waitlist.entry import OPEN, Entry
from admitplan.waitlist.removals import ABSENT
from tests.support.hospitals import WEEK, clinic

TODAY, DOCUMENT, SPECIALTIES = date(2026, 12, 18), parse_hospital(clinic()), ("ENT", "Urology")


def person(patient_id):
    return patient_id.replace(" ", "").upper()


def imported(entries, rows, mode, gone=(), today=TODAY):
    """The list afterwards, and the changes."""
    reading = ListReading(rows=rows, not_waiting=list(gone), columns=[Column("available_from", "available_from", "")])
    return applied(entries, reading, mode, today)


def applied(entries, reading, mode, today=TODAY):
    rows, gone = reading.rows, reading.not_waiting
    bookings = {entry.key: (WEEK, None) for entry in entries if entry.status == "booked"}
    changes = reconcile(ListState(entries, DOCUMENT, today, bookings), reading, mode)
    changed = [after for _, after in changes.updated + changes.restored + changes.explained]
    changed += [entry.removed(today, reason) for entry, reason in changes.removed]
    assert len({entry.key for entry in changed}) == len(changed)
    assert sorted(outcome.line for outcome in changes.outcomes) == sorted(row.line for row in [*rows, *gone])
    added = [entry._replace(key=key) for key, entry in enumerate(changes.added, len(entries))]
    after = list({entry.key: entry for entry in entries + changed + added}.values())
    still_open = [(person(entry.patient_id), entry.entry_id) for entry in after if entry.status in OPEN]
    assert len(set(still_open)) == len(still_open)
    return after, changes


def assert_promises_kept(before, after, rows, gone, changes):
    asked = {question.row.line for question in changes.questions if question.row} | {f.line for f in changes.faults}
    for row in rows:
        own = [e for e in after if (person(e.patient_id), e.specialty) == (person(row.patient_id), row.specialty)]
        own = [entry for entry in own if not (row.entry_id and entry.entry_id) or entry.entry_id == row.entry_id]
        is_listed = any(e.status in OPEN and (e.listed_on == row.listed_on or e.plan_id) for e in own)
        was_treated = any(e.status == "treated" and (e.listed_on == row.listed_on or row.entry_id) for e in own)
        assert is_listed or was_treated or row.line in asked, row
    spoken_of = {(person(row.patient_id), row.specialty) for row in [*rows, *gone]}
    for old, new in zip(before, after, strict=False):
        assert (old.patient_id, old.specialty, old.plan_id) == (new.patient_id, new.specialty, new.plan_id)
        is_absence = changes.mode == "full-list" and new.removal_reason == ABSENT
        assert old == new or is_absence or (person(old.patient_id), old.specialty) in spoken_of


days = st.sampled_from([TODAY + timedelta(weeks=weeks) for weeks in (-20, -2, 3)])
spellings = st.sampled_from(["0417", "04 17", "417", "RX1", "rx1"])
entry_ids, specialties = st.sampled_from(["", "", "left", "WL1077"]), st.sampled_from(SPECIALTIES)
STATES = [
    {},
    {"typed_in": True},
    {"periods": (Period(TODAY - timedelta(5), None, stops_clock=True, source="file"),)},
    {"status": "booked", "plan_id": 1},
    {"status": "treated", "plan_id": 1, "ended_on": TODAY - timedelta(20)},
    {"status": "removed", "removal_reason": ABSENT, "ended_on": TODAY - timedelta(7)},
    {"status": "removed", "removal_reason": "declined", "ended_on": TODAY - timedelta(7)},
]
lists = st.lists(
    st.tuples(spellings, entry_ids, st.sampled_from(STATES), days, specialties),
    max_size=6,
    unique_by=lambda entry: (person(entry[0]), entry[1], "ended_on" in entry[2]),
).map(lambda all_: [Entry(k, p, s, "Cat 2", d, e, **state).as_of(TODAY) for k, (p, e, state, d, s) in enumerate(all_)])
files = st.lists(
    st.tuples(
        st.builds(
            ListRow,
            line=st.just(0),
            patient_id=spellings,
            entry_id=entry_ids.map(lambda entry_id: entry_id or None),
            specialty=specialties,
            urgency=st.sampled_from(["Cat 1", "Cat 2"]),
            listed_on=days,
            available_from=st.none() | days,
            status=st.sampled_from([None, "waiting", "suspended", "unready"]),
            not_ready_days=st.sampled_from([None, 0, 5, 9]),
        ),
        st.sampled_from([None, None, None, "treated", "removed"]),
    ),
    max_size=5,
    unique_by=lambda pair: (person(pair[0].patient_id), pair[0].entry_id),
)


@settings(max_examples=600)
@given(lists, files, st.sampled_from(["arrivals", "full-list"]))
def test_any_file_against_any_list_loses_no_row_and_touches_no_other_specialty(entries, marked, mode):
    rows = [replace(row, line=line) for line, (row, kind) in enumerate(marked) if not kind]
    gone = [
        NotWaiting(line, row.patient_id, row.entry_id, row.listed_on, kind, "done", row.specialty)
        for line, (row, kind) in enumerate(marked)
        if kind
    ]
    after, changes = imported(entries, rows, mode, gone)
    assert_promises_kept(entries, after, rows, gone, changes)
    if not (changes.faults or changes.questions or gone):
        assert imported(after, rows, mode)[0] == after


@dataclass
class Listing:
    """One operation that one person needs: the truth, which files show only in part."""

    person: str
    specialty: str
    listed_on: date
    entry_id: str
    state: str = "waiting"
    rows_left: int = 2

    def is_in(self, entry):
        return (person(entry.patient_id), entry.specialty, entry.listed_on) == (
            self.person,
            self.specialty,
            self.listed_on,
        )


@pytest.mark.parametrize("ids", ["system", "none", "from week 4"])
@pytest.mark.parametrize("seed", range(12))
def test_week_after_week_the_list_follows_a_plain_record_of_the_truth(seed, ids):
    """People come back, are spelt anew each week, and stay in the extract for a while after they have gone."""
    dice, truth, entries = random.Random(seed), [], []
    for week in range(10):
        today, has_ids = TODAY + timedelta(weeks=week), ids == "system" or (ids != "none" and week >= 4)
        for number in range(4):
            who = f"RX{dice.randrange(8)}0"
            # Without entry ids, a file cannot have one person waiting twice.
            if ids == "system" or not any(one.person == who and one.rows_left for one in truth):
                truth.append(
                    Listing(who, dice.choice(SPECIALTIES), today - timedelta(number), f"WL{1000 + len(truth)}")
                )
        rows, gone = [], []
        for line, one in enumerate(dice.sample(truth, len(truth))):
            spelt = dice.choice([one.person, one.person.lower(), f"{one.person[:2]} {one.person[2:]}"])
            entry_id = one.entry_id if has_ids else None
            if one.state == "waiting" or (one.state == "treated" and one.rows_left):
                rows.append(ListRow(line, spelt, entry_id, one.specialty, "Cat 2", one.listed_on))
            elif one.state == "done elsewhere" and one.rows_left:
                gone.append(NotWaiting(line, spelt, entry_id, one.listed_on, "treated", "done", one.specialty))
            one.rows_left -= one.state != "waiting" and one.rows_left > 0

        after, changes = imported(entries, rows, "full-list", gone, today)

        assert_promises_kept(entries, after, rows, gone, changes)
        assert changes.faults == []
        asked = [question.entry for question in changes.questions]
        for one in truth:
            stored = [entry for entry in after if one.is_in(entry)]
            assert len(stored) == 1
            assert (stored[0].status in OPEN) == (one.state == "waiting") or (
                stored[0] in asked and one.state == "left"
            )
        entries = after
        for one in dice.sample(waiting := [one for one in truth if one.state == "waiting"], len(waiting) // 3):
            one.state = dice.choice(["treated", "treated", "done elsewhere", "left"])
            if one.state == "treated":
                entries = [e._replace(plan_id=1).treated(today) if one.is_in(e) else e for e in entries]


def test_the_manual_prints_the_cases():
    manual = (Path(__file__).parents[3] / "docs" / "imports.md").read_text(encoding="utf-8")
    for cases in WAITING, NOT_WAITING:
        assert "".join(f"| {case.the_entry_is} | {case.verdict} |\n" for case in cases) in manual
