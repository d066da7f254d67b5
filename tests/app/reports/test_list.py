from collections import Counter

import pytest

from admitplan.hospital.versions import current_hospital
from admitplan.reading import Mappings
from admitplan.reports import ledger
from admitplan.reports.figures import Wanted
from admitplan.reports.service import SPLITS, make_report
from admitplan.settings.estimates.departures import way_of_leaving
from admitplan.waitlist import service, store
from admitplan.waitlist.health import list_health
from admitplan.waitlist.inputs import Suspension
from tests.app.reports.diary import DAY, FIRST, Diary
from tests.support.databases import on_both_databases
from tests.support.hospitals import clinic, patient, theatres


def report_of(db, **wanted):
    with db.read() as tx:
        return make_report(tx, Wanted(**wanted))


def assert_agrees(figures, counted):
    assert figures.model_dump(include=set(counted)) == counted
    assert figures.start + figures.added - figures.treated - figures.removed == figures.end
    for name in "in_time", "in_turn":
        share = counted[f"treated_{name}"] / counted["treated"] if counted["treated"] else None
        assert getattr(figures, f"{name}_share") == pytest.approx(share, abs=1e-4)


@on_both_databases
def test_a_random_history_agrees_with_a_copy_of_the_list_taken_each_evening(db, database_kind, set_time, monkeypatch):
    monkeypatch.setattr(ledger, "WORTH_STORING", 60)
    monkeypatch.setattr(ledger, "_EVENTS_A_STEP", 50)
    diary, as_first_read = Diary(db, set_time, seed=database_kind), {}
    for n in range(45):
        diary.live_a_day()
        ledger.keep_ledger(db)
        if n % 4 == 0:
            as_first_read[diary.today] = now = report_of(db, since=FIRST + DAY)
            with db.read() as tx:
                home = list_health(tx, current_hospital(tx)).total
            assert (now.total.end, now.total.suspended) == (home.size, home.suspended)
            assert (now.total.overdue, now.total.longest_wait_days) == (home.overdue, home.longest_wait_days)

    for day, then in as_first_read.items():
        again = report_of(db, since=FIRST + DAY, until=day)
        assert again.model_dump(exclude={"choices"}) == then.model_dump(exclude={"choices"})

    filters = {}, {"specialty": "ENT"}, {"urgency": "Cat 1"}, {"surgeon": "S-A", "urgency": "Cat 2"}
    for since, until in (FIRST + DAY, diary.today), (FIRST + 10 * DAY, FIRST + 30 * DAY):
        for names in filters:
            report = report_of(db, since=since, until=until, **names)
            assert_agrees(report.total, diary.count(since, until, **names))
            for stretch in report.over_time:
                assert_agrees(stretch, diary.count(stretch.since, stretch.until, **names))
            for split in SPLITS:
                assert sum(part.end for part in report.parts(split)) == report.total.end
                for part in report.parts(split):
                    assert_agrees(part, diary.count(since, until, **names | {split: part.name}))

    whole, seen = report_of(db, since=FIRST + DAY), diary.evenings[diary.today]
    assert all(part.moved_in and part.moved_out for part in whole.by_surgeon)
    assert whole.total.suspended
    assert 0 < whole.total.treated_in_time < whole.total.treated > whole.total.treated_in_turn > 0
    for band in whole.wait_bands:
        within = Counter(s.status for s in seen.values() if band.from_days <= s.waited <= (band.to_days or 9999))
        assert (band.waiting, band.treated) == (within["waiting"], within["treated"])
    longest = sorted((-s.waited, key, s.breach) for key, s in seen.items() if s.status == "waiting")[:10]
    assert [(-w.days_waited, w.key, w.breach_date) for w in whole.longest_waiters] == longest
    assert sum(one.patients for one in whole.removals) == sum(s.status == "removed" for s in seen.values())

    monkeypatch.setattr(ledger, "FORMAT", ledger.FORMAT + 1)
    assert report_of(db, since=FIRST + DAY) == whole


def november(api, **names):
    report = api.get("/reports", since="2026-11-01", until="2026-11-30", **names)
    return {name: part for name, part in report.items() if name != "choices"}


def test_changes_on_the_day_of_the_first_import_do_not_reach_back(api, waiting_list):
    before = november(api)
    assert (before["total"]["start"], before["total"]["added"], before["total"]["end"]) == (6, 10, 16)
    api.patch("/patients/E01", {"urgency": "Cat 1", "surgeon": "S-A", "not_ready_days": 20})
    api.post("/patients/E02/suspend", {})
    api.post("/patients/E03/remove", {"reason": "declined"})
    document = clinic(time_zone="Pacific/Auckland")
    document["specialties"][0].update(name="Ear and nose", aliases=["ENT"])
    document["specialties"][1]["urgency_groups"][1]["max_wait_weeks"] = 1
    api.put("/hospital", document)
    assert november(api) == before
    assert november(api, specialty="ent")["total"]["end"] == 11


