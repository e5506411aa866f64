import json
from zoneinfo import ZoneInfo

from reports.json_output import to_json, with_local_times


def test_nanoseconds_become_local_times_but_a_users_keys_stay():
    record = {
        "told": [{"queued_ns": 0, "sent_ns": None, "accepted": ["a@example.org"]}],
        "stated": {"tags": {"span_ns": 5}},
    }
    assert json.loads(to_json(with_local_times(record, ZoneInfo("Asia/Tokyo")))) == {
        "told": [
            {"queued": "1970-01-01T09:00:00+09:00", "sent": None, "accepted": ["a@example.org"]}
        ],
        "stated": {"tags": {"span_ns": 5}},
    }
