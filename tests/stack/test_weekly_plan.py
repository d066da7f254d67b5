import time

from tests.stack.rigged import TICK_SECONDS
from tests.support.databases import on_both_databases
from tests.support.service import wait_for


def plans_for(stack, week):
    return stack.api.get("/plans", week=week)["items"]


def let_every_process_tick():
    time.sleep(3 * TICK_SECONDS)


@on_both_databases
def test_the_week_is_planned_once_at_its_time_and_after_downtime(stack):
    # Friday 06:00 in Sydney is Thursday 19:00 UTC.
    stack.set_time("2026-12-17 18:00")
    stack.up(webs=2).with_patients()
    schedule = {"time_zone": "Australia/Sydney", "weekly_plan": {"day": "fri", "time": "06:00"}}
    stack.api.put("/hospital", stack.api.get("/hospital") | schedule)
    let_every_process_tick()
    assert plans_for(stack, "2026-12-21") == []

    stack.set_time("2026-12-17 19:00")
    stack.drafted(wait_for(lambda: plans_for(stack, "2026-12-21"), 60)[0]["id"])
    let_every_process_tick()
    assert len(plans_for(stack, "2026-12-21")) == 1

    for process in stack.processes:
        process.stop()
    stack.set_time("2027-01-02 12:00")
    stack.up(webs=2)
    stack.drafted(wait_for(lambda: plans_for(stack, "2027-01-04"), 60)[0]["id"])
    let_every_process_tick()

    counts = [len(plans_for(stack, week)) for week in ("2026-12-21", "2026-12-28", "2027-01-04")]
    assert counts == [1, 0, 1]
    assert stack.api.count("booked") == 0
