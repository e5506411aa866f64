"""Rows and hashes are what the release of format 0001 wrote, whatever the fields are called.

The expected values were written by that release, from simulated data.
"""

import json
import os
import shutil
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pytest

from monitor.alerts.bulletin import BULLETIN, Bulletin
from monitor.counting.results import DayRecord
from monitor.counting.totals import Carry
from monitor.ledger.codec import STORED, pack, unpack, unpack_carry, unpack_record
from monitor.ledger.copies import connect
from monitor.message import Message
from monitor.site.hashes import short_hash
from monitor.site.load import load_site
from monitor.site.plan import plan_details
from monitor.stored import StoredKeys

FORMATS = Path(__file__).with_name("formats")
RELEASED_HASHES = {
    "section": ("034ecf636906d6a1", "114ce6e95803e1b2", "02f88e9e15a7f503", "80c0c21c25743ccb"),
    "plain": ("43e195b54f3eade2", "f95029cd32263b32", "1963478040347ace", "630868beba023ded"),
}


@dataclass
class Passage:
    largest_mpa: float
    axles: int = 2


def test_the_settings_hashes_are_the_released_ones_so_that_nothing_is_recounted():
    hashes = {
        plan.key.detail: (
            plan.day_hash(date(2026, 3, 2)),
            plan.hash,
            plan.likeness,
            short_hash(plan.settings),
        )
        for plan in plan_details(load_site(FORMATS / "every_setting.toml"))
    }
    assert hashes == RELEASED_HASHES


@pytest.mark.parametrize(
    ("table", "read"), [("day_records", unpack_record), ("carries", unpack_carry)]
)
def test_a_released_body_is_read_and_written_again_whole(table, read, tmp_path):
    with connect(Path(shutil.copy(FORMATS / "0001.sqlite", tmp_path))) as ledger:
        bodies = [body for (body,) in ledger.execute(f"SELECT body FROM {table}")]
    assert bodies
    assert [unpack(pack(read(body))) for body in bodies] == [unpack(body) for body in bodies]


def test_a_released_bulletin_with_every_part_of_the_analysis_is_read_whole():
    stored = json.loads((FORMATS / "0001-bulletin.json").read_text(encoding="utf-8"))
    assert BULLETIN.write(BULLETIN.read(Bulletin, stored)) == stored


def test_a_renamed_field_keeps_its_stored_key():
    form = StoredKeys({Passage: "peak=largest_mpa axles"})
    assert form.write(Passage(40, 5)) == {"peak": 40, "axles": 5}
    assert form.read(Passage, {"peak": 40, "axles": 5}) == Passage(40, 5)


def test_a_field_cannot_be_renamed_or_added_without_saying_how_it_is_stored():
    with pytest.raises(TypeError, match=r"no stored key for \['largest_mpa'\]"):
        StoredKeys({Passage: "peak axles"})


@pytest.mark.parametrize("write", [pack, short_hash])
def test_field_names_cannot_become_a_format_by_accident(write):
    with pytest.raises(TypeError, match="Passage"):
        write([Passage(40)])


def test_a_file_name_that_is_not_utf_8_can_be_stored_in_a_message():
    message = Message("{text}", {"text": os.fsdecode(b"br\xfccke.csv")})
    assert STORED.read(Message, json.loads(json.dumps(STORED.write(message)))) == message


def keys_of(stored):
    """Each dict within, with each of its keys. A message's values and the shares are free."""
    for key, value in stored.items() if isinstance(stored, dict) else enumerate(stored):
        if isinstance(key, str):
            yield stored, key
        if isinstance(value, dict | list) and key not in ("values", "shares"):
            yield from keys_of(value)


def released(table, tmp_path):
    with connect(Path(shutil.copy(FORMATS / "0001.sqlite", tmp_path))) as ledger:
        return unpack(ledger.execute(f"SELECT body FROM {table}").fetchone()[0])


@pytest.mark.parametrize("kind", [DayRecord, Carry, Bulletin])
def test_a_row_that_lacks_a_key_or_has_a_wrong_value_is_refused_rather_than_filled_in(
    kind, tmp_path
):
    if kind is Bulletin:
        keys, stored = BULLETIN, json.loads((FORMATS / "0001-bulletin.json").read_bytes())
    else:
        keys, stored = STORED, released("carries" if kind is Carry else "day_records", tmp_path)
    derived = ("straight", "passed")
    for holder, key in [each for each in keys_of(stored) if each[1] not in derived]:
        value = holder.pop(key)
        with pytest.raises((LookupError, TypeError, ValueError)):
            keys.read(kind, stored)
        holder[key] = 0 if isinstance(value, str | bool) else "" if value is not None else []
        with pytest.raises((LookupError, TypeError, ValueError)):
            keys.read(kind, stored)
        holder[key] = value
    assert keys.write(keys.read(kind, stored)).keys() == stored.keys()
