"""Files written by released versions. They are never written again: every later version has to open them."""

import json
import shutil
from pathlib import Path

import pytest

from admitplan.backup.service import restore
from admitplan_solver import Checkpoint
from tests.support.databases import on_both_databases
from tests.support.installs import PASSWORD, assert_consistent
from tests.support.service import Api

RELEASES = sorted(path.parent for path in (Path(__file__).parents[2] / "fixtures" / "released").glob("*/expected.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def expected(release):
    return json.loads((release / "expected.json").read_bytes())


def only_what_was_in(old, new):
    """A later version may add fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: only_what_was_in(old[key], value) for key, value in new.items() if key in old}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(only_what_was_in, old, new))
    return new


def assert_whole(client, db, expected):
    api = Api(client, expected["token"])
    for path, reply in expected["replies"].items():
        assert only_what_was_in(reply, api.get(path)) == reply, path
    assert_consistent(db)

    assert client.post("/sign-in", data={"name": "zoë", "password": PASSWORD}).url.path == "/"
    for path in "/patients/1", "/plans/1", "/plans/3/left-waiting", "/plans/3/forecast", "/scenarios/1", "/audit":
        assert client.get(path).status_code == 200, path

    api.post("/plans/3/overrides", {"patient_id": "U05", "action": "exclude"})
    api.post("/plans/3/approve")
    following = api.plan("2027-01-11")["learning"]
    assert following["warm_start"]
    assert following["updates"] > expected["checkpoint"]["updates"]


def test_there_is_a_release():
    assert RELEASES


def test_its_database_opens_whole(request, release, expected, config):
    shutil.copy(release / "admitplan.db", config.data_dir)
    assert_whole(request.getfixturevalue("client"), request.getfixturevalue("db"), expected)


@on_both_databases
def test_its_backup_restores_whole(release, expected, db, client):
    restore(release / "backup.zip", db)
    assert_whole(client, db, expected)


def test_its_checkpoint_gives_the_same_numbers(release, expected):
    checkpoint = Checkpoint.from_bytes((release / "checkpoint.bin").read_bytes())
    assert expected["checkpoint"] == {
        "updates": checkpoint.updates,
        "theta": checkpoint.theta.tolist(),
        "z": checkpoint.z.tolist(),
        "first_row_of_P": checkpoint.P[0].tolist(),
        "diagonal_of_P": checkpoint.P.diagonal().tolist(),
    }
