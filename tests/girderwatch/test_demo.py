import pytest

from tests.support.command import girderwatch, girderwatch_json


def test_the_demo_shows_a_sound_viaduct_an_old_bridge_and_its_mail(tmp_path):
    shown = girderwatch("demo", "--no-serve", "--folder", tmp_path).stdout
    assert "Subject: [Girderwatch] Old river bridge (simulated): β below target at G4" in shown
    girders = girderwatch_json("status", "-c", tmp_path / "site.toml")["girders"]
    assert [girder["state"] for girder in girders[:4]] == ["ok"] * 4
    assert girders[3]["q_ave"] == pytest.approx(4.58e6, rel=0.2)  # the paper's G5
    assert girders[5]["state"] == "critical"
    assert [girder["valid_days"] for girder in girders] == pytest.approx(
        [15] * 4 + [15 - 9 / 24] * 2, abs=1e-3
    )


def test_the_demo_leaves_other_peoples_files_alone(tmp_path):
    (tmp_path / "site.toml").write_text("mine")
    assert "holds other files" in girderwatch("demo", "--folder", tmp_path, status=2).stderr
    assert (tmp_path / "site.toml").read_text() == "mine"
