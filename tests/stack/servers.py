"""A Redis and a Postgres that belong to one test, which can therefore stop them."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest
import redis

from tests.support.service import wait_for


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class OwnRedis:
    def __init__(self, folder, command=("redis-server",), password=None):
        if not shutil.which("redis-server"):
            pytest.skip("redis-server is not on the PATH")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis("127.0.0.1", self.port, password=password, retry=None)
        self._command = [*command, "--bind", "127.0.0.1", "--port", str(self.port), "--dir", folder, "--save", ""]
        self.start()

    def start(self):
        self.popen = subprocess.Popen(self._command, stdout=subprocess.DEVNULL)
        wait_for(self._answers, 30)

    def close(self):
        self.popen.kill()
        self.popen.wait()

    def _answers(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()


class OwnPostgres:
    def __init__(self, user="admitplan", password="invented", database="admitplan"):
        initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        if initdb is None:
            pytest.skip("Postgres' server programs (initdb, postgres) are not installed")
        self.programs, self.port = Path(initdb).resolve().parent, free_port()
        self.url = f"postgresql://{user}:{password}@127.0.0.1:{self.port}/{database}"
        self._admin_url = self.url.removesuffix(database) + "postgres"
        # Postgres does not run as root, and another user cannot enter pytest's own folders.
        self._folder = Path(tempfile.mkdtemp(prefix="admitplan-postgres-"))
        self._owner = {"cwd": self._folder, "user": "nobody" if os.geteuid() == 0 else None}
        if self._owner["user"]:
            shutil.chown(self._folder, "nobody")
        (self._folder / "password").write_text(password)
        options = ["--no-sync", "--encoding=UTF8", "--no-locale", "--auth=scram-sha-256", "--pwfile=password"]
        subprocess.run([initdb, *options, f"--username={user}", "data"], check=True, **self._owner)
        self.start()
        with psycopg.connect(self._admin_url, autocommit=True) as server:
            server.execute(f"CREATE DATABASE {database}")

    def start(self):
        options = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F"]
        self._popen = subprocess.Popen([self.programs / "postgres", *options], **self._owner)
        wait_for(self._answers, 60)

    def crash(self):
        """An immediate shutdown: the next start has to recover from the log."""
        self._popen.send_signal(signal.SIGQUIT)
        self._popen.wait(60)

    def close(self):
        self.crash()
        shutil.rmtree(self._folder)

    def _answers(self):
        assert self._popen.poll() is None
        with suppress(psycopg.OperationalError), psycopg.connect(self._admin_url):
            return True
