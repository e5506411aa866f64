"""Describes the keys of the traffic mix, by giving files to `calc traffic`."""

import json

from typer.testing import CliRunner

from girderwatch.cli import app
from tests.release.facts import spelt

_VEHICLE = {
    "name": "truck",
    "share": 1,
    "mean_kn": 200,
    "cov": 0.35,
    "max_kn": 500,
    "length_m": 11,
    "axle_offsets_m": [0, 5],
    "axle_shares": [0.4, 0.6],
}
_FLOW = ("speed_km_h", "min_gap_m", "mean_gap_m")
_MODES = {
    "free_flow": _FLOW,
    "ordinary_jam": (*_FLOW, "hours_per_day"),
    "sudden_jam": (*_FLOW, "hours_per_day"),
}


def describe(folder):
    def traffic(header=None, table=None):
        """What the command made of a file with this one table, or None if it refused it."""
        words = ["calc", "traffic", "--minutes", "1", "--point", "midspan-G1", "--json"]
        if header:
            lines = [header, *(f"{key} = {spelt(value)}" for key, value in table.items())]
            (folder / "mix.toml").write_text("\n".join(lines))
            words += ["--mix", str(folder / "mix.toml")]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        return None if result.exit_code else json.loads(result.stdout)["traffic"]

    if traffic("[[vehicles]]", _VEHICLE):
        yield "mix.vehicles[]"
        for key in _VEHICLE:
            yield f"mix.vehicles[].{key}"
            if not traffic("[[vehicles]]", {k: v for k, v in _VEHICLE.items() if k != key}):
                yield f"mix.vehicles[] | requires {key}"
    usual = traffic()
    for mode, keys in _MODES.items():
        for key in keys:
            default = usual[mode][key] if key in _FLOW else usual[f"{mode}_{key}"]
            if traffic(f"[{mode}]", {key: default * 1.1}) not in (None, usual):
                yield f"mix.{mode}.{key} | default {spelt(default)}"
