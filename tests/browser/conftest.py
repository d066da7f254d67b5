import httpx2
import pytest

from tests.support.service import Api, new_token


@pytest.fixture
def api(site, db):
    """Here the calls go to the server that the browser uses."""
    with httpx2.Client(base_url=site, timeout=60, trust_env=False) as client:
        yield Api(client, new_token(db))
