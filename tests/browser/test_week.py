"""A planner's week, and an admin's changes, as they do them."""

from playwright.sync_api import expect

from tests.support.browser import assert_accessible, follow, press, sign_in, until_computed
from tests.support.service import ids


def open_patient(page, patient_id):
    follow(page, "Waiting list")
    page.get_by_label("Patient id").fill(patient_id)
    press(page, "Search")
    follow(page, patient_id)


def test_a_planner_submits_and_maintains_arrivals(page, site, db, api, hospital):
    sign_in(page, site, db, "planner")
    follow(page, "Upload a file")
    csv = b"patient_id,specialty,urgency,listed_on\n0001,ENT,Cat 2,2026-12-14\n"
    page.get_by_label("Waiting-list file").set_input_files({"name": "new.csv", "mimeType": "text/csv", "buffer": csv})
    press(page, "Preview")
    press(page, "Import the file")

    follow(page, "Waiting list")
    follow(page, "Add a patient")
    page.get_by_label("Patient id").fill("0002")
    page.get_by_label("Specialty").select_option("Urology")
    press(page, "Add patient")
    expect(page.get_by_role("alert")).to_be_focused()
    assert_accessible(page)
    page.get_by_role("link", name="Urgency: This is required").click()
    expect(page.get_by_label("Urgency", exact=True)).to_be_focused()
    page.get_by_label("Urgency", exact=True).select_option("Cat 2")
    press(page, "Add patient")

    open_patient(page, "0001")
    follow(page, "Edit")
    page.get_by_label("Urgency", exact=True).select_option("Cat 1")
    press(page, "Save changes")
    expect(page.get_by_role("table", name="History")).to_contain_text("Urgency: Cat 2 → Cat 1")
    for step, status in ("Suspend", "Suspended"), ("Resume", "Waiting"):
        follow(page, step)
        press(page, f"{step} patient")
        expect(page.locator("h1")).to_contain_text(status)
    follow(page, "Remove")
    page.get_by_label("Declined").check()
    press(page, "Remove patient")
    assert ids(api.get("/patients", status="waiting")["items"]) == ["0002"]
    press(page, "Undo the removal")
    assert api.count("waiting") == 2


def test_a_planner_plans_overrides_approves_amends_and_closes_a_week(page, site, db, api, waiting_list, set_time):
    sign_in(page, site, db, "planner")
    press(page, "Plan next week")
    until_computed(page)
    expect(page.get_by_role("table", name="ENT admissions")).to_contain_text("At their 12-week limit")
    expect(page.get_by_role("table", name="Planned load against capacity")).to_contain_text("SICU bed-days")

    follow(page, "Left waiting")
    follow(page, "Include E12")
    page.get_by_label("Why").fill("Surgeon's request")
    press(page, "Include patient")
    expect(page.get_by_role("status")).to_contain_text("Added: E12. Taken out: E0")
    expect(page.get_by_role("table", name="Effect of the changes")).to_contain_text("Chance of SICU excess")
    assert_accessible(page)

    api.post("/patients/E11/suspend", {})
    press(page, "Approve and book")
    expect(page.get_by_role("alert")).to_contain_text("The waiting list has changed")
    assert_accessible(page)
    press(page, "Plan this week again")
    until_computed(page)
    press(page, "Approve and book")
    assert api.get("/patients/E12")["status"] == "booked"

    follow(page, "Unbook E03")
    press(page, "Unbook patient")
    follow(page, "Book E10")
    press(page, "Book patient")
    follow(page, "Add a patient")
    page.get_by_label("Patient id").fill("E09")
    press(page, "Book this patient")
    for ceiling in page.get_by_label("Book them past the ceiling").all():
        ceiling.check()
        press(page, "Book this patient")
    expect(page.get_by_role("table", name="Patients who changed").get_by_text("Added")).to_have_count(3)

    set_time("2026-12-28 09:00")
    sign_in(page, site, db, "planner", "next monday")
    expect(page.get_by_text("The week is over.")).to_be_visible()
    follow(page, "Record the outcomes")
    for patient_id, outcome in ("E01", "Cancelled: no time"), ("E02", "Remove: died"), ("E04", "Unfit: suspend"):
        page.get_by_label(f"Outcome for {patient_id}").select_option(label=outcome)
    for specialty in "ENT", "Urology":
        assert_accessible(page)
        press(page, f"Save, with the rest as treated in {specialty}")
    press(page, "Close the week")
    expect(page.locator("h1")).to_contain_text("Closed")
    assert_accessible(page)
    statuses = [api.get(f"/patients/{patient_id}")["status"] for patient_id in ("E01", "E02", "E03", "E04", "E10")]
    assert statuses == ["waiting", "removed", "waiting", "suspended", "treated"]


