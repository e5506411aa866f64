"""Stand-ins for InfluxDB 2 and 3: they answer as the published APIs do, from a real 1.x's data.

Each is a `respond` function for a ScriptedServer. The one for 2 knows only the Flux that the
source sends, so it shows that answers are understood, not that a real server takes the queries.
"""

import csv
import io
import json
import re
from urllib.parse import urlencode

import numpy as np
import urllib3

from tests.support.scripted_http import Reply

THREE_DAYS_NS = 3 * 86_400 * 10**9
_STRING = r'"((?:[^"\\]|\\.)*)"'
_FLUX_TYPES = {float: "double", int: "long", str: "string", bool: "boolean"}


def version_1(influxd):
    """Passes every request on unchanged."""

    def respond(request):
        address = f"{influxd.url}{request.path}?{urlencode(request.parameters)}"
        headers = {"Content-Type": request.headers.get("Content-Type", "")}
        answer = urllib3.request(request.method, address, body=request.body, headers=headers)
        return Reply(answer.data, answer.status)

    return respond


def version_3(influxd, separator=b""):
    """Its own separator and key order, no `partial` marks, and 3 Core's limit on files."""
    relay = version_1(influxd)

    def touches_too_many_files(request):
        query, database = request.parameters["q"], request.parameters["db"]
        if not (span := re.search(r"time >= -?\d+ AND time < \d+", query)):
            return False
        edges = [
            row[0]
            for order in ("ASC", "DESC")
            for series in influxd.query(
                database, f"SELECT * FROM /./ WHERE {span[0]} ORDER BY time {order} LIMIT 1"
            )
            for row in series["values"]
        ]
        return bool(edges) and max(edges) - min(edges) > THREE_DAYS_NS

    def respond(request):
        if request.path == "/write" or request.method == "POST":
            return relay(request)
        if touches_too_many_files(request):
            return Reply(b"Query would scan 433 Parquet files, exceeding the file limit", 500)

        def reorder(pairs):
            return {key: value for key, value in reversed(pairs) if key != "partial"}

        chunks = [
            json.loads(x, object_pairs_hook=reorder) for x in relay(request).body.splitlines()
        ]
        return Reply(separator.join(json.dumps(x, separators=(",", ":")).encode() for x in chunks))

    return respond


def version_2(influxd):
    """Flux and `/api/v2/write`. A bucket is the database of the same name."""

    def respond(request):
        try:
            if request.path == "/api/v2/write":
                influxd.write_lines(request.parameters["bucket"], request.body)
                return Reply(status=204)
            return Reply(_flux(influxd, json.loads(request.body)["query"]))
        except RuntimeError as error:
            missing = "not found" in str(error)
            message = "could not find bucket" if missing else str(error)
            return Reply(json.dumps({"message": message}).encode(), 404 if missing else 422)

    return respond


def annotated(types, rows):
    """One section of annotated CSV, with the blank line that ends it."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [["#datatype", *types.values()], ["", *types], *(["", *row] for row in rows), []]
    )
    return text.getvalue().encode()


def _flux(influxd, flux):
    database = _unquoted(re.search(f"bucket: {_STRING}", flux)[1])
    pairs = [tuple(map(_unquoted, x)) for x in re.findall(rf"r\[{_STRING}\] == {_STRING}", flux)]
    table = _quoted(dict(pairs).get("_measurement", ""), '"')
    if "schema." in flux:
        names = _names(influxd, database, table, flux)
        return annotated({"table": "long", "_value": "string"}, ([0, name] for name in names))
    start_ns, end_ns = (np.datetime64(x, "ns").astype(int) for x in re.findall(r": (\S+)Z", flux))
    where = [f"time >= {start_ns}", f"time < {end_ns}"]
    where += [_quoted(k, '"') + "::tag = " + _quoted(v, "'") for k, v in pairs if k[0] != "_"]
    function, ending = "", "GROUP BY *"
    if window := re.search(r"every: 1h, offset: (\w+), fn: (\w+)", flux):
        function, ending = window[2], f"GROUP BY time(1h, {window[1]}), * fill(none)"
    elif flux.endswith(("first()", "last()")):
        ending += f" ORDER BY time {'DESC' if flux.endswith('last()') else 'ASC'} LIMIT 1"
    tables = []
    for field in (value for key, value in pairs if key == "_field"):
        column = _quoted(field, '"') + "::field"
        select = f"SELECT {f'{function}({column})' if function else column} FROM {table}"
        for series in influxd.query(database, f"{select} WHERE {' AND '.join(where)} {ending}"):
            tables.append((field, series))
    return _sections(tables)


def _sections(tables):
    """Tables with the same columns share a section."""
    sections = {}
    for number, (field, series) in enumerate(tables):
        tags = {key: value for key, value in series.get("tags", {}).items() if value}
        kinds = {type(value) for _, value in series["values"]}
        kind = _FLUX_TYPES[float if float in kinds else kinds.pop()]
        times = np.array([time for time, _ in series["values"]], "datetime64[ns]").astype(str)
        sections.setdefault((kind, *tags), []).extend(
            ["_result", number, f"{time.rstrip('0').rstrip('.')}Z", value, field, *tags.values()]
            for time, (_, value) in zip(times, series["values"], strict=True)
        )
    columns = {"result": "string", "table": "long", "_time": "dateTime:RFC3339Nano"}
    parts = [
        annotated(columns | {"_value": kind} | dict.fromkeys(["_field", *keys], "string"), rows)
        for (kind, *keys), rows in sections.items()
    ]
    return b"".join(parts) or b"\r\n"


def _names(influxd, database, table, flux):
    tag = re.search(f"tag: {_STRING}", flux)
    key = tag and _unquoted(tag[1])
    show = {
        None: f"TAG KEYS FROM {table}",
        "_measurement": "MEASUREMENTS",
        "_field": f"FIELD KEYS FROM {table}",
    }.get(key)
    query = "SHOW " + (show or f"TAG VALUES FROM {table} WITH KEY = " + _quoted(key, '"'))
    rows = [row for series in influxd.query(database, query) for row in series["values"]]
    return [row[0 if show else 1] for row in rows]


def _unquoted(text):
    assert not re.search(r"(?<!\\)(\\\\)*\$\{", text), "Flux would evaluate this text"
    return re.sub(r"\\(.)", lambda found: {"n": "\n", "r": "\r"}.get(found[1], found[1]), text)


def _quoted(text, mark):
    return mark + re.sub(rf"[\\{mark}]", r"\\\g<0>", text).replace("\n", "\\n") + mark
