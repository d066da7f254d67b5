"""What the service benchmarks share: a running install, and the invented regional hospital at any size."""

import json
import tempfile
from contextlib import contextmanager, nullcontext
from itertools import cycle, islice
from pathlib import Path

from admitplan.basics.config import Config
from admitplan.db.migrate import open_database
from admitplan.examples import FOLDER
from tests.support.databases import postgres_database
from tests.support.processes import Deployment, api_of
from tests.support.service import new_token

DATABASES = "sqlite", "postgres"


@contextmanager
def running_install(database):
    """An admin's API client, the address and the database of a new `admitplan serve` process."""
    with (
        tempfile.TemporaryDirectory() as folder,
        postgres_database() if database == "postgres" else nullcontext() as url,
    ):
        config = Config(data_dir=Path(folder), database_url=url)
        db, web = open_database(config), Deployment(config, Path(folder)).serve()
        try:
            web.printed("The solver is ready")
            yield api_of(web, new_token(db)), web.url, db
        finally:
            web.kill()
            db.close()


def scaled_regional(factor):
    """With so many times the arrival rates, capacity and ceilings."""
    document = json.loads((FOLDER / "regional.json").read_bytes())
    document["sicu_bed_days"] *= factor
    document["max_sicu_excess_bed_days"] *= factor
    for specialty in document["specialties"]:
        specialty["or_hours"] *= factor
        specialty["max_overtime_hours"] *= factor
        for group in specialty["urgency_groups"]:
            group["arrival_rate"] *= factor
    return document


def regional_list(size):
    """The regional list as CSV, repeated under new ids up to `size` rows."""
    header, *rows = (FOLDER / "regional.csv").read_text().splitlines()
    renumbered = (f"{number:07},{row.partition(',')[2]}" for number, row in enumerate(islice(cycle(rows), size)))
    return "\n".join([header, *renumbered]).encode()
