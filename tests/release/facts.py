"""The released surface as lines of `subject | fact`, and what counts as breaking it."""

import json
from enum import Enum
from pathlib import Path, PurePath

FOLDER = Path(__file__).with_name("surface")
_REQUIRES = " | requires "


def released(part):
    return set((FOLDER / f"{part}.txt").read_text(encoding="utf-8").splitlines())


def record(part, lines):
    text = "".join(f"{line}\n" for line in sorted(lines))
    (FOLDER / f"{part}.txt").write_text(text, encoding="utf-8", newline="\n")


def subjects(lines):
    return {line.partition(" | ")[0] for line in lines}


def breaks(before, now):
    """An offer may come but not go. A requirement may go, and come only with a new subject."""
    old = subjects(before)
    missing = [line for line in before - now if _REQUIRES not in line]
    demanded = [
        line for line in now - before if _REQUIRES in line and line.partition(" | ")[0] in old
    ]
    return sorted([f"missing: {line}" for line in missing] + [f"new: {line}" for line in demanded])


def spelt(value):
    """One spelling for values that a user cannot tell apart, such as 50 and 50.0."""
    if isinstance(value, Enum):
        value = value.value
    if isinstance(value, PurePath):
        value = value.as_posix()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, default=str, ensure_ascii=False)


def json_keys(subject, value, path=""):
    """The entries of a list are pooled, so a key that only one of them has is held too."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{subject} | key {path}.{key}"
            yield from json_keys(subject, inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from json_keys(subject, inner, f"{path}[]")
