"""A seeded random walk through the REST API, checked after each step against a plain model.

For a wider search, set WALK_SEEDS=0:40. WALK_SHRINK=1 drops steps for as long as the same rule is broken.
"""

import os
import random
import shutil
from collections import Counter, defaultdict
from contextlib import closing, contextmanager
from datetime import date, timedelta
from itertools import count

import pytest
from fastapi.testclient import TestClient

from admitplan.backup.service import back_up, restore
from admitplan.basics.config import Config
from admitplan.db.database import Database
from admitplan.db.migrate import open_database
from admitplan.server.app import create_app
from admitplan.waitlist.service import follow_suspension_dates
from tests.app.reading import writers
from tests.support.hospitals import WEEK, clinic, theatres
from tests.support.installs import all_rows, assert_consistent, wait_until_idle
from tests.support.service import Api, Pages, new_session, new_token, table

SEEDS = range(*map(int, os.environ.get("WALK_SEEDS", "0:2").split(":")))
STEPS = 70
OPEN, DEATHS = ("waiting", "suspended", "booked"), ("died", "booked-but-died")
WEIGHTS = {
    "extract": 7, "news": 10, "edit": 4, "suspend": 3, "resume": 1, "remove": 2, "restore": 2, "type_in": 1,
    "plan": 8, "top_up": 3, "move": 3, "unbook": 3, "book": 3, "offer": 4, "decline": 2, "withdraw": 1,
    "result": 7, "log": 2, "close": 2, "schedule": 2, "answer": 12, "advance": 6,
}  # fmt: skip


class Broken(AssertionError):
    pass


def require(holds, rule, *facts):
    if not holds:
        raise Broken(rule, *facts)


def monday(day):
    day = date.fromisoformat(str(day))
    return day - timedelta(days=day.weekday())


def name_of(one):
    return one["patient_id"], one["entry_id"] or ""


