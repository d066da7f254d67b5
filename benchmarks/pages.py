"""How long a planner waits: for a plan, its forecast, an override and a move, and for pages with 40,000 patients.

Run from the project's root: python -m benchmarks.pages
"""

import json
import time
from datetime import date, timedelta
from functools import partial
from itertools import groupby
from operator import itemgetter
from statistics import median, quantiles

import httpx2

from admitplan.examples import FOLDER
from benchmarks.installs import DATABASES, regional_list, running_install, scaled_regional
from tests.support.service import ids, new_session, wait_for

WEEK = date(2026, 12, 21)
VISITS = 20
PAGES = [
    "/",
    "/patients",
    "/patients?page=700",
    "/patients?q=123",
    "/patients?sort=breach_date&descending=true",
    "/patients?limit_state=overdue&specialty=ENT&sort=urgency",
    "/patients/30000",
    "/plans",
    "/plans/1",
    "/plans/1/outcomes",
    "/plans/1/add",
    "/calls",
    "/decisions",
    "/plans/2",
    "/plans/2/left-waiting",
    "/plans/2/left-waiting?page=500",
    "/plans/2/left-waiting?q=123",
    "/plans/2/forecast",
    "/plans/2/print",
    "/scenarios",
    "/settings",
    "/audit",
    "/audit?q=booked",
]


def timed(action):
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


def until_forecast(api, plan):
    wait_for(lambda: "weeks" in api.get(f"/plans/{plan['id']}/forecast"), seconds=600)


def planning(database):
    with running_install(database) as (api, _, _):
        api.put("/hospital", scaled_regional(1))
        api.post("/imports", content=regional_list(3_805))
        cold, plan = timed(api.plan)
        forecast, _ = timed(lambda: until_forecast(api, plan))
        overrides = [
            timed(lambda p=patient_id: api.post("/plans/1/overrides", {"patient_id": p, "action": "include"}))[0]
            for patient_id in ids(plan["due_left_waiting"][:10])
        ]
        until_forecast(api, api.post("/plans/1/approve"))
        warm, _ = timed(lambda: api.plan(WEEK + timedelta(weeks=1)))
    print(f"{database}, regional: first plan {cold:.1f} s, next week's {warm:.1f} s, forecast {forecast:.1f} s,")
    print(f"  override {median(overrides):.2f} s (the slowest of ten: {max(overrides):.2f} s)")


def with_lists(database):
    with running_install(database) as (api, _, _):
        api.put("/hospital", json.loads((FOLDER / "district.json").read_bytes()))
        api.send((FOLDER / "district.csv").read_bytes())
        cold, plan = timed(api.plan)
        until_forecast(api, plan)
        by_specialty = groupby(sorted(plan["sessions"], key=itemgetter("specialty")), itemgetter("specialty"))
        previews, moves, busy = [], [], []
        for _, (first, *_, last) in by_specialty:
            target = {name: last[name] for name in ("date", "room", "start")}
            body = {"changes": [{"patient_id": first["patients"][0], "action": "move", "session": target}]}
            preview = partial(api.post, "/plans/1/changes", body, params={"dry_run": True})
            previews.append(timed(preview)[0])
            moves.append(timed(partial(api.post, "/plans/1/changes", body))[0])
            busy.append(timed(preview)[0])
            until_forecast(api, plan)
        until_forecast(api, api.post("/plans/1/approve"))
        warm, _ = timed(lambda: api.plan(WEEK + timedelta(weeks=1)))
    print(f"{database}, district: first plan {cold:.1f} s, next week's {warm:.1f} s,")
    print(f"  a move's effect {median(previews):.2f} s (slowest {max(previews):.2f} s), saved {median(moves):.2f} s,")
    print(f"  and the effect while the last move's forecast is being made {median(busy):.2f} s")


def browsing(database):
    with running_install(database) as (api, url, db):
        api.put("/hospital", scaled_regional(10))
        api.post("/imports", content=regional_list(40_000))
        until_forecast(api, api.approved())
        until_forecast(api, api.plan(WEEK + timedelta(weeks=1)))
        cookies = {"admitplan_session": new_session(db)}
        print(f"{database}, 40,000 patients: median and 95th percentile of {VISITS} visits, in ms")
        with httpx2.Client(base_url=url, cookies=cookies, trust_env=False, timeout=60) as browser:
            for path in PAGES:
                times = [1000 * timed(lambda p=path: browser.get(p).raise_for_status())[0] for _ in range(VISITS)]
                print(f"  {median(times):5.0f} {quantiles(times, n=20, method='inclusive')[-1]:5.0f}  {path}")


if __name__ == "__main__":
    for kind in DATABASES:
        planning(kind)
        with_lists(kind)
        browsing(kind)
