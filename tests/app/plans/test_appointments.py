"""Plans as FHIR Appointments."""

import copy
import json
import subprocess

from tests.support.databases import on_both_databases
from tests.support.hospitals import backlog, clinic, patient, theatres


def bundle(api, plan):
    reply = api.raw("GET", f"/plans/{plan['id']}/export", params={"format": "fhir"})
    assert reply.headers["content-type"] == "application/fhir+json"
    return reply.json()


def by_patient(sent):
    resources = [entry["resource"] for entry in sent["entry"]]
    return {resource["participant"][0]["actor"]["identifier"]["value"]: resource for resource in resources}


@on_both_databases
def test_sending_again_updates_and_the_unbooked_come_out_as_cancelled(api, with_lists):
    server = {}

    def send(plan):
        server.update({entry["request"]["url"]: entry for entry in bundle(api, plan)["entry"]})
        found = by_patient({"entry": server.values()})
        assert len(found) == len(server)
        return {name: resource["status"] for name, resource in found.items()}

    plan = api.plan()
    assert {*send(plan).values()} == {"proposed"}
    api.post(f"/plans/{plan['id']}/approve")
    api.post(f"/plans/{plan['id']}/book", {"patient_id": "E12"})
    assert {*send(plan).values()} == {"booked"}
    for name in "E03", "E12":
        api.post(f"/plans/{plan['id']}/unbook", {"patient_id": name})
    assert [name for name, status in send(plan).items() if status == "cancelled"] == ["E03", "E12"]
    api.post(f"/plans/{plan['id']}/withdraw")
    assert {*send(plan).values()} == {"cancelled"}
    again = api.approved()
    assert (send(again)["E01"], send(plan)["E01"], send(again)["E12"]) == ("booked", "booked", "cancelled")


def test_times_carry_the_hospitals_offset_across_a_clock_change(api):
    document = theatres(time_zone="Europe/London")
    document["specialties"][0]["blocks"][1] |= {"day": "sun", "start": "00:15"}
    api.put("/hospital", document)
    api.add(
        patient("winter", surgeon="ENT-A"),
        patient("night", surgeon="ENT-B"),
        patient("dawn", waited=1, surgeon="ENT-B"),
    )
    times = sorted((one["start"], one["end"]) for one in by_patient(bundle(api, api.approved("2027-03-22"))).values())
    assert times == [
        ("2027-03-22T08:30:00+00:00", "2027-03-22T09:30:00+00:00"),
        ("2027-03-28T00:15:00+00:00", "2027-03-28T02:15:00+01:00"),
        ("2027-03-28T02:30:00+01:00", "2027-03-28T03:30:00+01:00"),
    ]


def test_two_outside_validators_accept_every_kind_of_appointment(api, set_time, node_folder):
    api.put("/hospital", clinic(policy="fill"))
    bundles = [bundle(api, api.plan())]
    api.send([row | {"entry_id": f"WL{n:04}", "procedure": "Left knee"} for n, row in enumerate(backlog())])
    for week, document, over in (
        ("2026-12-21", clinic(policy="fill"), "2026-12-27"),
        ("2026-12-28", theatres(), "2027-01-03"),
    ):
        api.put("/hospital", document)
        plan = api.approved(week)
        names, path = [line["patient_id"] for line in plan["admissions"]], f"/plans/{plan['id']}"
        api.post(f"{path}/unbook", {"patient_id": names[0]})
        bundles.append(bundle(api, plan))
        set_time(over)
        api.post(f"{path}/results", {"results": [{"patient_id": names[1], "outcome": "did-not-attend"}]})
        api.post(f"{path}/outcomes", {"cancelled": [names[2]]})
        bundles.append(bundle(api, plan))
    resources = [entry["resource"] for sent in bundles for entry in sent.get("entry", [])]
    assert {one["status"] for one in resources} == {"proposed", "booked", "cancelled", "noshow", "fulfilled"}

    # So that silence means something: each validator must object to this one.
    faulty = copy.deepcopy(resources[0]) | {"cancellationReason": {"text": "Misspelt"}}
    run = subprocess.run(
        ["node", "validate.cjs"],
        input=json.dumps([faulty, *bundles, *resources]),
        cwd=node_folder,
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stderr
    objections, *verdicts = json.loads(run.stdout)
    assert all(objections.values())
    assert [verdict for verdict in verdicts if any(verdict.values())] == []


def test_only_an_entry_id_from_the_hospital_names_a_request(api):
    api.put("/hospital", clinic(policy="fill"))
    api.add(patient("theirs", entry_id="WL1"), patient("ours", entry_id="(ENT)"))
    sent = by_patient(bundle(api, api.plan()))
    assert (sent["theirs"]["basedOn"][0]["identifier"], "basedOn" in sent["ours"]) == ({"value": "WL1"}, False)
