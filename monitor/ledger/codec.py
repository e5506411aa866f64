"""The ledger's `body` columns: zlib-compressed JSON, whose numbers read back to the last bit."""

import zlib
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import orjson

from monitor.accumulation import Carry
from monitor.counting.results import Count, DayRecord, Extremes, Fingerprint, Stretch
from monitor.counting.setup import Recipe, Term
from monitor.fatigue.spectrum import Spectrum
from monitor.ledger.database import LedgerError


class DamagedRecordError(LedgerError):
    """One row cannot be read, while the rest of the ledger may be whole."""


def pack(value: Any) -> bytes:
    return zlib.compress(orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY, default=list))


def unpack(body: bytes) -> Any:
    try:
        return orjson.loads(zlib.decompress(body))
    except (zlib.error, orjson.JSONDecodeError):
        raise DamagedRecordError(
            "A record in the ledger is damaged. Run `girderwatch verify`."
        ) from None


def pack_record(record: DayRecord) -> bytes:
    """Events and findings are left out; they have tables of their own."""
    return pack(replace(record, count=replace(record.count, events=(), findings=())))


def unpack_record(body: bytes) -> DayRecord:
    record = unpack(body)
    recipe, count = record["recipe"], record["count"]
    recipe.update(terms=_terms(recipe["terms"]), heights_mm=tuple(recipe["heights_mm"]))
    count.update(
        _arrays(count, "hourly_q", "hourly_valid_s"),
        spectrum=_spectrum(count["spectrum"]),
        stretches=tuple(Stretch(**(s | _arrays(s, "residue"))) for s in count["stretches"]),
        breaks_ns=tuple(count["breaks_ns"]),
        doubts=tuple(count["doubts"]),
        extremes=Extremes(**count["extremes"]),
        events=(),
        findings=(),
    )
    record.update(
        day=date.fromisoformat(record["day"]),
        recipe=Recipe(**recipe),
        fingerprints=tuple(
            Fingerprint(np.array(f["counts"], np.int64), np.array(f["sums"]), np.array(f["whole"]))
            for f in record["fingerprints"]
        ),
        count=Count(**count),
    )
    return DayRecord(**record)


def unpack_carry(body: bytes) -> Carry:
    carry = unpack(body)
    carry.update(
        _arrays(carry, "residue"),
        closed=_spectrum(carry["closed"]),
        breaks_ns=tuple(carry["breaks_ns"]),
        terms=_terms(carry["terms"]),
    )
    return Carry(**carry)


def _arrays(fields: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: np.array(fields[name], np.float64) for name in names}


def _spectrum(fields: dict[str, Any]) -> Spectrum:
    return Spectrum(np.array(fields["bins"], np.int64), **_arrays(fields, "counts", "cubes"))


def _terms(terms: list[dict[str, Any]]) -> tuple[Term, ...]:
    return tuple(Term(**term) for term in terms)
