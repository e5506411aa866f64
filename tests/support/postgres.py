"""A real PostgreSQL server on loopback, with a folder of its own."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

import psycopg

from tests.support.availability import free_port
from tests.support.debian import UnavailableError

USER, PASSWORD = "girderwatch", "rivet-4711"


def find_programs():
    """The folder of initdb and postgres. Debian keeps them off PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if initdb := shutil.which("initdb") or (debian and debian[-1]):
        return Path(initdb).resolve().parent
    raise UnavailableError("PostgreSQL is not installed (on Debian: apt-get install postgresql)")


class Postgres:
    """Use as `with Postgres() as server`."""

    def __init__(self):
        self._programs = find_programs()
        # The server refuses to run as root.
        is_root = os.name == "posix" and os.geteuid() == 0
        self._account = {"user": "nobody", "extra_groups": []} if is_root else {}
        self._process = None

    def __enter__(self):
        # Not under pytest's own folder, which another account may not enter.
        self._folder = Path(tempfile.mkdtemp(prefix="girderwatch-postgres-"))
        try:
            self._initialise()
            # Another process may take a port between our choosing and binding it.
            if not (self._start() or self._start()):
                log = (self._folder / "log").read_text(errors="replace")
                raise RuntimeError(f"PostgreSQL did not start:\n{log[-2000:]}")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._stop()
        shutil.rmtree(self._folder)

    def url(self, database, password=PASSWORD):
        return f"postgresql://{USER}:{password}@127.0.0.1:{self._port}/{database}"

    def create_database(self):
        """The URL of a new, empty database."""
        name = f"test_{uuid.uuid4().hex[:12]}"
        self.execute(self.url("postgres"), f"CREATE DATABASE {name}")
        return self.url(name)

    def execute(self, url, statement):
        with psycopg.connect(url, autocommit=True, connect_timeout=10) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def _initialise(self):
        (self._folder / "password").write_text(PASSWORD)
        if self._account:
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, self._account["user"])
        options = [f"--username={USER}", "--pwfile=password", "--auth=scram-sha-256"]
        options += ["--encoding=UTF8", "--locale=C", "--no-sync"]
        command = [self._programs / "initdb", *options, "data"]
        subprocess.run(command, cwd=self._folder, check=True, capture_output=True, **self._account)

    def _start(self):
        self._port = free_port()
        settings = ["listen_addresses=127.0.0.1", "unix_socket_directories=", "fsync=off"]
        command = [self._programs / "postgres", "-D", "data", "-p", str(self._port)]
        command += [f"--{setting}" for setting in settings]
        with (self._folder / "log").open("ab") as log:
            self._process = subprocess.Popen(
                command, cwd=self._folder, stdout=log, stderr=log, **self._account
            )
        deadline = time.monotonic() + 60
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                return self.execute(self.url("postgres"), "SELECT 1")
            except psycopg.OperationalError:
                time.sleep(0.05)
        self._stop()
        return None

    def _stop(self):
        process, self._process = self._process, None
        if process is not None:
            process.send_signal(signal.SIGQUIT)  # The immediate shutdown: no data is wanted.
            process.wait(30)
