"""Twelve weeks across a new year on Postgres with a Celery worker, by browser and by REST in turn."""

from datetime import date, timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import follow, press, sign_in, until_computed
from tests.support.hospitals import backlog, clinic
from tests.support.service import ids

FIRST_WEEK = date(2026, 11, 23)
OVERRIDE, HOLIDAY, SKIPPED, COST_CHANGE = 2, 4, 5, 7
IN_THE_BROWSER = {OVERRIDE, HOLIDAY + 2, COST_CHANGE}


@pytest.fixture
def database_kind():
    return "postgres"


@pytest.fixture
def config(config, broker):
    return config.model_copy(update=broker)


class PatientSystem:
    """The hospital's own record, kept apart from the service's."""

    def __init__(self, document, patients):
        self.document, self.random = document, np.random.default_rng(1)
        self.patients = {patient["patient_id"]: patient for patient in patients}

    def pass_a_week(self, week):
        """List the patients who arrive in the week before `week`, and return their number."""
        arrivals = [
            (specialty["name"], group["name"])
            for specialty in self.document["specialties"]
            for group in specialty["urgency_groups"]
            for _ in range(self.random.poisson(group["arrival_rate"]))
        ]
        for number, (specialty, urgency) in enumerate(arrivals):
            patient_id, listed_on = f"{week:%m%d}{number:04}", week - timedelta(days=7 - number % 5)
            self.patients[patient_id] = {
                "patient_id": patient_id,
                "specialty": specialty,
                "urgency": urgency,
                "listed_on": listed_on,
            }
        return len(arrivals)

    def extract(self):
        rows = [";".join(map(str, patient.values())) for patient in self.patients.values()]
        return "\r\n".join(["MRN;Speciality;Urgency Category;Date Listed", *rows]).encode()


def send_extract(page, api, extract, by_browser):
    if not by_browser:
        return api.call("POST", "/imports", params={"mode": "full-list", "confirm_removals": True}, content=extract)
    follow(page, "Add this week's new patients")
    page.get_by_label("Waiting-list file").set_input_files({"name": "x.csv", "mimeType": "text/csv", "buffer": extract})
    page.get_by_label("The whole waiting list").check()
    press(page, "Preview")
    for confirmation in page.get_by_label("Remove these patients").all():
        confirmation.check()
    return press(page, "Import the file")


def approve_in_the_browser(page, api, week, with_override):
    follow(page, "Home")
    press(page, "Plan next week")
    until_computed(page)
    if with_override:
        follow(page, "Exclude")
        press(page, "Exclude patient")
    press(page, "Approve and book")
    expect(page.locator("h1")).to_contain_text("Approved")
    return api.get(f"/plans/{api.get('/plans', week=str(week))['items'][0]['id']}")


def close_week(page, api, plan, cancelled, by_browser):
    if not by_browser:
        return api.post(f"/plans/{plan['id']}/outcomes", {"cancelled": cancelled})
    follow(page, "Record the outcomes")
    for patient_id in cancelled:
        page.get_by_label(f"Outcome for {patient_id}").select_option("cancelled")
    page.get_by_label("Everyone shown as treated").check()
    press(page, "Record outcomes")
    return follow(page, "Home")


def run_twelve_weeks(page, site, db, api, set_time, document, patients):
    closed = document["specialties"][0]["name"]
    holiday = {"week": str(FIRST_WEEK + timedelta(weeks=HOLIDAY)), "or_hours": {closed: 0}}
    document = document | {"week_capacities": [holiday]}
    api.put("/hospital", document)
    system, plan, updates = PatientSystem(document, patients), None, 0
    set_time(FIRST_WEEK - timedelta(days=7))
    api.call("POST", "/imports", content=system.extract())

    for number in range(12):
        week, by_browser = FIRST_WEEK + timedelta(weeks=number), number in IN_THE_BROWSER
        set_time(f"{week - timedelta(days=3)} 17:00")
        if by_browser:
            sign_in(page, site, db, "planner", f"planner {number}")
        before = {status: api.count(status) for status in ("open", "treated", "removed")}

        booked = ids(plan["admissions"]) if plan else []
        cancelled, treated = booked[::10], [patient_id for n, patient_id in enumerate(booked) if n % 10]
        if plan:
            close_week(page, api, plan, cancelled, by_browser)
        gone = [patient_id for patient_id in system.patients if patient_id not in booked][-1:]
        for patient_id in gone:
            del system.patients[patient_id]
        added = system.pass_a_week(week)
        # The extract is a week late in dropping those who were treated.
        send_extract(page, api, system.extract(), by_browser)
        for patient_id in treated:
            del system.patients[patient_id]

        assert api.count("open") == before["open"] + added - len(treated) - len(gone)
        assert (api.count("treated"), api.count("removed")) == (
            before["treated"] + len(treated),
            before["removed"] + len(gone),
        )
        assert {*ids(api.get("/patients", status="waiting", limit=10_000)["items"])} == {*system.patients}

        if number == COST_CHANGE:
            api.put("/hospital", document | {"costs": document["costs"] | {"overtime_hour": 3000}})
        if number == SKIPPED:
            plan = None
            continue
        plan = approve_in_the_browser(page, api, week, number == OVERRIDE) if by_browser else api.approved(week)
        assert plan["learning"]["updates"] > updates
        updates = plan["learning"]["updates"]
        assert len(plan["overrides"]) == (number == OVERRIDE)
        assert (closed in {line["specialty"] for line in plan["admissions"]}) == (number != HOLIDAY)
        for line in plan["admissions"]:
            listed_on = date.fromisoformat(str(system.patients[line["patient_id"]]["listed_on"]))
            assert line["weeks_waited"] == -((listed_on - week).days // 7)


def test_the_counts_reconcile_every_week(page, site, db, api, set_time, deployment):
    deployment.start("worker")
    run_twelve_weeks(page, site, db, api, set_time, clinic(), backlog(FIRST_WEEK))
    assert [plan["status"] for plan in api.get("/plans")["items"]] == ["approved"] + ["closed"] * 10