class Walk:
    def __init__(self, client, db, set_time, seed):
        self.api, self.pages = Api(client, new_token(db)), Pages(client.app, new_session(db))
        self.db, self.set_time, self.today, self.trace = db, set_time, date(2026, 12, 18), []
        self.has_lists, chance = seed % 2, random.Random(seed)
        self.document = (theatres if self.has_lists else clinic)(policy="fill", plan_ahead_weeks=chance.choice([1, 3]))
        set_time(f"{self.today} 09:00")
        self.api.put("/hospital", self.document)
        self.rows = [
            {
                "patient_id": f"P{person}",
                "entry_id": f"WL10{n:02}" if seed % 4 < 2 or person < 2 else "",
                "specialty": chance.choice(["ENT", "ENT", "Urology"]),
                "urgency": chance.choice(["Cat 1", "Cat 2"]),
                "listed_on": str(WEEK - timedelta(days=10 + 5 * n)),
                "status": "waiting",
                "booked_for": "",
            }
            for n, person in enumerate([0, 0, 1, 1, 2, 3, 4, 5, 6])
        ]
        # The model: who was reported dead, the dates that patients know, and the answers `leave`.
        self.dead, self.told, self.left, self.entries = set(), {}, set(), []
        self.send(self.rows, "full-list")
        self.look()

    def call(self, method, path, json=None, shown=None, **options):
        reply = self.api.raw(method, path, json=json, **options)
        self.trace.append(f"{self.today} {method} {path} {shown or json or ''} {options.get('params') or ''}")
        self.trace[-1] += f" -> {reply.status_code}"
        require(reply.status_code < 500, "500", reply.text)
        return reply.json() if reply.is_success else None

    def send(self, rows, mode):
        content = writers.delimited(table(rows))
        params = {"mode": mode, "confirm_removals": True, "skip_faults": True}
        shown = [",".join(map(str, row.values())) for row in rows]
        if not (report := self.call("POST", "/imports", shown=shown, content=content, params=params)):
            return
        counts = "added", "updated", "unchanged", "repeated", "not_waiting", "left_alone", "faulty"
        require(sum(report[name] for name in counts) == len(rows), "rows", report)
        faulty = {fault["line"] for fault in report["faults"]}
        self.dead |= {r["patient_id"] for n, r in enumerate(rows, 2) if r["status"] == "Deceased" and n not in faulty}
        again = self.api.post("/imports", content=content, params=params | {"dry_run": True})
        require(
            not (again["added"] or again["updated"] or again["removed"]), "resent", again["details"], again["removals"]
        )

    def day(self, first, last):
        return str(self.today + timedelta(days=self.chance.randint(first, last)))

    def pick(self, items):
        # By a key of each item's own, so that dropping an earlier step seldom changes the choice.
        salt = self.chance.random()
        return min(
            items,
            key=lambda one: random.Random(
                f"{salt}{one.get('patient_id')}{one.get('entry_id')}{one.get('week')}{one.get('kind')}"
            ).random(),
        )

    def on_patient(self, method, route, body, statuses=("waiting", "suspended")):
        if entries := [entry for entry in self.entries if entry["status"] in statuses]:
            patient_id, entry_id = name_of(self.pick(entries))
            return self.call(method, f"/patients/{patient_id}{route}", body, params={"entry_id": entry_id})
        return None

    def on_line(self, route, body, stages=("approved",)):
        lines = [ln | {"plan": plan} for plan in self.plans if plan["status"] in stages for ln in plan["lines"]]
        if lines:
            line = self.pick(lines)
            named = dict(zip(("patient_id", "entry_id"), name_of(line), strict=True))
            if self.call("POST", f"/plans/{line['plan']['id']}/{route}", body(named, line["plan"])):
                return line
        return None

    def on_plan(self, route, body=None, **options):
        if plans := [plan for plan in self.plans if plan["status"] == "approved"]:
            return self.call("POST", f"/plans/{self.pick(plans)['id']}/{route}", body, **options)
        return None

    def extract(self):
        for row in self.rows:
            ours = self.bookings.get(name_of(row))
            if ours and self.chance.random() < 0.4:
                row["booked_for"] = ours[1] or str(monday(ours[0]) + timedelta(days=2))
        self.send([row for row in self.rows if self.chance.random() < 0.85] or self.rows, "full-list")

    def news(self):
        row, chance = self.chance.choice(self.rows), self.chance
        row |= chance.choice(
            [
                {"status": chance.choice(["Deceased", "Completed", "Cancelled", "Booked", "Awaiting pre-op"])},
                {"status": "suspended"},
                {"status": "waiting"},
                {"status": "waiting", "booked_for": ""},
                {"status": "waiting", "booked_for": self.day(0, 20)},
                {"urgency": chance.choice(["Cat 1", "Cat 2"])},
                {"specialty": chance.choice(["ENT", "Urology"])},
                {"available_from": self.day(1, 20)},
                {"treat_by": self.day(3, 30), "surgeon": chance.choice(["ENT-A", "ENT-B", ""])},
                {"patient_id": f"P{chance.randint(7, 9)}"},
                {"listed_on": self.day(-9, 0), "status": "waiting", "booked_for": ""},
            ]
        )
        self.send([row], "arrivals")

    def edit(self):
        edits = [{"urgency": "Cat 1"}, {"specialty": "Urology"}, {"booked_for": self.day(-3, 20)}, {"booked_for": None}]
        self.on_patient("PATCH", "", self.chance.choice([*edits, {"available_from": self.day(1, 15)}]), OPEN)

    def suspend(self):
        until = self.chance.choice([None, self.day(9, 25)])
        body = {"suspended_from": self.day(-2, 8), "available_from": until, "stops_clock": self.chance.random() < 0.6}
        self.on_patient("POST", "/suspend", body)

    def resume(self):
        self.on_patient("POST", "/resume", {})

    def remove(self):
        reason = self.chance.choice(["declined", "declined", "died"])
        if (entry := self.on_patient("POST", "/remove", {"reason": reason}, OPEN)) and reason == "died":
            self.dead.add(entry["patient_id"])

    def restore(self):
        if entry := self.on_patient("POST", "/restore", None, ["removed"]):
            self.dead.discard(entry["patient_id"])

    def type_in(self):
        listing = {"specialty": "ENT", "urgency": "Cat 1", "listed_on": self.day(-9, 0), "entry_id": "typed"}
        self.call("POST", "/patients", listing | {"patient_id": f"P{self.chance.randint(0, 8)}"})

    def plan(self):
        week = monday(self.today) + timedelta(weeks=self.chance.randint(0, 3))
        if not (plan := self.call("POST", "/plans", {"week": str(week)})):
            return
        path = f"/plans/{plan['id']}"
        require((plan := self.api.finished(path))["status"] == "draft", "failed", plan["message"])
        for _ in range(self.chance.choice([0, 0, 1, 2])):
            patient_id, entry_id = name_of(self.pick(self.entries))
            action = self.chance.choice(["include", "exclude"])
            self.call("POST", f"{path}/overrides", {"patient_id": patient_id, "entry_id": entry_id, "action": action})
        if self.chance.random() < 0.85:
            self.call("POST", f"{path}/approve")

    def top_up(self):
        self.on_plan("top-up")

    def move(self):
        def body(named, plan):
            session = {
                name: one[name] for one in [self.chance.choice(plan["sessions"])] for name in ("date", "room", "start")
            }
            return {"changes": [named | {"action": "move", "session": session}]}

        if self.has_lists and all(plan["sessions"] for plan in self.plans):
            self.on_line("changes", body)

    def unbook(self):
        self.on_line("unbook", lambda named, _: named)

    def book(self):
        if waiting := [entry for entry in self.entries if entry["status"] in ("waiting", "suspended")]:
            self.on_plan("book", dict(zip(("patient_id", "entry_id"), name_of(self.pick(waiting)), strict=True)))

    def offer(self):
        offer = self.chance.choice(["offered", "accepted", "accepted", "not reached"])
        if (line := self.on_line("offers", lambda named, _: named | {"offer": offer})) and offer != "not reached":
            self.told[name_of(line)] = line["plan"]["week"], line["date"]

    def decline(self):
        if line := self.on_line("decline", lambda named, _: named):
            self.told.pop(name_of(line), None)

    def withdraw(self):
        self.on_plan("withdraw")

    def result(self):
        outcome = self.chance.choice(
            ["treated", "treated", "cancelled", "did-not-attend", "suspended", "removed", None]
        )
        reason = self.chance.choice(["died", "declined"]) if outcome == "removed" else None
        result = {"outcome": outcome, "reason": reason}
        if line := self.on_line("results", lambda named, _: {"results": [named | result]}, ("approved", "closed")):
            self.dead -= {line["patient_id"]} if line["outcome_reason"] == "died" else set()
            self.dead |= {line["patient_id"]} if reason == "died" else set()

    def log(self):
        row = f"{self.pick(self.entries)['patient_id']},{self.day(-3, 0)},Completed"
        self.on_plan("theatre-log", content=f"patient_id,operated_on,status\n{row}\n".encode(), shown=row)

    def close(self):
        self.on_plan(*self.chance.choice([("close",), ("outcomes", {}), ("outcomes", {})]))

    def schedule(self):
        if self.has_lists:
            days = dict.fromkeys(("first_day", "last_day"), self.day(0, 14))
            leave = {"surgeons": [{"name": "ENT-A", "leave": [days]}]}
            self.document["theatre_lists"] |= self.chance.choice([{"closures": [days]}, {"closures": []}, leave])
        else:
            self.document["specialties"][0]["or_hours"] = self.chance.choice([1, 2, 4])
        self.call("PUT", "/hospital", self.document, shown=self.document.get("theatre_lists", "ENT hours"))

    def answer(self):
        if asked := [one for one in self.decisions if one["patient_id"]]:
            one = self.pick(asked)
            answer = self.chance.choice(list(one["answers"]))
            if not self.call(
                "POST", f"/decisions/{one['id']}/settle", {"answer": answer}, f"{one['kind']} {name_of(one)}: {answer}"
            ):
                return
            require(one["id"] not in [other["id"] for other in self.api.decisions()], "unsettled", one, answer)
            if answer == "leave":
                self.left.add((one["kind"], one["patient_id"]))
            if answer == "restore" or (answer == "leave" and one["kind"] in DEATHS):
                self.dead.discard(one["patient_id"])
            if one["kind"] in ("lost-date", "date-passed") or answer in ("rebook", "merge"):
                self.told.pop(name_of(one), None)

    def advance(self):
        self.today += timedelta(days=self.chance.choice([1, 1, 2, 3, 7]))
        self.set_time(f"{self.today} 09:00")
        self.pages = Pages(self.api.client.app, new_session(self.db, name=str(self.today)))
        # The service's own timer does this within seconds, but the walk does not wait for it.
        with self.db.write() as tx:
            follow_suspension_dates(tx, self.today)
        self.trace.append(f"now {self.today}")

    def look(self):
        api, before = self.api, len(self.entries)
        self.entries, self.decisions = api.get("/patients", limit=500)["items"], api.decisions()
        self.plans = [
            api.get(f"/plans/{p['id']}") for p in api.get("/plans")["items"] if p["status"] in ("approved", "closed")
        ]
        require(len(self.entries) >= before, "dropped")
        self.bookings, places = {}, Counter()
        for plan in self.plans:
            plan["lines"] = plan["admissions"] + plan["booked_elsewhere"]
            for line in (line for line in plan["lines"] if not line["outcome"]):
                self.bookings[name_of(line)] = plan["week"], line["date"]
                places[name_of(line)] += 1
        require(max(places.values(), default=0) <= 1, "twice", places)

    def is_known(self, patient_id, *kinds):
        asked = {(one["kind"], one["patient_id"]) for one in self.decisions}
        return any((kind, patient_id) in asked | self.left for kind in kinds)

    def check(self):
        self.look()
        assert_consistent(self.db)
        self.check_entries()
        self.check_plans()
        self.check_reports()
        if any(entry["status"] in OPEN for entry in self.entries) and self.chance.random() < 0.3:
            export = self.api.raw("GET", "/waiting-list/export").content
            again = self.api.send(export, dry_run=True)
            changes = again["added"] or again["updated"] or again["removed"] or again["faulty"]
            require(not changes, "export", again["details"], again["faults"], again["removals"], export)
            require(not again["questions"], "export-asks", again["questions"], export)

    def check_entries(self):
        weeks, listings = defaultdict(list), Counter()
        calls = set(map(name_of, self.api.get("/calls")["items"]))
        for entry in self.entries:
            who, status = entry["patient_id"], entry["status"]
            require(status in OPEN or entry["ended_on"], "cause", entry)
            require((status == "removed") == bool(entry["removal_reason"]), "cause", entry)
            listings[who, entry["specialty"], entry["listed_on"], entry["entry_id"]] += status != "removed"
            if status not in OPEN:
                continue
            booking = self.bookings.get(name_of(entry))
            require(bool(booking) == bool(entry["plan_id"]), "held", entry)
            require((status == "booked") == bool(booking or entry["booked_for"]), "held", entry)
            is_asked = any(one["kind"] in DEATHS and one["patient_id"] == who for one in self.decisions)
            require(who not in self.dead or is_asked or self.is_known(who, *DEATHS), "dead", entry)
            if (known := self.told.get(name_of(entry))) and known != booking and not entry["booked_for"]:
                is_over = (known[1] or str(monday(known[0]) + timedelta(days=6))) < str(self.today)
                is_off = any(ln["outcome"] and name_of(ln) == name_of(entry) for p in self.plans for ln in p["lines"])
                require(is_over or is_off or name_of(entry) in calls or self.is_known(who, "lost-date"), "told", entry)
            if status == "booked":
                week, day = booking or (str(monday(entry["booked_for"])), None)
                day = day or entry["booked_for"]
                days = [day] if day else [str(monday(week) + timedelta(days=n)) for n in range(7)]
                is_away = any(
                    (p["start"] or "") <= d < (p["available_from"] or "9") for p in entry["periods"] for d in days
                )
                require(not is_away or self.is_known(who, "booked-but-away"), "away", entry)
                weeks[who, week] += [entry] * bool(booking)
        self.told = {
            name: known
            for name, known in self.told.items()
            if any(name_of(e) == name and e["status"] in OPEN for e in self.entries)
        }
        for (who, _), own in weeks.items():
            require(len(own) < 2 or self.is_known(who, "twice-in-a-week"), "twice", own)
        require(max(listings.values()) <= 1, "listed-twice", listings.most_common(1))

    def check_plans(self):
        waiting = {name_of(entry) for entry in self.entries if entry["status"] in ("waiting", "suspended")}
        for plan in (plan for plan in self.plans if plan["status"] == "approved"):
            for line in self.api.get(f"/plans/{plan['id']}/left-waiting")["items"]:
                require(
                    name_of(line) not in waiting
                    or "They have since" not in line["reason"]
                    or [name_of(e) for e in self.entries].count(name_of(line)) > 1,
                    "untrue",
                    line,
                )
            ours = {
                (ln["date"], ln["room"], ln["start"])
                for ln in plan["lines"]
                if not ln["outcome"] and ln["room"] and ln["date"] >= str(self.today)
            }
            is_flagged = any(one["kind"] == "session-closed" for one in plan["decisions"])
            require(
                is_flagged or ours <= {(s["date"], s["room"], s["start"]) for s in plan["sessions"]}, "session", plan
            )
            if self.chance.random() < 0.04:
                for path in "/reserves", "/suggestions", "/export?format=fhir", "/export":
                    require(self.api.raw("GET", f"/plans/{plan['id']}{path}").status_code < 500, "500", path)
                for path in "/", "/calls", "/decisions", f"/plans/{plan['id']}", f"/plans/{plan['id']}/outcomes":
                    require(self.pages.get(path).status_code < 500, "500", path)

    def check_reports(self):
        report = self.api.get("/reports", since="2026-09-01")
        for part in (report["total"], *report["over_time"], *report["by_specialty"], *report["by_surgeon"]):
            require(part["start"] + part["added"] - part["treated"] - part["removed"] == part["end"], "report", part)
        total, statuses = report["total"], Counter(entry["status"] for entry in self.entries)
        require(total["end"] == sum(statuses[status] for status in OPEN), "report-end", total["end"], statuses)
        require(total["treated"] >= statuses["treated"], "report-treated", total["treated"], statuses)
        require(total["suspended"] >= statuses["suspended"], "report-suspended", total["suspended"], statuses)

    def check_backup(self, folder):
        wait_until_idle(self.db)
        with (folder / "backup.zip").open("wb") as file:
            back_up(self.db, file)
        with closing(Database(Config(data_dir=folder / "restored"))) as copy:
            restore(folder / "backup.zip", copy)
            rows, copied = all_rows(self.db), all_rows(copy)
        differing = [name for name in rows if rows[name] != copied[name] and name not in ("heartbeats", "ledgers")]
        require(not differing, "backup", differing)


