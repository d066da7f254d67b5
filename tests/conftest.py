import gc
import os

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = [
    "tests.support.databases",
    "tests.support.service",
    "tests.support.processes",
    "tests.support.bookings",
    "tests.support.browser",
    "tests.support.node",
]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def away_from_real_data(tmp_path_factory):
    for name in [name for name in os.environ if name.startswith("ADMITPLAN_") and "_TEST_" not in name]:
        del os.environ[name]
    os.environ["ADMITPLAN_DATA_DIR"] = str(tmp_path_factory.mktemp("data"))
    # Most processes that tests start never solve.
    os.environ["ADMITPLAN_WARM_UP"] = "false"


def pytest_collection_finish():
    """All that is imported by now stays, and searching it for garbage would slow every test."""
    gc.freeze()
    gc.set_threshold(10_000, 10, 100)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"In CI a skip is a failure: {report.longrepr}"
    return report
