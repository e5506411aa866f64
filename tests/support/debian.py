"""Programs from Debian packages, unpacked into .tools/ without root."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from filelock import FileLock

from tests.support.availability import ROOT

TOOLS = ROOT / ".tools"


class UnavailableError(Exception):
    """The package cannot be had on this machine."""


def unpacked(package, tools=TOOLS):
    """The folder that holds the package's files. It appears whole or not at all."""
    target = tools / package
    if target.is_dir():
        return target
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
        raise UnavailableError("this machine has no apt-get to fetch it with")
    tools.mkdir(exist_ok=True)
    with FileLock(tools / f"{package}.lock"), tempfile.TemporaryDirectory(dir=tools) as name:
        if not target.is_dir():
            scratch = Path(name)
            _download(package, scratch)
            _run(["dpkg-deb", "--extract", next(scratch.glob("*.deb")), "files"], scratch)
            (scratch / "files").rename(target)
    return target


def _download(package, scratch):
    try:
        _run(["apt-get", "download", package], scratch)
    except UnavailableError:
        # The machine's lists are empty or stale, and only root may renew them: keep our own.
        for folder in ("lists/partial", "cache/archives/partial"):
            (scratch / folder).mkdir(parents=True)
        apt = ["apt-get", f"-oDir::State::Lists={scratch}/lists", f"-oDir::Cache={scratch}/cache"]
        _run([*apt, "update"], scratch)
        _run([*apt, "download", package], scratch)


def _run(command, folder):
    try:
        subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True, timeout=300)
    except subprocess.CalledProcessError as error:
        raise UnavailableError(f"{command[0]} said: {error.stderr.strip()[-300:]}") from None
    except subprocess.TimeoutExpired:
        raise UnavailableError(f"{command[0]} did not finish in five minutes") from None
