"""The service as real processes."""

import os
import re
import subprocess
import sys

import httpx2
import pytest

from tests.support.service import Api, wait_for


def launch(command, environment, log):
    with log.open("wb") as output:
        return subprocess.Popen(command, env=environment, stdout=output, stderr=subprocess.STDOUT)


class Process:
    def __init__(self, popen, log):
        self.popen, self.log = popen, log

    def output(self):
        return self.log.read_text()

    def printed(self, pattern):
        """The first match in the output, once it is there."""

        def found():
            assert self.popen.poll() is None, self.output()
            return re.search(pattern, self.output())

        return wait_for(found)[0]

    @property
    def url(self):
        return self.printed(r"http://127\.0\.0\.1:\d+")

    def stop(self):
        self.popen.terminate()
        self.popen.wait(30)

    def kill(self):
        self.popen.kill()
        self.popen.wait()


class Deployment:
    """Starts commands on one install. Change `settings` before starting them, to add a broker for example."""

    def __init__(self, config, folder):
        self.settings = config.model_dump(exclude_none=True)
        self.processes, self._folder = [], folder

    @property
    def environment(self):
        settings = {f"ADMITPLAN_{name.upper()}": str(value) for name, value in self.settings.items()}
        # Without cached bytecode, each process takes twice as long to start.
        return os.environ | settings | {"PYTHONDONTWRITEBYTECODE": ""}

    def start(self, *arguments):
        log = self._folder / f"{arguments[0]}-{len(self.processes)}.log"
        self.processes.append(Process(self.launch(arguments, log), log))
        return self.processes[-1]

    def launch(self, arguments, log):
        return launch([sys.executable, "-m", "admitplan", *arguments], self.environment, log)

    def serve(self):
        return self.start("serve", "--port", "0")

    def run(self, *arguments):
        command = [sys.executable, "-m", "admitplan", *arguments]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=180, check=False)

    def close(self):
        for process in self.processes:
            process.kill()
            print(process.log.name, process.output(), sep="\n")


def api_of(web, token):
    return Api(httpx2.Client(base_url=web.url, timeout=60, trust_env=False), token)


@pytest.fixture
def deployment(config, tmp_path):
    deployed = Deployment(config, tmp_path)
    yield deployed
    deployed.close()
