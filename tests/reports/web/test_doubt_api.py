import pytest

from monitor.ledger import schema
from reports.web.api import shapes
from tests.reports.web.doubted import ODD_GAUGE, TODAY, doubt_of
from tests.support.sites import day

WITH_DOUBTS = True
READER, WRITER = ({"Authorization": f"Bearer {name * 3}"} for name in ("reader", "writer"))
TOE = {"bridge": "pulse", "girder": "A", "detail": "toe"}
KINDS = ("sound_s", "lost_s", "too_low_s", "disputed_s")


def get(client, path, shape=None, **query):
    answer = client.get(f"/api/v1/{path}", params=query)
    assert answer.status_code == 200, answer.text
    if shape:
        shape.model_validate(answer.json(), extra="forbid")
    return answer.json()


def ids(client, **query):
    return [each["id"] for each in get(client, "doubts", **query)["doubts"]]


def test_each_doubt_is_listed_once_whole_and_in_pages(client, bench):
    listed = get(client, "doubts")["doubts"]
    for each in listed:
        shapes.BridgeDoubt.model_validate(each, extra="forbid")
    details = [d for bridge in bench.status(TODAY).bridges for _, d in bridge.details()]
    assert sorted(ids(client)) == sorted({doubt.id for d in details for doubt in d.doubts})
    assert {each["way"] for each in listed} == {"disputed", "too-low", "lost"}
    assert {each["detail"] for each in listed[0]["details"]} == {"toe", "rib"}
    assert ids(client, limit=2, offset=1) == ids(client)[1:3]
    assert ids(client, bridge="loose") == [doubt_of(bench, "loose").id]


def test_a_details_doubts_have_a_described_shape(client):
    assert get(client, "detail", shapes.Detail, **TOE)["doubts"][0]["kind"] == "spike"
    detail = get(client, "openapi.json")["components"]["schemas"]["Detail"]
    assert detail["properties"]["doubts"]["items"] == {"$ref": "#/components/schemas/Doubt"}


def test_one_doubt_comes_with_its_waveform_and_its_neighbours(client, bench):
    doubt = get(client, f"doubts/{doubt_of(bench, 'pulse').id}", shapes.DoubtWithWaveforms)
    own, neighbour = doubt["waveforms"]
    assert (own["gauge"], neighbour["gauge"]) == (ODD_GAUGE, "B")
    assert max(own["stress_mpa"]) == pytest.approx(150, abs=1)
    assert doubt["start"].startswith(f"{day(3)}T09:50")


def test_a_ruling_changes_beta_is_journalled_and_can_be_withdrawn(client, bench):
    doubt, before = doubt_of(bench, "pulse"), get(client, "detail", **TOE)
    address = f"/api/v1/doubts/{doubt.id}"
    ruled = client.post(f"{address}/rule", json={"verdict": "fault", "note": "Cable\0 {cut}"})
    shapes.BridgeDoubt.model_validate(ruled.json(), extra="forbid")
    assert ruled.json()["ruling"] == {
        "verdict": "fault",
        "note": "Cable {cut}",
        "actor": "local",
        "time": f"{day(TODAY)}T12:00:00+00:00",
    }
    assert get(client, "detail", **TOE)["q"] == pytest.approx(before["q"] - 150**3, rel=1e-3)
    assert get(client, "doubts", status="ruled")["doubts"] == [ruled.json()]
    assert set(ids(client, status="all")) - set(ids(client)) == {doubt.id}
    assert client.post(f"{address}/rule", json={"verdict": "load", "note": "x"}).status_code == 409

    assert client.post(f"{address}/withdraw", json={"note": "No"}).json()["ruling"] is None
    assert client.post(f"{address}/withdraw", json={"note": "No"}).status_code == 409
    assert get(client, "detail", **TOE) == before
    assert len(get(client, "journal")["entries"]) == 2


def test_only_an_operator_rules(client, bench, lock):
    lock()
    address = f"/api/v1/doubts/{doubt_of(bench, 'pulse').id}"
    body = {"verdict": "load", "note": "An impact"}
    assert client.get(address, headers=READER).status_code == 200
    for action in ("rule", "withdraw"):
        assert client.post(f"{address}/{action}", json=body, headers=READER).status_code == 403
    assert bench.rows(schema.rulings) == []
    answer = client.post(f"{address}/rule", json=body, headers=WRITER)
    assert answer.json()["ruling"]["actor"] == "writer"


def test_a_wrong_request_is_explained_and_changes_nothing(client, bench):
    rule = f"/api/v1/doubts/{doubt_of(bench, 'pulse').id}/rule"
    body = {"verdict": "load", "note": "x"}
    for answer, status in (
        (client.get("/api/v1/doubts/0123abcd"), 404),
        (client.get("/api/v1/doubts?bridge=nowhere"), 404),
        (client.get("/api/v1/doubts?status=closed"), 422),
        (client.get("/api/v1/gauge?bridge=pulse&gauge=Z"), 404),
        (client.get("/api/v1/gauge?bridge=pulse"), 422),
        (client.post("/api/v1/doubts/nonsense/rule", json=body), 404),
        (client.post(rule, json=body | {"note": " "}), 422),
        (client.post(rule, json=body | {"verdict": "maybe"}), 422),
        (client.post(rule, data=body), 415),
    ):
        assert answer.status_code == status, answer.url
        assert shapes.Refusal.model_validate(answer.json()).detail
    assert bench.rows(schema.rulings) == []


def test_a_gauges_days_are_whole_and_those_without_a_record_are_lost(client, stage):
    stage.move_to(TODAY + 2)
    (detail,) = get(client, "gauge", shapes.Gauge, bridge="loose", gauge="W")["details"]
    days = detail["days"]
    assert [each["day"] for each in days] == [str(day(n)) for n in range(TODAY + 2)]
    assert [sum(each[kind] for kind in KINDS) for each in days] == pytest.approx([86_400] * 14)
    assert [n for n, each in enumerate(days) if each["lost_s"] == 86_400] == [6, 12, 13]
    assert days[11]["too_low_s"] == pytest.approx(7200, abs=1)
    assert days[11]["response_by_neighbour"] == {"V": pytest.approx(0.85, abs=0.005)}
    assert (days[13]["response"], days[13]["response_by_neighbour"]) == (None, {"V": None})


def test_a_gauge_has_a_history_for_each_detail_that_it_serves(client):
    toe, rib = get(client, "gauge", shapes.Gauge, bridge="pulse", gauge=ODD_GAUGE)["details"]
    assert (toe["detail"], rib["detail"]) == ("toe", "rib")
    assert [n for n, each in enumerate(toe["days"]) if each["disputed_s"]] == [3, 5]
    assert get(client, "gauge", shapes.Gauge, bridge="pulse", gauge="spare")["details"] == []
