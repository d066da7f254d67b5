from contextlib import closing

import pytest

from admitplan.server.warm_up import compile_kernels
from tests.stack.servers import OwnRedis
from tests.stack.stack import Stack


@pytest.fixture(autouse=True, scope="session")
def compiled_kernels():
    """So that the deadlines in these tests are spent on recovering, and not on compiling."""
    compile_kernels()


@pytest.fixture
def database_kind():
    return "postgres"


@pytest.fixture
def own_redis(tmp_path):
    with closing(OwnRedis(tmp_path)) as server:
        yield server


@pytest.fixture
def stack(request, config, database_kind, tmp_path):
    """Postgres comes with a Redis, and SQLite with no broker. Nothing is started yet."""
    broker_url = request.getfixturevalue("own_redis").url if database_kind == "postgres" else None
    with closing(Stack(config.model_copy(update={"broker_url": broker_url}), tmp_path)) as stack:
        yield stack
