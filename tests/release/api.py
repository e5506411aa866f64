"""Describes the routes for programs: their parameters, their answers and the metrics."""

from prometheus_client.parser import text_string_to_metric_families

from tests.release.facts import json_keys, spelt

DETAIL = {"bridge": "rich", "girder": "G1", "detail": "toe"}


def describe(site):
    with site.client() as client:
        document = client.get("/api/v1/openapi.json").json()
        yield from (f"GET /api/v1/openapi.json | key .{key}" for key in document)
        yield from _acknowledgement(client)
        for path, methods in document["paths"].items():
            for method, operation in methods.items():
                route = f"{method.upper()} {path}"
                yield route
                yield from _parameters(route, operation, document["components"]["schemas"])
                if method == "get":
                    yield from _answers(client, path, operation)
        if client.head("/healthz").status_code == 200:
            yield "HEAD /healthz"
        yield from json_keys("an API error", client.get("/api/v1/detail").json())
        for family in text_string_to_metric_families(client.get("/metrics").text):
            yield f"metric {family.name} | {family.type}"
            for sample in family.samples:
                yield from (f"metric {family.name} | label {label}" for label in sample.labels)
                if "state" in sample.labels:
                    yield f"metric {family.name} | state {sample.labels['state']}"


def settings_hash(client):
    return client.get("/api/v1/results", params=DETAIL).json()["results"][0]["settings"]


def waiting_alert(client):
    alerts = client.get("/api/v1/alerts", params={"status": "open"}).json()["alerts"]
    return next(alert["id"] for alert in alerts if not alert["acknowledged"])


def _acknowledgement(client):
    path = f"/api/v1/alerts/{waiting_alert(client)}/acknowledge"
    if (answer := client.post(path, json={"note": "Inspected."})).status_code == 200:
        yield from json_keys("POST /api/v1/alerts/{alert_id}/acknowledge", answer.json())


def _parameters(route, operation, schemas):
    for parameter in operation.get("parameters", ()):
        if parameter["in"] != "query":
            continue
        name, schema = parameter["name"], parameter["schema"]
        yield f"{route} | takes {name}"
        if parameter.get("required"):
            yield f"{route} | requires {name}"
        if "default" in schema:
            yield f"{route} | takes {name} with default {spelt(schema['default'])}"
        for kind in schema.get("anyOf", [schema]):
            kind = schemas[kind["$ref"].rpartition("/")[2]] if "$ref" in kind else kind
            yield from (f"{route} | takes {name}={choice}" for choice in kind.get("enum", ()))


def _answers(client, path, operation):
    taken = {each["name"]: each.get("required") for each in operation.get("parameters", ())}
    known = DETAIL | ({"hash": settings_hash(client)} if "hash" in taken else {})
    query = {name: value for name, value in known.items() if taken.get(name)}
    queries = [query]
    if "limit" in taken:
        queries.append(query | {"limit": 1})
    if "detail" in query:
        queries += [query | {"detail": "rib"}, query | {"bridge": "failing"}]
    for each in queries:
        answer = client.get(path, params=each)
        if answer.status_code == 200 and "json" in answer.headers["content-type"]:
            yield from json_keys(f"GET {path}", answer.json())
            headers = (name for name in ("X-Total-Count", "Link") if name in answer.headers)
            yield from (f"GET {path} | header {name}" for name in headers)
