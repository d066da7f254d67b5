from pathlib import Path

import pytest
from sqlalchemy import make_url

from admitplan.basics.config import Config, load_config
from admitplan.basics.errors import BadInput


def test_a_url_can_come_from_a_file(tmp_path, monkeypatch):
    (tmp_path / "secret").write_text("postgres://user:invented@127.0.0.1/lists\n", encoding="utf-8-sig")
    monkeypatch.setenv("ADMITPLAN_DATABASE_URL_FILE", str(tmp_path / "secret"))
    assert load_config().database_url == "postgresql+psycopg://user:invented@127.0.0.1/lists"
    (tmp_path / "secret").write_text("postgres://user:invented@127.0.0.1/lists", encoding="utf-16")
    with pytest.raises(BadInput, match="Save it as UTF-8"):
        load_config()


@pytest.mark.parametrize("password", ["in@vented", "in@ven/ted", "@in:ven?ted#@", "in%40vented"])
@pytest.mark.parametrize("query", ["", "?sslrootcert=/keys/a@b.pem"])
def test_a_database_password_may_hold_any_character(password, query):
    url = make_url(Config(database_url=f"postgresql://user:{password}@127.0.0.1:5432/lists{query}").database_url)
    assert (url.password, url.host, url.database) == (password.replace("%40", "@"), "127.0.0.1", "lists")


@pytest.mark.parametrize("url", ["sqlite:///", "sqlite:///:memory:"])
def test_a_database_that_would_vanish_is_refused(url, monkeypatch):
    monkeypatch.setenv("ADMITPLAN_DATABASE_URL", url)
    with pytest.raises(BadInput, match="must name a file"):
        load_config()


@pytest.mark.parametrize("name", ["DATABASE_URL", "BROKER_URL", "PUBLIC_URL", "LEASE_SECONDS"])
def test_a_bad_setting_is_named_and_its_value_is_not(name, monkeypatch):
    monkeypatch.setenv(f"ADMITPLAN_{name}", "mysql://user:invented@127.0.0.1")
    with pytest.raises(BadInput, match=f"ADMITPLAN_{name}") as refused:
        load_config()
    assert "invented" not in str(refused.value)


def test_the_manual_has_every_setting():
    manual = "".join(
        (Path(__file__).parents[3] / "docs" / page).read_text() for page in ("deployment.md", "sign-on.md")
    )
    assert [name for name in Config.model_fields if f"| `ADMITPLAN_{name.upper()}`" not in manual] == []
