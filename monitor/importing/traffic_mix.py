"""Reads a traffic mix from TOML. docs/traffic.md describes the keys."""

import math
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from ingest.errors import InputError, suggest
from monitor.importing.influence_lines import read_text
from monitor.traffic.modes import Mode, Traffic
from monitor.traffic.streams import Flow
from monitor.traffic.vehicles import Mix, VehicleClass

_MODES = {mode.name.lower(): mode for mode in Mode}
_VEHICLE_KEYS = [field.name for field in fields(VehicleClass)]


def read_traffic(path: Path) -> Traffic:
    """What the file leaves out keeps its illustrative default."""
    lines = read_text(path, "utf-8")
    for number, line in enumerate(lines, 1):
        if "\ufffd" in line or "\0" in line:
            raise InputError(f"{path}: line {number} is not UTF-8. Save the file as UTF-8.")
    try:
        document = tomllib.loads("\n".join(lines))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from None
    try:
        return _traffic(document, path.stem)
    except ValueError as error:
        raise InputError(f"{path}: {str(error).removesuffix('.')}.".replace("?.", "?")) from None


def _traffic(document: dict[str, Any], name: str) -> Traffic:
    _refuse_unknown(document, ["vehicles", *_MODES], "the file")
    if not document:
        raise ValueError(f"it sets nothing. Give [[vehicles]], or any of [{'], ['.join(_MODES)}]")
    default = Traffic()
    settings: dict[str, Any] = {}
    if (vehicles := document.get("vehicles")) is not None:
        if not isinstance(vehicles, list):
            raise ValueError("begin each vehicle with [[vehicles]], in double brackets")
        settings["mix"] = Mix(name, tuple(_vehicle(v, n) for n, v in enumerate(vehicles, 1)))
    for key, mode in _MODES.items():
        table, flow = document.get(key, {}), asdict(default.flow(mode))
        hours = [] if mode is Mode.FREE_FLOW else ["hours_per_day"]
        _refuse_unknown(table, [*flow, *hours], f"[{key}]")
        given = {each: _number(value, f"[{key}]: {each}") for each, value in table.items()}
        if "hours_per_day" in given:
            settings[f"{key}_hours_per_day"] = given.pop("hours_per_day")
        try:
            settings[key] = Flow(**flow | given)
        except ValueError as error:
            raise ValueError(f"[{key}]: {error}") from None
    return Traffic(**settings)


def _vehicle(table: Any, number: int) -> VehicleClass:
    _refuse_unknown(table, _VEHICLE_KEYS, f"vehicle {number}")
    values: dict[str, Any] = {"name": str(table.get("name", number))}
    for key in _VEHICLE_KEYS[1:]:
        place = f"vehicle '{values['name']}': {key}"
        if key not in table:
            raise ValueError(f"{place} is missing")
        if not key.startswith("axle_"):
            values[key] = _number(table[key], place)
        elif isinstance(table[key], list):
            values[key] = tuple(_number(item, place) for item in table[key])
        else:
            raise ValueError(f"{place} should be a list in square brackets, one number per axle")
    return VehicleClass(**values)


def _refuse_unknown(table: Any, known: Collection[str], place: str) -> None:
    if not isinstance(table, Mapping):
        raise ValueError(f"{place} should be a table of keys")
    for key in table:
        if key not in known:
            raise ValueError(f"{place} has the unknown key '{key}'. {suggest(key, known)}")


def _number(value: Any, place: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or math.isnan(value):
        raise ValueError(f"{place} is {value!r}; give a number, without quotes")
    return float(value)
