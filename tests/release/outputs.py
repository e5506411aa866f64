"""Describes what the commands print and write, and what a run sends to other systems."""

import csv
import json
import re

from openpyxl import load_workbook

from tests.release.facts import json_keys
from tests.support.command import girderwatch, girderwatch_json

_CALCULATIONS = (
    "form R-S --var R=lognormal:300:30 --var S=gumbel:150:25",
    "form R*W-S --var R=shifted:290:24:235 --var W=normal:1:0.03 --var S=weibull:150:25",
    "fit lognormal.csv",
    "fit weibull.csv",
    "regress lognormal.csv",
    "equivalent --block 20:9000 --block 40:900",
    "load --range 60 --vehicles 2e7 --a 0.8:0.1 --b 1.2:0.2 --z 0.5:0.1 --impact 0.2:0.3",
    "factors --resistance web-gusset-long --grade G --q-cov 0.4 --range 24 --cycles 2e7",
    "limit --limit 90:0.15 --grade E --range-cov 0.2 --max-range 40",
    "lrfd --joint gusset --design-range 80.6",
    "yield --girder 0.33:0.26",
    "traffic --minutes 1 --point midspan-G1",
    "overload --samples 200 --factor 1 --point midspan-G1",
    "traffic-fatigue --hours 2 --point midspan-G1",
)
_THOUSANDS_OF_CYCLES = {
    "lognormal.csv": (150, 260, 370, 500, 680, 980, 1700),
    "weibull.csv": (150, 420, 600, 720, 830, 930, 1050),
}
"""Each is fitted best by its own distribution, whose parameters have keys of their own."""


def describe(site):
    yield from _of_the_site(site)
    yield from _calculations(site.folder)
    yield from _exports(site)
    yield from json_keys("serve --log-json", site.log)
    for request in site.received:
        if request.path == "/hook":
            yield from json_keys("webhook", json.loads(request.body))
            yield from ["webhook | header Idempotency-Key"] * ("Idempotency-Key" in request.headers)
        else:
            yield from _points(request.body.decode())


def _of_the_site(site):
    config = ("-c", site.config)
    trail = girderwatch_json("audit", "--since", "2019-01-01", *config)
    yield from json_keys("audit", trail)
    for each in trail["assessments"]:
        yield from json_keys("audit NUMBER", girderwatch_json("audit", each["id"], *config))
    yield from json_keys("status", girderwatch_json("status", *config))
    for bridge in ("rich", "young"):
        words = ("what-if", "G1", "--bridge", bridge, "--stress", 0.8, *config)
        yield from json_keys("what-if", girderwatch_json(*words))
    words = ("count", site.folder / "logger.parquet", "--channel", "G1")
    yield from json_keys("count", girderwatch_json(*words))
    words = ("life", "--q-ave", 4.58e6, "--resistance", "web-gusset-long")
    yield from json_keys("life", girderwatch_json(*words))


def _calculations(folder):
    for name, lives in _THOUSANDS_OF_CYCLES.items():
        rows = [f"{'AB'[n % 2]},100,{life}000,no" for n, life in enumerate(lives)]
        rows = ["series,range,cycles,runout", *rows, "A,50,5000000,yes", ""]
        (folder / name).write_text("\n".join(rows))
    for line in _CALCULATIONS:
        words = [folder / word if word.endswith(".csv") else word for word in line.split()]
        yield from json_keys(f"calc {words[0]}", girderwatch_json("calc", *words))


def _exports(site):
    table, workbook = site.folder / "report.csv", site.folder / "report.xlsx"
    for path in (table, workbook):
        girderwatch("report", "-c", site.config, "-o", path)
    header = next(csv.reader(table.read_text(encoding="utf-8-sig").splitlines()))
    yield from (f"report csv | column {name}" for name in header)
    for sheet in load_workbook(workbook):
        yield from (f"report xlsx {sheet.title} | column {cell.value}" for cell in sheet[1])


def _points(text):
    """A field's type is held too, since InfluxDB refuses a point that changes it."""
    for line in re.sub(r'"(\\.|[^"\\])*"', '""', text).splitlines():
        series, fields, _ = line.split(" ")
        measurement, *tags = series.split(",")
        yield from (f"influxdb {measurement} | tag {tag.partition('=')[0]}" for tag in tags)
        for name, value in (each.split("=") for each in fields.split(",")):
            kind = {'"': "string", "i": "integer"}.get(value[-1], "float")
            kind = "boolean" if value[0] in "tfTF" else kind
            yield f"influxdb {measurement} | field {name} {kind}"
