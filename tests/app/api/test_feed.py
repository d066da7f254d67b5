from concurrent.futures import ThreadPoolExecutor

from admitplan.events.log import Happening, record
from tests.support.databases import on_both_databases
from tests.support.hospitals import patient
from tests.support.installs import as_csv
from tests.support.service import ids


class Follower:
    def __init__(self, api):
        self.api, self.cursor, self.changes = api, 0, []

    def catch_up(self):
        while True:
            feed = self.api.get("/changes", cursor=self.cursor, limit=7)
            self.cursor, self.changes = feed["cursor"], self.changes + feed["items"]
            if not feed["more"]:
                return self.changes

    def statuses(self):
        return {change["label"]: change["after"]["status"] for change in self.changes if change["subject"] == "patient"}


def statuses(api):
    return {entry["patient_id"]: entry["status"] for entry in api.get("/patients", limit=10_000)["items"]}


def test_the_feed_alone_gives_the_list_and_the_approvals_but_no_accounts(api, waiting_list):
    api.post("/tokens", {"name": "other", "role": "viewer"})
    plan = api.approved(policy="fill")
    api.post(f"/plans/{plan['id']}/outcomes", {"cancelled": ["E01"]})
    api.post("/patients/E01/suspend", {})

    changes = (follower := Follower(api)).catch_up()

    assert follower.statuses() == statuses(api)
    [approval] = [change for change in changes if change["action"] == "approved"]
    assert sorted(approval["after"]["patient_ids"]) == sorted(ids(plan["admissions"]))
    assert {change["subject"] for change in changes} == {"patient", "plan", "hospital"}
    assert api.get("/changes", cursor=follower.cursor) == {"items": [], "cursor": follower.cursor, "more": False}


@on_both_databases
def test_a_follower_misses_nothing_and_sees_nothing_twice_while_others_write(api, hospital):
    def write(writer):
        for n in range(5):
            api.add(patient(f"{writer}-{n}"))
            api.post("/imports", content=as_csv([patient(f"{writer}-{n}-{row}", waited=200) for row in range(3)]))
            api.post("/patients", patient(f"{writer}-{n}"), expect=409)
            api.post(f"/patients/{writer}-{n}/remove", {"reason": "declined"})

    follower = Follower(api)
    with ThreadPoolExecutor(4) as pool:
        writers = [pool.submit(write, name) for name in "ABCD"]
        while not all(writer.done() for writer in writers):
            follower.catch_up()
    assert [writer.exception() for writer in writers] == [None] * 4

    assert follower.catch_up() == api.get("/changes", limit=10_000)["items"]
    assert len(follower.changes) == 1 + 4 * 5 * 5
    assert follower.statuses() == statuses(api)


@on_both_databases
def test_a_slow_writer_is_not_overtaken(api, db, hospital):
    follower = Follower(api)
    with ThreadPoolExecutor() as pool, db.write() as tx:
        record(tx, Happening("plan", 1, "slow", "approved"))
        quick = pool.submit(api.add, patient("quick"))
        for _ in range(20):
            follower.catch_up()
        tx.commit()
        quick.result()
    assert [change["label"] for change in follower.catch_up()[1:]] == ["slow", "quick"]
