"""Twenty clients read and write for a minute on 40,000 patients. Every write that was answered is then looked for.

Run from the project's root: python -m benchmarks.load
"""

import random
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from statistics import median, quantiles

import httpx2

from benchmarks.installs import DATABASES, regional_list, running_install, scaled_regional
from tests.support.hospitals import WEEK, patient
from tests.support.installs import as_csv, wait_until_idle

CLIENTS, SECONDS, PATIENTS = 20, 60, 40_000


class Client:
    """Writes only to patients of its own, so it knows what they must end as. It never pauses and never retries."""

    def __init__(self, number, url, headers):
        self.number, self.random = number, random.Random(number)
        self.http = httpx2.Client(base_url=f"{url}/api/v1", headers=headers, timeout=60, trust_env=False)
        self.seconds, self.errors = defaultdict(list), []
        self.minutes, self.writes, self.cursor = {}, Counter(), 0

    def run(self, until):
        steps = {
            self.read_patient: 30,
            self.read_page: 15,
            self.search: 5,
            self.read_changes: 10,
            self.add_patient: 15,
            self.edit_patient: 24,
            self.import_arrivals: 1,
        }
        if self.number == 0:
            self.call("ask for a plan", "POST", "/plans", json={"week": str(WEEK)})
        while time.monotonic() < until:
            self.random.choices(list(steps), steps.values())[0]()

    def call(self, name, method, path, **options):
        start = time.perf_counter()
        try:
            reply = self.http.request(method, path, **options).raise_for_status().json()
        except httpx2.HTTPError as error:
            self.errors.append(f"{name}: {error!r}")
            return None
        self.seconds[name].append(time.perf_counter() - start)
        return reply

    def wrote(self, patient_id, minutes=None):
        self.minutes[patient_id] = minutes
        self.writes[patient_id] += 1

    def read_patient(self):
        self.call("read a patient", "GET", f"/patients/{self.random.randrange(PATIENTS):07}")

    def read_page(self):
        self.call("read 100 patients", "GET", f"/patients?status=waiting&offset={self.random.randrange(PATIENTS)}")

    def search(self):
        self.call("search", "GET", f"/patients?q={self.random.randrange(100, 999)}")

    def read_changes(self):
        if feed := self.call("read 500 changes", "GET", f"/changes?cursor={self.cursor}"):
            self.cursor = feed["cursor"]

    def add_patient(self):
        new = f"new-{self.number}-{len(self.minutes)}"
        if self.call("add a patient", "POST", "/patients", json=patient(new), headers={"Idempotency-Key": new}):
            self.wrote(new)

    def edit_patient(self):
        own = f"{self.random.randrange(self.number, 2_000, CLIENTS):07}"
        minutes = 30 + self.writes[own]
        if self.call("edit a patient", "PATCH", f"/patients/{own}", json={"expected_minutes": minutes}):
            self.wrote(own, minutes)

    def import_arrivals(self):
        new = [f"new-{self.number}-{len(self.minutes) + row}" for row in range(20)]
        if self.call("import 20 arrivals", "POST", "/imports", content=as_csv(map(patient, new))):
            for patient_id in new:
                self.wrote(patient_id)


def changes_after(api, cursor):
    while True:
        feed = api.get("/changes", cursor=cursor, limit=10_000)
        yield from feed["items"]
        cursor = feed["cursor"]
        if not feed["more"]:
            return


def count_lost(api, clients, cursor):
    """Patients whose final value, or number of changes in the feed, is not what their writer was told."""
    pages = (api.get("/patients", offset=start, limit=10_000) for start in range(0, api.count("all"), 10_000))
    stored = {item["patient_id"]: item["expected_minutes"] for page in pages for item in page["items"]}
    fed = Counter(change["label"] for change in changes_after(api, cursor) if change["subject"] == "patient")
    expected = {key: (client.minutes[key], client.writes[key]) for client in clients for key in client.writes}
    return sum((stored.get(key, "absent"), fed[key]) != expected.get(key) for key in expected.keys() | fed.keys())


def measure(database):
    with running_install(database) as (api, url, db):
        api.put("/hospital", scaled_regional(10))
        api.post("/imports", content=regional_list(PATIENTS))
        cursor = api.get("/audit", limit=1)["items"][0]["id"]
        clients, until = [Client(number, url, api.headers) for number in range(CLIENTS)], time.monotonic() + SECONDS
        with ThreadPoolExecutor(CLIENTS) as pool:
            list(pool.map(lambda client: client.run(until), clients))
        wait_until_idle(db)
        lost, plan = count_lost(api, clients, cursor), api.get("/plans/1")

    errors = [error for client in clients for error in client.errors]
    requests = sum(len(times) for client in clients for times in client.seconds.values())
    writes = sum(client.writes.total() for client in clients)
    print(f"{database}: {requests:,} requests ({requests / SECONDS:.0f} a second), {writes:,} changes to patients,")
    print(f"  {len(errors)} errors, {lost} lost writes, and a plan of {len(plan['admissions']):,} made meanwhile")
    print(f"  {'calls':>6}{'median':>8}{'p95':>7}{'slowest':>9} ms")
    for name in sorted({name for client in clients for name in client.seconds}):
        times = [1000 * seconds for client in clients for seconds in client.seconds[name]]
        p95 = quantiles(times, n=20, method="inclusive")[-1] if len(times) > 1 else times[0]
        print(f"  {len(times):6}{median(times):8.0f}{p95:7.0f}{max(times):9.0f}  {name}")
    print(*errors[:5], sep="\n", flush=True)
    return not errors and not lost


if __name__ == "__main__":
    passed = [measure(database) for database in DATABASES]
    sys.exit(not all(passed))