@pytest.fixture
def run(sqlite_template, tmp_path, set_time, monkeypatch):
    # Forecasts would take most of the time, and change nothing.
    monkeypatch.setattr("admitplan.plans.store.enqueue", lambda *_: None)
    numbers = count()

    @contextmanager
    def walker(seed, folder):
        config = Config(data_dir=shutil.copytree(sqlite_template, folder))
        with closing(open_database(config)) as db, TestClient(create_app(config, db)) as client:
            yield Walk(client, db, set_time, seed)

    def steps(seed, chosen):
        """What is broken first, if anything, with the calls and the number of steps up to it."""
        with walker(seed, folder := tmp_path / str(next(numbers))) as walk:
            try:
                for done, (action, number) in enumerate(chosen, 1):  # noqa: B007
                    walk.chance = random.Random(number)
                    calls = len(walk.trace)
                    getattr(walk, action)()
                    if any(not call.endswith(("404", "409", "422")) for call in walk.trace[calls:]):
                        walk.check()
                walk.check_backup(folder)
            except Exception as error:
                return error, walk.trace, done
        return None, [], 0

    return steps


def rule_of(error):
    return error.args[0] if isinstance(error, Broken) else type(error)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_walk_breaks_no_rule(run, seed):
    chance = random.Random(seed)
    steps = [(action, chance.random()) for action in chance.choices(list(WEIGHTS), list(WEIGHTS.values()), k=STEPS)]
    error, trace, done = run(seed, steps)
    steps, size = steps[:done], done // 2 if os.environ.get("WALK_SHRINK") else 0
    while size:
        for start in reversed(range(0, len(steps) - 1, size)):
            fewer = steps[:start] + steps[min(start + size, len(steps) - 1) :]
            if len(fewer) < len(steps) and (found := run(seed, fewer))[0] and rule_of(found[0]) == rule_of(error):
                (error, trace, done), steps = found, fewer[: found[2]]
        size //= 2
    if error:
        print(f"\nSeed {seed}: {error!r}", *trace, sep="\n", flush=True)
        raise error
