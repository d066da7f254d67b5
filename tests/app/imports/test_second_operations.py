"""One person on two rows of a file that has no entry ids."""

import random
from datetime import timedelta

import pytest

from admitplan.reading import Mappings, read_list
from admitplan.waitlist.entry import OPEN
from tests.app.imports.test_matching import DOCUMENT, TODAY, applied
from tests.app.reading import writers
from tests.support.hospitals import clinic, patient
from tests.support.service import table

ENT, UROLOGY = patient("1"), patient("1", "Urology")
LEFT, RIGHT = patient("1", procedure="Left ear"), patient("1", procedure="Right ear")


def read(rows, separate_by):
    content = writers.delimited(table(rows)).encode()
    return read_list(content, DOCUMENT, today=TODAY, mappings=Mappings(separate_by=separate_by))


def listed(api):
    return {item["entry_id"]: item["procedure"] or item["specialty"] for item in api.get("/patients")["items"]}


@pytest.mark.parametrize(
    ("rows", "separate_by", "waiting", "is_offered"),
    [
        ([ENT, UROLOGY], "nothing", 1, True),
        ([ENT, UROLOGY], "specialty", 2, False),
        ([LEFT, RIGHT], "specialty", 1, True),
        ([LEFT, RIGHT, UROLOGY], "procedure", 3, False),
        ([LEFT, RIGHT | {"status": "Done"}], "specialty", 0, True),
        ([LEFT, ENT], "procedure", 1, False),
        ([ENT, patient("1", waited=5)], "procedure", 1, False),
        ([ENT | {"entry_id": "a"}, UROLOGY | {"entry_id": "a"}], "specialty", 1, False),
    ],
)
def test_only_the_chosen_difference_makes_two_operations(rows, separate_by, waiting, is_offered):
    reading = read(rows, separate_by)
    assert (len(reading.rows), reading.may_have_second_operations) == (waiting, is_offered)
    assert bool(reading.faults) == (waiting < len(rows))


@pytest.mark.parametrize("separate_by", ["specialty", "procedure"])
@pytest.mark.parametrize("seed", range(20))
def test_rows_come_go_and_return_and_each_operation_keeps_its_one_entry(seed, separate_by):
    dice, entries, treated, names = random.Random(seed), [], [], {}
    operations = [LEFT, UROLOGY | {"procedure": "Stent"}, *[RIGHT] * (separate_by == "procedure")]
    operations = [row | {"listed_on": str(TODAY - timedelta(dice.choice([9, 30])))} for row in operations]
    for _ in range(12):
        shown = dice.sample(operations, dice.randint(1, len(operations)))
        done = [row for row in shown if row["procedure"] in treated and dice.random() < 0.5]
        reading = read([row | {"status": "Done" * (row in done)} for row in shown], separate_by)
        entries, changes = applied(entries, reading, "full-list")

        assert changes.faults == []
        assert len({entry.procedure for entry in entries}) == len(entries)
        asked = {question.row.procedure for question in changes.questions if question.row}
        in_doubt = {question.entry.procedure for question in changes.questions}
        waiting = {row["procedure"] for row in shown}.difference(treated)
        on_list = {entry.procedure for entry in entries if entry.status in OPEN}
        assert waiting - asked <= on_list <= waiting | in_doubt
        for entry in entries:
            assert entry.entry_id == (names.get(entry.key) or entry.entry_id)
            names[entry.key] = entry.entry_id
        if on_list and dice.random() < 0.15:
            treated.append(dice.choice(sorted(on_list)))
            entries = [e._replace(plan_id=1).treated(TODAY) if e.procedure == treated[-1] else e for e in entries]


def test_the_choice_is_made_over_rest_and_later_entry_ids_take_over(api):
    api.put("/hospital", clinic(policy="fill"))
    api.send([ENT])
    assert "separate_by" in api.send([UROLOGY, ENT], expect=422)["errors"][0]["message"]
    api.put("/imports/mappings", {"separate_by": "specialty"})
    assert [api.send([UROLOGY, ENT])["added"] for _ in range(2)] == [1, 0]
    assert listed(api) == {None: "ENT", "(Urology)": "Urology"}
    assert api.send(api.raw("GET", "/waiting-list/export").content)["unchanged"] == 2
    assert api.send([ENT | {"entry_id": "WL101"}, UROLOGY | {"entry_id": "WL102"}], "arrivals")["updated"] == 2
    assert (listed(api), api.decisions()) == ({"WL101": "ENT", "WL102": "Urology"}, [])


def test_one_entry_cannot_be_moved_to_two_rows(api, hospital):
    api.put("/imports/mappings", {"separate_by": "procedure"})
    api.send([patient("1", procedure="Ears")])
    assert api.send([LEFT, RIGHT])["left_alone"] == 2
    first, second = (f"/decisions/{decision['id']}/settle" for decision in api.decisions())
    api.post(first, {"answer": "move"})
    api.post(second, {"answer": "move"}, expect=409)
    api.post(second, {"answer": "add"})
    assert sorted(listed(api).values()) == ["Left ear", "Right ear"]
    assert api.send([LEFT, RIGHT])["unchanged"] == 2
