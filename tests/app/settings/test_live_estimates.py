from datetime import timedelta

from tests.app.pages.forms import submit
from tests.support.hospitals import WEEK, patient

LOG = "Specialty,Priority,Date,Minutes\nENT,1,2026-11-02,60\nENT,2,2026-11-09,120\nENT,2,2026-11-10,-5"


def test_a_case_log_changes_only_what_it_shows_and_only_when_accepted(api, hospital):
    offered = api.post("/estimates", content=LOG)
    assert (offered["cases"], offered["left_out"][0]["line"], api.get("/hospital")) == (2, 4, hospital)
    api.post("/estimates", content=LOG, params={"accept": True})
    ent, urology = api.get("/hospital")["specialties"]
    assert (ent["duration_hours"], ent["urgency_groups"][0]["arrival_rate"]) == ({"mean": 1.5, "sd": 0.71}, 0.5)
    assert (ent["sicu_days"], urology) == (hospital["specialties"][0]["sicu_days"], hospital["specialties"][1])


def test_the_lists_rate_is_counted_back_from_its_newest_listing(api, hospital):
    api.add(*(patient(f"P{weeks}", waited=weeks) for weeks in range(20, 30)))
    assert api.post("/estimates", content=LOG)["specialties"][0]["rates"][1]["from_list"] == 1


def test_the_page_maps_a_log_and_saves_its_estimates(pages, api, hospital):
    asked = pages.post("/setup/estimates/log", {"pasted": LOG.replace("Minutes", "Took")})
    offered = submit(pages, asked, "packed", {"log_columns.3.meaning": "duration_minutes"})
    submit(pages, offered, "version")
    ent, urology = api.get("/hospital")["specialties"]
    assert (ent["duration_hours"]["mean"], urology["urgency_groups"][0]["arrival_rate"]) == (1.5, 0.8)
    assert api.get("/imports/mappings")["log_columns"] == {"Took": "duration_minutes"}


def test_a_drifted_rate_is_offered_after_eight_weeks_and_chance_is_not(api, hospital, set_time):
    weekly = [("ENT", 1)] * 6 + [("ENT", 2)] * 2 + [("Urology", 1), ("Urology", 2)]
    for week in range(-1, 8):
        friday = WEEK + timedelta(weeks=week, days=4)
        set_time(f"{friday} 12:00")
        assert api.get("/estimates/drift")["items"] == []
        rows = [f"{week + 1}-{n},{specialty},{urgency},{friday}" for n, (specialty, urgency) in enumerate(weekly)]
        api.post("/imports", content="\n".join(["patient_id,specialty,urgency,listed_on", *rows]))
    set_time(f"{WEEK + timedelta(weeks=8)} 09:00")
    assert api.get("/estimates/drift")["items"] == [
        {"specialty": "ENT", "urgency": "Cat 1", "setting": 1.5, "observed": 6}
    ]
    api.post("/estimates/drift/accept")
    assert api.get("/hospital")["specialties"][0]["urgency_groups"][0]["arrival_rate"] == 6
    assert api.get("/estimates/drift")["total"] == 0

    # Those who have left keep the old spelling, which is too like the new one to need an alias.
    for listed in api.get("/patients", specialty="ENT", urgency="Cat 1")["items"][:40]:
        api.post(f"/patients/{listed['patient_id']}/remove", {"reason": "declined"})
    respelt = api.get("/hospital")
    respelt["specialties"][0]["urgency_groups"][0]["name"] = "CAT 1"
    api.put("/hospital", respelt)
    assert api.get("/estimates/drift")["total"] == 0
