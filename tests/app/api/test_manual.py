import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.processes import api_of
from tests.support.service import new_token

MANUAL = Path(__file__).parents[3] / "docs" / "api.md"


@pytest.mark.skipif(not all(map(shutil.which, ["bash", "curl", "jq"])), reason="Needs bash, curl and jq")
def test_the_manuals_commands_take_a_new_install_through_a_week(deployment, db, tmp_path):
    web = deployment.serve()
    script = "".join(re.findall(r"```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    run = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script.replace("http://127.0.0.1:8000", web.url)],
        cwd=tmp_path,
        env=deployment.environment | {"PATH": path, "no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )

    assert (run.returncode, run.stderr) == (0, ""), run.stdout
    assert run.stdout.count("patient 000422 added\n") == 1
    assert run.stdout.endswith("plan 2026-12-21 closed\n")
    assert (tmp_path / "plan.xlsx").read_bytes().startswith(b"PK")
    api = api_of(web, new_token(db))
    assert [api.get(f"/patients/{number}")["status"] for number in ("000417", "000422")] == ["waiting", "treated"]
