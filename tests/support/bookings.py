"""Looking at who a plan has, and at what the planner is told."""

import pytest

from tests.support.hospitals import clinic, theatres
from tests.support.installs import NEXT_WEEK, assert_consistent


@pytest.fixture
def weekly(api, db):
    yield api.put("/hospital", clinic(policy="fill"))
    assert_consistent(db)


@pytest.fixture
def lists(api, db):
    yield api.put("/hospital", theatres())
    assert_consistent(db)


def at(plan, route=""):
    return f"/plans/{plan['id']}{route}"


def kinds(api):
    return [one["kind"] for one in api.decisions() if one["kind"] not in ("list-not-refreshed", "file")]


def told(api, plan, name="PX1"):
    """What the plan's warnings, which include its decisions, say of a patient."""
    return " ".join(text for text in api.get(at(plan))["warnings"] if name in text)


def coming(api, plan):
    plan = api.get(at(plan))
    return [one["patient_id"] for one in plan["admissions"] + plan["booked_elsewhere"] if not one["outcome"]]


def planned_unasked(api, week=NEXT_WEEK):
    plan = api.plan(week)
    return "PX1" in coming(api, plan) and not told(api, plan)


def accept(api, plan):
    api.post(at(plan, "/offers"), {"patient_id": "PX1", "offer": "accepted"})


def record(api, plan, outcome, expect=None, **more):
    results = [{"patient_id": "PX1", "outcome": outcome, **more}]
    return api.post(at(plan, "/results"), {"results": results}, expect=expect)


def change(api, plan, action, **more):
    return api.post(at(plan, "/changes"), {"changes": [{"patient_id": "PX1", "action": action, **more}]})
