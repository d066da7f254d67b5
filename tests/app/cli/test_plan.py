import json
import subprocess
import sys

import pytest

from admitplan import cli
from admitplan.examples import FOLDER
from tests.support.hospitals import clinic


def as_a_process(*arguments, python=()):
    command = [sys.executable, *python, "-m", "admitplan", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.fixture
def admitplan(monkeypatch, capsys):
    """In this process, which has already loaded the solver."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["admitplan", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return subprocess.CompletedProcess(arguments, ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def files(tmp_path):
    (tmp_path / "hospital.json").write_text(json.dumps(clinic()))
    (tmp_path / "list.csv").write_text(
        "patient_id,specialty,urgency,listed_on,status\n"
        "[red]007,ENT,Cat 2,2026-09-01,waiting\n"
        "008,ENT,Cat 2,2026-09-01,suspended\n"
    )
    return tmp_path / "hospital.json", tmp_path / "list.csv"


def test_the_regional_plan_keeps_under_its_ceilings_and_accounts_for_every_overdue_patient():
    run = as_a_process("plan", FOLDER / "regional.json", FOLDER / "regional.csv", "--week", "2026-12-21", "--json")
    plan = json.loads(run.stdout)
    for load in [*plan["projection"]["specialties"], plan["projection"]["sicu"]]:
        assert load["planned"] <= load["capacity"] + load["ceiling"] + 1e-6
    limits = {"Cat 1": 3, "Cat 2": 12, "Cat 3": 51}
    named = plan["admissions"] + plan["due_left_waiting"]
    assert sum(line["weeks_waited"] > limits[line["urgency"]] for line in named) == 489
    assert all("ceiling" in line["reason"] for line in plan["due_left_waiting"])


def test_the_table_shows_ids_as_they_are_and_leaves_out_the_suspended(admitplan, files):
    run = admitplan("plan", *files, "--week", "2026-12-21", "--policy", "fill")
    assert "[red]007" in run.stdout
    assert "Admissions: 1" in run.stdout


def test_one_person_in_two_specialties_is_planned_once_when_told_what_the_rows_mean(admitplan, files):
    rows = "007,ENT,Cat 2,2026-06-01\n007,Urology,Cat 2,2026-06-08\n"
    files[1].write_text("patient_id,specialty,urgency,listed_on\n" + rows)
    week = *files, "--week", "2026-12-21"
    refused = admitplan("plan", *week)
    assert (refused.returncode, "--separate-by" in refused.stderr) == (2, True)
    assert admitplan("read", *week, "--separate-by", "specialty").stdout.count("007,") == 2
    plan = json.loads(admitplan("plan", *week, "--separate-by", "specialty", "--policy", "fill", "--json").stdout)
    [admitted], [left] = plan["admissions"], plan["due_left_waiting"]
    assert (admitted["specialty"], left["specialty"]) == ("ENT", "Urology")
    assert "operation" in left["reason"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--week", "2026-12-22"], "Tuesday"), (["--week", "2026-12-21", "--policy", "best"], "best")],
)
def test_bad_arguments_exit_2_without_a_traceback(files, options, cause):
    run = as_a_process("plan", *files, *options)
    assert (run.returncode, run.stdout) == (2, "")
    assert cause in run.stderr
    assert "Traceback" not in run.stderr


def test_commands_that_do_not_solve_do_not_import_numba(files):
    for arguments in ["--help"], ["read", *files, "--week", "2026-12-21"], ["token", "create", "t", "--role", "viewer"]:
        run = as_a_process(*arguments, python=["-X", "importtime"])
        assert run.returncode == 0
        assert "numba" not in run.stderr


def test_the_summary_leads_and_a_long_list_is_cut_unless_all_is_asked_for(admitplan, files):
    rows = [f"P{number},ENT,Cat 2,2026-01-05" for number in range(300)]
    files[1].write_text("\n".join(["patient_id,specialty,urgency,listed_on", *rows]))
    short, full = (admitplan("plan", *files, "--week", "2026-12-21", "--policy", "fill", *x) for x in ([], ["--all"]))
    assert short.stdout.index("Admissions:") < short.stdout.index("P0")
    assert "--all" in short.stdout
    assert ["P299" in run.stdout for run in (short, full)] == [False, True]
    assert len(full.stdout.splitlines()) < 330


def test_a_patient_booked_in_the_file_takes_time_in_their_own_week_only(admitplan, files):
    files[1].write_text(
        "patient_id,specialty,urgency,listed_on,expected_minutes,booked_for\n"
        "THIS,ENT,Cat 2,2026-09-01,120,2026-12-22\n"
        "LATER,ENT,Cat 2,2026-09-01,60,2027-01-12\n"
    )
    plan = json.loads(admitplan("plan", *files, "--week", "2026-12-21", "--policy", "fill", "--json").stdout)
    assert (plan["admissions"], [line["patient_id"] for line in plan["booked_elsewhere"]]) == ([], ["THIS"])
    assert sum(load["planned"] for load in plan["projection"]["specialties"]) == 2
