"""An install run as real processes, and what its users see."""

import html
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import cached_property
from threading import Barrier

import httpx2
from sqlalchemy import select

from admitplan.db.migrate import open_database
from admitplan.plans.models import Plan, StoredCheckpoint
from tests.stack.rigged import RiggedPopen
from tests.support.hospitals import WEEK, backlog, clinic
from tests.support.installs import assert_consistent
from tests.support.processes import Deployment, api_of
from tests.support.service import new_session, new_token, wait_for


class Stack(Deployment):
    def __init__(self, config, folder):
        super().__init__(config, folder)
        self.controls = folder / "controls"
        self.controls.mkdir()
        self._config = config

    def launch(self, arguments, log):
        return RiggedPopen(self.controls, arguments, self.environment, log)

    @cached_property
    def db(self):
        return open_database(self._config)

    @cached_property
    def token(self):
        return new_token(self.db)

    @cached_property
    def session(self):
        return new_session(self.db)

    def up(self, webs=1, workers=1):
        """Start the processes. Workers need a broker. `api` and `page` then use the first web process."""
        workers = workers if self._config.broker_url else 0
        self.webs = [self.serve() for _ in range(webs)]
        self.workers = [self.start("worker") for _ in range(workers)]
        self.apis = [api_of(web, self.token) for web in self.webs]
        self.web, self.api = self.webs[0], self.apis[0]
        if workers:
            wait_for(lambda: self.api.client.get("/readyz").json().get("workers", 0) >= workers)
        return self

    def with_patients(self, **settings):
        self.api.put("/hospital", clinic(**settings))
        self.api.add(*backlog())
        return self

    def ask(self, week=WEEK, **options):
        return self.api.post("/plans", {"week": str(week)}, expect=202, **options)["id"]

    def drafted(self, plan_id, seconds=60):
        wait_for(lambda: self.api.get(f"/plans/{plan_id}")["status"] not in ("queued", "running"), seconds)
        plan = self.api.get(f"/plans/{plan_id}")
        assert plan["status"] == "draft", plan["message"]
        assert self.times(plan_id, "drafted") == 1
        return plan

    def times(self, plan_id, action):
        events = self.api.get("/audit", subject="plan", limit=10_000)["items"]
        return sum(event["subject_id"] == plan_id and event["action"] == action for event in events)

    def checkpoint(self, plan_id, which=Plan.checkpoint_id):
        with self.db.read() as tx:
            query = select(StoredCheckpoint.content).join(Plan, which == StoredCheckpoint.id)
            return tx.scalar(query.where(Plan.id == plan_id))

    def browser(self, web=None, session=None):
        cookies = {"admitplan_session": session or self.session}
        return httpx2.Client(base_url=(web or self.web).url, cookies=cookies, timeout=60, trust_env=False)

    def page(self, path):
        with self.browser() as browser:
            return words_of(browser.get(path))

    def await_words(self, path, words):
        wait_for(lambda: words in self.page(path), 60)

    def not_ready(self):
        return [fault["field"] for fault in self.api.client.get("/readyz").json().get("errors", [])]

    def hold(self, point):
        (self.controls / f"hold-{point}").touch()

    def await_held(self, point):
        wait_for((self.controls / f"held-{point}").exists)
        (self.controls / f"held-{point}").unlink()

    def release(self, point):
        (self.controls / f"hold-{point}").unlink()

    def set_time(self, moment):
        shift = datetime.fromisoformat(moment).replace(tzinfo=UTC) - datetime.now(UTC)
        (self.controls / "new-clock").write_text(str(shift.total_seconds()))
        (self.controls / "new-clock").replace(self.controls / "clock")

    def close(self):
        super().close()
        if "db" in vars(self):
            assert_consistent(self.db)
            self.db.close()


def words_of(reply):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", reply.text)).split())


def result_of(plan):
    return {part: plan[part] for part in ("admissions", "due_left_waiting", "projection", "learning")}


def at_once(*calls):
    start = Barrier(len(calls))

    def run(call):
        start.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))
