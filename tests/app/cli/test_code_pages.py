"""Where output is not UTF-8, as when it is redirected on Windows."""

import io
import json
import sys

import pytest
import typer

from admitplan import cli
from tests.support.hospitals import clinic


@pytest.fixture
def run(monkeypatch):
    def in_cp1252(*arguments):
        output = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ended:
            patch.setattr(sys, "argv", ["admitplan", *map(str, arguments)])
            patch.setattr(sys, "stdout", output)
            cli.main()
        assert ended.value.code == 0
        return output.buffer.getvalue()

    return in_cp1252


def test_every_command_gives_its_help(run):
    for name in typer.main.get_command(cli.app).commands:
        assert b"Usage" in run(name, "--help")


def test_an_id_outside_the_code_page_is_not_lost(run, tmp_path):
    files = tmp_path / "hospital.json", tmp_path / "list.csv"
    files[0].write_text(json.dumps(clinic()))
    files[1].write_text("patient_id,specialty,urgency,listed_on\nΩ1,ENT,Cat 1,2026-01-05\n", encoding="utf-8")
    assert "Ω1".encode() in run("read", *files, "--week", "2026-12-21")
    assert rb"\u03a91" in run("plan", *files, "--week", "2026-12-21", "--policy", "fill")
    assert "Ω1".encode() in run("plan", *files, "--week", "2026-12-21", "--policy", "fill", "--json")