def test_a_corrected_record_reaches_back_and_a_restarted_clock_does_not(api, hospital, set_time):
    api.add(
        patient("TYPO", listed_on="2025-11-10"), patient("RESET", listed_on="2026-11-10"), patient("BACK", waited=5)
    )
    api.post("/patients/BACK/remove", {"reason": "declined"})
    set_time("2027-01-08 09:00")
    assert api.get("/reports", until="2026-12-31")["total"]["removed"] == 1
    api.patch("/patients/TYPO", {"listed_on": "2026-11-10"})
    api.patch("/patients/RESET", {"listed_on": "2027-01-07"})
    api.post("/patients/BACK/restore")
    assert {w["patient_id"]: w["days_waited"] for w in november(api)["longest_waiters"]} == {
        "TYPO": 20,
        "RESET": 20,
        "BACK": 14,
    }
    now = api.get("/reports")
    assert (now["total"]["removed"], now["longest_waiters"][-1]["days_waited"]) == (0, 1)


def test_a_suspension_keeps_its_dates_while_the_service_is_down(db, set_time):
    diary = Diary(db, set_time, seed=1)
    with db.write() as tx:
        dates = {"suspended_from": FIRST + 2 * DAY, "available_from": FIRST + 5 * DAY}
        service.suspend(tx, store.get(tx, 1), Suspension(**dates))
    set_time(f"{diary.today + 9 * DAY} 09:00")
    assert [report_of(db, until=FIRST + n * DAY).total.suspended for n in range(1, 7)] == [0, 1, 1, 1, 0, 0]


def test_a_listing_dated_ahead_is_on_the_list_as_on_home(api, hospital):
    api.add(patient("SOON", listed_on="2026-12-19"))
    total = api.get("/reports", until="2027-06-01")["total"]
    assert (total["added"], total["end"], total["longest_wait_days"]) == (1, 1, 0)


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ({"specialty": "Dental"}, "Unknown specialty 'Dental'. The records have ENT, Urology"),
        ({"surgeon": "S-A"}, "The records have none"),
        ({"since": "2026-12-02", "until": "2026-12-01"}, "is after the last day, 1 Dec 2026"),
        ({"since": "2026-12-19"}, "is after today"),
    ],
)
def test_a_wrong_filter_is_refused_with_its_cause(api, pages, hospital, wanted, message):
    assert message in api.get("/reports", expect=422, **wanted)["detail"]
    page = pages.get("/reports", params=wanted)
    assert (page.status_code, message[-10:] in page.text) == (422, True)


def test_whoever_a_file_shows_as_operated_on_is_treated_in_reports_and_stays_removed_over_rest(api, db, set_time):
    api.put("/hospital", clinic(policy="fill"))
    api.put("/imports/mappings", {"statuses": {"OP": "treated", "Discharged": "removed"}})
    plan = api.approved()
    names = "done", "coded", "dated", "discharged", "late", "logged", "elsewhere", "absent"
    api.send([patient(name, waited=4) for name in names])
    said = [{"status": "Done"}, {"status": "OP"}, {"operated_on": "2026-12-08"}, {"status": "Discharged"}]
    rows = [patient(name, waited=4, **cells) for name, cells in zip(names, said, strict=False)]
    api.send(rows, confirm_removals=True)
    total = report_of(db).total
    assert (total.treated, total.removed, total.end) == (3, 5, 0)

    set_time("2026-12-23 09:00")
    api.send([*rows, patient("late", waited=4, status="Done")])
    log = "MRN,Specialty,Date of surgery,Status\nlogged,ENT,2026-12-22,Done\nelsewhere,Urology,2026-12-22,Done"
    for _ in range(2):
        api.post(f"/plans/{plan['id']}/theatre-log", content=log)
    report = report_of(db, since="2026-12-07")
    assert [(week.start, week.treated, week.removed) for week in report.over_time] == [(8, 1, 0), (7, 4, 3), (0, 0, 0)]
    assert (report.total.treated_median_wait_days, report.total.treated_p90_wait_days) == (25, 29)
    assert (api.count("removed"), api.count("treated")) == (8, 0)
    left = {name: way_of_leaving(api.get(f"/patients/{name}")["removal_reason"], Mappings()) for name in names}
    assert [name for name in names if left[name] != "done"] == ["discharged", "elsewhere", "absent"]


def test_a_surgeon_has_the_schedules_name_also_where_the_alias_came_later(api, db):
    document = api.put("/hospital", theatres())
    api.send([patient(name, surgeon=name) for name in ("C101", "ent a", "ent b")])
    api.post("/patients/C101/remove", {"reason": "declined"})
    document["theatre_lists"]["surgeons"] = [{"name": "ENT-A", "aliases": ["C101"]}]
    api.put("/hospital", document)
    rows = [(part.name, part.start + part.added, part.end) for part in report_of(db).by_surgeon]
    assert rows == [("ENT-A", 2, 1), ("ENT-B", 1, 1)]
    assert report_of(db, surgeon="c101").surgeon == "ENT-A"
