"""The stored forms of the ledger's bodies: zlib-compressed JSON that reads back to the last bit.

A change to a key here is a new ledger format; see docs/ledger.md.
"""

import zlib
from typing import Any

import numpy as np
import orjson

from monitor.counting.results import Count, DayRecord, Extremes, Fingerprint, Stretch
from monitor.counting.totals import Carry
from monitor.fatigue.spectrum import Spectrum
from monitor.ledger.errors import CorruptRecordError
from monitor.site.hashes import COUNT_PLAN, GAUGE_WEIGHT
from monitor.stored import AS_IS, DAY, Converted, FromField, Keys, many


def _array(dtype: type) -> Converted:
    return Converted(np.asarray, lambda stored: np.array(stored, dtype))


_FLOATS, _INTEGERS = _array(np.float64), _array(np.int64)
_IN_ANOTHER_TABLE = Converted(lambda _values: [], lambda _stored: ())
_SPECTRUM = Keys(Spectrum, bins=_INTEGERS, counts=_FLOATS, cubes=_FLOATS)
_EXTREMES = Keys(
    Extremes,
    lowest=AS_IS,
    highest=AS_IS,
    rise=AS_IS,
    fall=AS_IS,
    event_range=AS_IS,
    counted_range=AS_IS,
)
_COUNT = Keys(
    Count,
    samples=AS_IS,
    period_ns=AS_IS,
    spectrum=_SPECTRUM,
    q_closed=AS_IS,
    stretches=many(Keys(Stretch, first_ns=AS_IS, last_ns=AS_IS, residue=_FLOATS)),
    breaks_ns=many(AS_IS),
    hourly_q=_FLOATS,
    hourly_valid_s=_FLOATS,
    cycles=AS_IS,
    q_fast=AS_IS,
    extremes=_EXTREMES,
    neutral_axis_mm=AS_IS,
    doubts=many(AS_IS),
    events=_IN_ANOTHER_TABLE,
    findings=_IN_ANOTHER_TABLE,
)
_DAY_RECORD = Keys(
    DayRecord,
    day=DAY,
    start_ns=AS_IS,
    end_ns=AS_IS,
    settings_hash=AS_IS,
    recipe=FromField("plan", COUNT_PLAN),
    fingerprints=many(Keys(Fingerprint, counts=_INTEGERS, sums=_FLOATS, whole=_array(np.bool_))),
    count=_COUNT,
)
_CARRY = Keys(
    Carry,
    q_closed=AS_IS,
    closed=_SPECTRUM,
    residue=_FLOATS,
    breaks_ns=many(AS_IS),
    terms=FromField("weights", many(GAUGE_WEIGHT)),
)


_FORMS: dict[type, Keys[Any]] = {form.kind: form for form in (_DAY_RECORD, _CARRY, GAUGE_WEIGHT)}


def pack(value: Any) -> bytes:
    """A dataclass without a form is refused, or its field names would become the format."""
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_PASSTHROUGH_DATACLASS
    return zlib.compress(orjson.dumps(value, _plain, options))


def _plain(value: Any) -> Any:
    # orjson writes an array itself only if it is contiguous.
    return list(value) if isinstance(value, np.ndarray) else _FORMS[type(value)].write(value)


def unpack(body: bytes) -> Any:
    try:
        return orjson.loads(zlib.decompress(body))
    except (zlib.error, orjson.JSONDecodeError):
        raise CorruptRecordError(
            "A record in the ledger is damaged. Run `girderwatch verify`."
        ) from None


def unpack_record(body: bytes) -> DayRecord:
    return _DAY_RECORD.read(unpack(body))


def unpack_carry(body: bytes) -> Carry:
    return _CARRY.read(unpack(body))
