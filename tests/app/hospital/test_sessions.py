from datetime import timedelta

import pytest

from admitplan.basics.errors import BadInput
from admitplan.hospital.document import parse_hospital
from admitplan.hospital.sessions import room_order, time_after
from tests.app.settings.theatres import block, with_lists
from tests.support.hospitals import WEEK, clinic

MONDAY = {"first_day": "2026-12-21", "last_day": "2026-12-21"}
ROTA = {"rota_weeks": 2, "rota_starts": "2026-12-21"}
EXTRA = {"date": "2026-12-21", "specialty": "Urology", "room": "OR 1", "hours": 3}


def running(document, weeks=0):
    sessions = parse_hospital(document).sessions_in(WEEK + timedelta(weeks=weeks))
    return [f"{session.date:%a} {session.specialty}" for session in sessions]


def test_blocks_fall_on_their_dates_in_order_and_only_with_lists():
    assert running(with_lists()) == ["Mon ENT", "Tue Urology", "Wed ENT"]
    assert running(clinic()) == []


def test_a_rota_repeats_before_its_start_too_and_averages_the_hours():
    document = with_lists([block("mon", "OR 1", weeks=[1]), block("fri", "OR 1", weeks=[2], hours=8)], [], **ROTA)
    assert [running(document, weeks) for weeks in (-1, 0, 1, 106)] == [["Fri ENT"], ["Mon ENT"]] * 2
    assert parse_hospital(document).specialties[0].weekly_hours == 6


@pytest.mark.parametrize(
    ("closure", "left"),
    [({}, []), ({"room": "or-1"}, ["Mon Urology"]), ({"room": "OR 1", "start": "13:30"}, ["Mon ENT", "Mon Urology"])],
)
def test_a_closure_takes_a_day_a_room_or_one_session(closure, left):
    ent = [block("mon", "OR 1"), block("mon", "OR 1", start="13:30")]
    document = with_lists(ent, [block("mon", "OR 2")], closures=[MONDAY | closure])
    assert (running(document), len(running(document, 1))) == (left, 3)


def test_leave_follows_a_surgeon_under_any_of_their_names():
    surgeons = [{"name": "S1", "aliases": ["ent a"], "leave": [MONDAY]}]
    extra = EXTRA | {"room": "OR 9", "surgeon": "s1"}
    assert running(with_lists(surgeons=surgeons, extra_sessions=[extra])) == ["Tue Urology", "Wed ENT"]


def test_a_closed_room_can_be_given_to_somebody_else():
    assert running(with_lists(closures=[MONDAY], extra_sessions=[EXTRA]))[0] == "Mon Urology"


def test_a_weeks_own_hours_scale_its_blocks_and_none_closes_them():
    document = with_lists() | {"week_capacities": [{"week": str(WEEK), "or_hours": {"ENT": 4, "Urology": 0}}]}
    assert [session.hours for session in parse_hospital(document).sessions_in(WEEK)] == [2, 2]


def test_beds_come_from_the_night_then_the_week_then_the_hospital():
    document = with_lists(beds=[MONDAY | {"beds": 0}]) | {"week_capacities": [{"week": str(WEEK), "sicu_bed_days": 20}]}
    assert [parse_hospital(document).beds_on(WEEK + timedelta(days)) for days in (0, 1, 7)] == [0, 2, 1]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (with_lists(urology=[block("mon", "or 1", start="12:00")]), "or 1 is booked twice on Monday: ENT has OR 1"),
        (with_lists(urology=[block("mon", "OR 2", "S1")], surgeons=[{"name": "S1", "aliases": ["ENT-A"]}]), "Surgeon"),
        (with_lists(urology=[block("sun", "OR 1", start="22:00", hours=11)]), "OR 1 is booked twice on Monday"),
        (with_lists(urology=[block("mon", "OR 1", weeks=[2])], **ROTA), "on Monday of week 2"),
        (with_lists(extra_sessions=[EXTRA]), "OR 1 is booked twice on 21 Dec 2026"),
        (with_lists(extra_sessions=[EXTRA | {"specialty": "Eyes"}]), "unknown specialty: Eyes"),
        (with_lists([block("mon", "OR 1", weeks=[3])], **ROTA), "week 3, which the rota does not have"),
        (with_lists(rota_weeks=2), "needs rota_starts"),
        (clinic(theatre_lists={}), "ENT needs blocks"),
    ],
)
def test_a_schedule_that_cannot_run_is_refused(document, message):
    with pytest.raises(BadInput, match=message):
        parse_hospital(document)


def test_sessions_may_touch_or_alternate():
    urology = [block("mon", "OR 1", "ENT-A", start="12:30"), block("wed", "OR 1", weeks=[2])]
    document = with_lists([block("mon", "OR 1", "ENT-A"), block("wed", "OR 1", weeks=[1])], urology, **ROTA)
    assert running(document, 1) == ["Mon ENT", "Mon Urology", "Wed Urology"]


def test_rooms_sort_by_number_and_times_pass_midnight():
    assert sorted(["OR 10", "or 2", "Day unit"], key=room_order) == ["Day unit", "or 2", "OR 10"]
    assert time_after("22:30", 2.25) == "00:45"
