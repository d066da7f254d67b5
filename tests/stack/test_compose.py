"""No image is built here. The files are read, and each service's command is run with its environment."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import yaml

from tests.stack.servers import OwnPostgres, OwnRedis, free_port
from tests.support.hospitals import backlog, clinic
from tests.support.processes import Process, api_of, launch
from tests.support.service import wait_for

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
DOT_ENV = {"POSTGRES_PASSWORD": "invented-1", "REDIS_PASSWORD": "invented-2"}


def services(dot_env):
    def fill(variable):
        name, operator, text = variable.groups()
        if operator == "?" and name not in dot_env:
            raise KeyError(text)
        return dot_env.get(name, text)

    return yaml.safe_load(re.sub(r"\$\{(\w+):([-?])(.*?)\}", fill, (ROOT / "docker-compose.yml").read_text()))[
        "services"
    ]


def last_instruction(name):
    return re.findall(rf"^{name} (.*)", DOCKERFILE, re.MULTILINE)[-1]


@pytest.mark.parametrize("missing", DOT_ENV)
def test_no_secret_has_a_default(missing):
    with pytest.raises(KeyError, match=missing):
        services({name: value for name, value in DOT_ENV.items() if name != missing})


def test_only_the_web_port_is_published_and_only_to_the_host():
    published = {name: service["ports"] for name, service in services(DOT_ENV).items() if "ports" in service}
    assert published == {"web": ["127.0.0.1:8000:8000"]}


def test_the_migration_runs_once_and_first_and_the_data_is_in_a_volume():
    parsed = services(DOT_ENV)
    assert parsed["migrate"]["restart"] == "no"
    assert parsed["migrate"]["depends_on"] == {"postgres": {"condition": "service_healthy"}}
    for name in "web", "worker":
        assert parsed[name]["depends_on"]["migrate"] == {"condition": "service_completed_successfully"}
    assert parsed["postgres"]["volumes"] == ["postgres:/var/lib/postgresql/data"]


def test_the_image_is_built_from_named_files_and_does_not_run_as_root():
    assert int(last_instruction("USER").partition(":")[0]) > 0
    rules = [line for line in (ROOT / ".dockerignore").read_text().splitlines() if not line.startswith("#")]
    assert rules[0] == "*"
    assert all((ROOT / rule[1:]).exists() for rule in rules if rule.startswith("!"))


class Host:
    """Stands in for Docker: only host names and ports are changed."""

    def __init__(self, cleanup, folder):
        self.services, self._cleanup, self._folder = services(DOT_ENV), cleanup, folder
        postgres, redis = self.services["postgres"], self.services["redis"]
        settings = (postgres["environment"][f"POSTGRES_{name}"] for name in ("USER", "PASSWORD", "DB"))
        self.postgres = cleanup.enter_context(closing(OwnPostgres(*settings)))
        self.redis = cleanup.enter_context(closing(OwnRedis(folder, redis["command"], DOT_ENV["REDIS_PASSWORD"])))
        self._places = {
            "postgres:5432": f"127.0.0.1:{self.postgres.port}",
            "redis:6379": f"127.0.0.1:{self.redis.port}",
            "0.0.0.0": "127.0.0.1",
            "8000": str(free_port()),
        }

    def start(self, name, command=None):
        service = self.services[name]
        path = os.pathsep.join([str(Path(sys.executable).parent), str(self.postgres.programs), os.environ["PATH"]])
        own = {variable: self._local(value) for variable, value in service["environment"].items()}
        environment = os.environ | own | {"PATH": path, "NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}
        log = self._folder / f"{name}-{len(list(self._folder.glob('*.log')))}.log"
        process = Process(launch(list(map(self._local, command or service["command"])), environment, log), log)
        self._cleanup.callback(process.kill)
        return process

    def run(self, name, command=None):
        process = self.start(name, command)
        if process.popen.wait(180):
            raise subprocess.CalledProcessError(process.popen.returncode, process.output())
        return process.output()

    def _local(self, text):
        return re.sub("|".join(map(re.escape, self._places)), lambda place: self._places[place[0]], text)


def test_the_services_commands_plan_a_week_with_only_the_kernels_that_the_image_compiles(tmp_path):
    def kernels(output):
        return set(re.findall(r"data (?:loaded from|saved to) '(.*)'", output))

    with ExitStack() as cleanup:
        host = Host(cleanup, tmp_path)
        for name, port in ("postgres", host.postgres.port), ("redis", host.redis.port):
            _, program, *arguments = host.services[name]["healthcheck"]["test"]
            host.run(name, [program, "-p", str(port), *arguments])
        host.run("migrate")
        web, worker = host.start("web"), host.start("worker")
        token = host.run("web", ["admitplan", "token", "create", "it", "--role", "admin"]).strip()
        api = api_of(web, token)
        wait_for(lambda: api.client.get("/readyz").is_success)
        health_check = json.loads(last_instruction("HEALTHCHECK").partition("CMD")[2])
        host.run("web", health_check)

        api.put("/hospital", clinic())
        api.add(*backlog())
        for policy in "adp-paper", "myopic", "adp":
            plan = api.plan(policy=policy)
        api.post(f"/plans/{plan['id']}/approve")
        wait_for(lambda: api.raw("GET", f"/plans/{plan['id']}/forecast").status_code == 200)

        assert api.count("booked") == len(plan["admissions"]) > 0
        assert set() < kernels(worker.output()) <= kernels(host.run("worker", last_instruction("RUN").split()))
        assert not any(secret in web.output() + worker.output() for secret in (token, *DOT_ENV.values()))
        web.stop()
        with pytest.raises(subprocess.CalledProcessError):
            host.run("web", health_check)
