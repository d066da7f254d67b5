"""How long an import over REST takes on each database, and how a file past a limit is refused.

Run from the project's root: python -m benchmarks.imports
"""

import io
import subprocess
import sys
import tempfile
import time
import zipfile
from itertools import cycle, islice
from pathlib import Path
from statistics import median

from benchmarks.installs import running_install
from tests.app.reading import writers
from tests.app.reading.samples import EXAMPLES, REGIONAL, TODAY, read

TARGET_SECONDS = {4_000: 1, 40_000: 8}
RUNS = 3
HEADER = ["UR Number", "Patient Name", "Specialty", "Urgency Category", "Date Listed"]
# Runs a command, and prints its time and peak memory. A small parent keeps this script's own memory out of it.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
message = subprocess.run(sys.argv[1:], capture_output=True, text=True).stderr.partition(". ")[0]
megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
print(f"{time.perf_counter() - start:5.1f} s {megabytes:5.0f} MB  {message}")
"""


def export(size: int, kind: str, first_id: int = 0) -> bytes:
    patients = islice(cycle(read((EXAMPLES / "regional.csv").read_bytes()).rows), first_id, first_id + size)
    rows = [[f"{n:07}", "Test, Patient", p.specialty, p.urgency, p.listed_on] for n, p in enumerate(patients, first_id)]
    return writers.xlsx([HEADER, *rows]) if kind == "xlsx" else writers.delimited([HEADER, *rows]).encode()


def time_imports(database: str, files: list[bytes]) -> list[float]:
    """Each file in turn, as a full list, into a new install."""
    with running_install(database) as (api, _, _):
        api.put("/hospital", REGIONAL.as_json())
        seconds = []
        for content in files:
            start = time.perf_counter()
            api.post("/imports", content=content, params={"mode": "full-list", "confirm_removals": True})
            seconds.append(time.perf_counter() - start)
        return seconds


def workbook_with(rows: bytes) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(export(1, "xlsx"))) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))
    return file.getvalue()


def show_refusals() -> None:
    files = {
        "21 MB of text": b"x" * 21 * 2**20,
        "CSV of 200,001 rows": export(200_001, "csv"),
        "xlsx of 200,001 rows": workbook_with(b"<row><c><v>1</v></c></row>" * 200_000),
        "xlsx of 6 million cells": workbook_with((b"<row>" + b"<c/>" * 6_000 + b"</row>") * 1_000),
        "xlsx of 250 MB unzipped": workbook_with(b" " * 250 * 2**20),
    }
    print("\nRefusals by `admitplan read`, with its start-up")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "list"
        command = [sys.executable, "-m", "admitplan", "read", EXAMPLES / "regional.json", path, "--week", str(TODAY)]
        for name, content in files.items():
            path.write_bytes(content)
            print(f"{name:26}", end="", flush=True)
            subprocess.run([sys.executable, "-c", MEASURE, *command], check=True)


def main() -> None:
    print(f"Median seconds of {RUNS} runs. Next week's extract has a twentieth of its patients replaced.")
    print(f"{'rows':>7} {'format':7}{'database':9}{'first':>7}{'next week':>11}{'target':>8}")
    for size, target in TARGET_SECONDS.items():
        for kind in ("csv", "xlsx"):
            files = [export(size, kind), export(size, kind, first_id=size // 20)]
            for database in ("sqlite", "postgres"):
                first, later = map(median, zip(*(time_imports(database, files) for _ in range(RUNS)), strict=True))
                print(f"{size:7,} {kind:7}{database:9}{first:7.2f}{later:11.2f}{target:8}", flush=True)
    show_refusals()


if __name__ == "__main__":
    main()
