"""The regional hospital, its sample files, and short ways to read a list."""

from datetime import date
from importlib.resources import files
from pathlib import Path

from admitplan.cli.files import load_hospital
from admitplan.hospital.document import parse_hospital
from admitplan.reading import Mappings, read_list

LISTS = Path(__file__).parent / "lists"
EXAMPLES = Path(str(files("admitplan.examples")))
REGIONAL = load_hospital(EXAMPLES / "regional.json")
TODAY = date(2026, 12, 21)
HEADER = "patient_id,specialty,urgency,listed_on"


def with_groups(*names):
    data = REGIONAL.as_json()
    for specialty in data["specialties"]:
        specialty["urgency_groups"] = [
            {"name": name, "urgency": len(names) - rank, "max_wait_weeks": 4 + rank, "arrival_rate": 1}
            for rank, name in enumerate(names)
        ]
    return parse_hospital(data)


def read(content, hospital=REGIONAL, **mappings):
    content = content.encode() if isinstance(content, str) else content
    return read_list(content, hospital, today=TODAY, mappings=Mappings(**mappings))


def understood(content, **options):
    reading = read(content, **options)
    assert reading.faults == []
    return [(row.patient_id, row.specialty, row.urgency, str(row.listed_on)) for row in reading.rows]


def column(name, *cells, **options):
    """Read a list whose rows are sound, but for these cells in the named column."""
    sound = {"patient_id": "", "specialty": "ENT", "urgency": "Cat 2", "listed_on": "2026-11-03"}
    rows = [sound | {"patient_id": f"P{number}", name: cell} for number, cell in enumerate(cells)]
    return read("\n".join(map("\t".join, [rows[0], *(row.values() for row in rows)])), **options)