def test_ticks_in_two_tables_swap_one_patient_for_another(chromium, site, db, api, waiting_list):
    plan = api.plan(policy="fill")
    with chromium.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        sign_in(page, site, db, "planner")
        page.goto(f"{site}/plans/{plan['id']}/left-waiting?q=E")
        for name in "E12", "E03":
            page.get_by_label(f"Choose {name}").check()
        page.get_by_role("button", name="See the effect of changing those ticked").first.click()
        press(page, "Save the changes")
    swapped = set(ids(plan["admissions"])) ^ set(ids(api.get(f"/plans/{plan['id']}")["admissions"]))
    assert swapped == {"E03", "E12"}


def test_an_approved_week_is_withdrawn_without_javascript(chromium, site, db, api, waiting_list):
    api.approved(policy="fill")
    with chromium.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        sign_in(page, site, db, "planner")
        follow(page, "Plan the week of")
        follow(page, "Withdraw")
        press(page, "Withdraw the plan")
    assert api.count("waiting") == 17


def test_a_plan_is_approved_by_keyboard_alone(page, site, db, api, waiting_list):
    plan = api.plan(policy="fill")
    sign_in(page, site, db, "planner")
    page.goto(f"{site}/plans/{plan['id']}")
    for key in "Tab", "Enter", *["Tab"] * 5:
        page.keyboard.press(key)
    expect(page.get_by_role("button", name="Approve and book 6 patients")).to_be_focused()
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert api.count("booked") == 6


def test_an_admin_edits_the_hospital(page, site, db, api, waiting_list):
    def edit(link, values, button):
        follow(page, "Settings")
        follow(page, link)
        for label, value in values.items():
            page.get_by_label(label, exact=True).fill(value)
        press(page, button)

    sign_in(page, site, db)
    edit("Change the costs", {"Cost of waiting": "1"}, "Save costs")
    expect(page.get_by_role("alert")).to_contain_text("must be higher than the surgery cost")
    edit("Change the costs", {"Cost of waiting": "9"}, "Save costs")
    edit("Change the capacity", {"SICU bed-days a week": "14", "SICU ceiling, in bed-days": "5"}, "Save capacity")
    holiday = {"Any day of the week": "2027-01-01", "OR hours for all specialties, in percent of usual": "50"}
    edit("Add a week with different", holiday | {"ENT OR hours": "0"}, "Save week")
    eyes = {"Name": "Eyes", "OR hours a week": "8", "Average OR hours": "0.7", "Spread of OR hours": "0.2"}
    edit("Add a specialty", eyes | {"Group 1 arrivals a week": "1", "Group 2 arrivals a week": "4"}, "Save specialty")

    follow(page, "Urology")
    page.get_by_text("Blocks of the master surgery schedule", exact=True).click()
    page.get_by_label("Block 1 day").select_option("tue")
    group = {
        "Group 3 name": "Cat 3",
        "Group 3 weight": "0.25",
        "Group 3 limit in weeks": "51",
        "Group 3 arrivals a week": "1",
    }
    hours = {
        "OR hours a week": "",
        "Block 1 room": "OR 2",
        "Block 1 hours": "6",
        "Overtime ceiling, in hours a week": "1",
    }
    for label, value in (group | hours).items():
        page.get_by_label(label, exact=True).fill(value)
    press(page, "Save specialty")
    edit("ENT", {}, "Remove ENT")
    expect(page.get_by_role("alert")).to_contain_text("ENT has 12 patients on the list")

    saved = api.get("/hospital")
    _, urology, eyes = saved["specialties"]
    assert (saved["costs"]["waiting"], saved["sicu_bed_days"], saved["max_sicu_excess_bed_days"]) == (9, 14, 5)
    assert saved["week_capacities"] == [{"week": "2026-12-28", "or_hours": {"ENT": 0, "Urology": 2}}]
    assert (urology["blocks"], urology["max_overtime_hours"]) == ([{"day": "tue", "room": "OR 2", "hours": 6}], 1)
    assert (urology["urgency_groups"][2]["name"], eyes["name"]) == ("Cat 3", "Eyes")


def test_an_admin_manages_users_and_tokens(page, site, db, api, hospital):
    sign_in(page, site, db)
    page.goto(f"{site}/tokens")
    page.get_by_label("Name").fill("feed")
    press(page, "Create token")
    bearer = {"Authorization": f"Bearer {page.locator('#secret').inner_text()}"}
    assert api.raw("GET", "/changes", headers=bearer).status_code == 200
    press(page, "Revoke feed")
    assert api.raw("GET", "/changes", headers=bearer).status_code == 401

    follow(page, "Users")
    for button in "Add user", "Sign in":
        page.get_by_label("Name").fill("ward")
        page.get_by_label("Password").fill("correct horse battery")
        press(page, button)
        if button == "Add user":
            press(page, "Sign out")
    expect(page.locator("h1")).to_have_text("This week")
