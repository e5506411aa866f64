"""Records a release's surface in `surface/`, as the floor that later code must keep.

For a later release, run this at the root of a checkout of it, and commit the files:

    python -m tests.release.record

A checkout that lacks this folder goes first on the path, and the files are written beside this one:

    PYTHONPATH=RELEASE:HERE python -P -m tests.release.record

New commands, keys, API routes and modules are found. A new page, calculation or documented Python
name must first be added to its list in `pages.py`, `outputs.py` or `python_names.py`.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.release import (
    api,
    commands,
    facts,
    mix_keys,
    outputs,
    pages,
    python_names,
    returned,
    site_keys,
)
from tests.release.installation import install


def main():
    names = python_names.names_in_source() | python_names.names_in(facts.released("python"))
    with TemporaryDirectory() as folder, install(Path(folder)) as site:
        parts = {
            "commands": set(commands.describe()),
            "site": set(site_keys.describe(site.folder)),
            "mix": set(mix_keys.describe(site.folder)),
            "python": set(python_names.describe(names)),
            "returned": set(returned.describe(site)),
            "outputs": set(outputs.describe(site)),
            "api": set(api.describe(site)),
            "pages": set(pages.describe(site)),
        }
    broken = [line for part in parts for line in facts.breaks(facts.released(part), parts[part])]
    if broken:
        sys.exit("\n".join(["Nothing was recorded, since this would lower the floor:", *broken]))
    for part, lines in parts.items():
        facts.record(part, lines)


if __name__ == "__main__":
    main()
