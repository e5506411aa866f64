"""`count` says of each finding which way it may have made q wrong."""

import numpy as np
import pandas as pd
import pytest

from tests.support.command import girderwatch, girderwatch_json
from tests.support.doubts import MOMENT, RATE_HZ, burst, pulse, trucks


def sheer(stress):
    stress[MOMENT : MOMENT + 3] += 150


def spike(stress):
    stress[MOMENT + 3600] += 600


def clip(stress):
    stress[:] = stress.clip(max=30)


def rail(stress):
    stress[:] = np.random.default_rng(0).choice([-1200, 1200], len(stress))


def count(folder, *faults):
    stress = trucks(0, 40)[: 2 * MOMENT]
    for fault in faults:
        fault(stress)
    pd.DataFrame({"G1 (MPa)": stress}).to_parquet(path := folder / "a.parquet")
    arguments = ("count", path, "--rate", RATE_HZ)
    (channel,) = girderwatch_json(*arguments)["channels"]
    return channel, " ".join(girderwatch(*arguments).stdout.split())


@pytest.mark.parametrize(
    ("fault", "way", "label", "remark"),
    [
        (pulse, "disputed", "Counted, but disputed:", "if it was load"),
        (sheer, "disputed", "Excluded, but disputed:", "if it was load"),
        (burst, "lost", "Excluded as impossible:", "or an emergency"),
        (clip, "too-low", "; q may be too low:", "so q may be too low"),
    ],
)
def test_a_finding_is_worded_by_its_way(tmp_path, fault, way, label, remark):
    channel, text = count(tmp_path, fault)
    assert {each["way"] for each in channel["findings"]} == {way}
    assert label in text
    assert remark in text


def test_a_plain_spike_leaves_no_doubt(tmp_path):
    channel, text = count(tmp_path, spike)
    assert ([each["way"] for each in channel["findings"]], channel["remarks"]) == ([None], [])
    assert "Excluded: " in text
    assert [f["way"] for f in count(tmp_path, sheer, spike)[0]["findings"]] == ["disputed", None]


def test_a_broken_gauge_has_no_q(tmp_path):
    _channel, text = count(tmp_path, rail)
    assert "– no valid data –" in text
    assert "G1: A broken gauge" in text
