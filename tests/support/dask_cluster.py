"""A real Dask scheduler and its worker processes, on loopback."""

import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager

from tests.support.availability import ROOT, free_port
from tests.support.mishaps import wait_until


@contextmanager
def dask_cluster(folder, workers, settings=None):
    """Gives the scheduler's address. Nothing replaces a worker that dies."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    log = folder / "dask.log"
    env = {**os.environ, "PYTHONPATH": str(ROOT), **(settings or {})}
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", folder]
    with ExitStack() as stack:
        output = stack.enter_context(log.open("wb"))
        for words in (["scheduler", "--port", str(port)], *[worker] * workers):
            command = [sys.executable, "-m", "dask", *words, *loopback]
            process = subprocess.Popen(command, env=env, stdout=output, stderr=output, cwd=folder)
            stack.enter_context(process)
            stack.callback(process.kill)
        wait_until(lambda: "Scheduler at" in log.read_text())
        wait_until(lambda: log.read_text().count("Registered to") >= workers)
        yield address
