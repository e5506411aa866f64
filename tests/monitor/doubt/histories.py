"""Simulated days as the totals hold them, with no samples behind them."""

from dataclasses import dataclass, field
from datetime import UTC, date

import numpy as np
import orjson

from monitor.clock import day_span_ns
from monitor.counting.day_evidence import pack_doubts
from monitor.counting.doubts import DayDoubt
from monitor.counting.totals import Total
from monitor.doubt.doubts import Ruling
from monitor.doubt.weighing import Weighing
from monitor.message import Message
from tests.support.sites import day

DAY_Q = 24e6
HOURS = np.arange(24)


@dataclass
class Day:
    """Each array has a value for each hour, or is one number for all."""

    traffic: object = 1.0
    valid: object = 1.0
    gain: float = 1.0
    neighbour_gain: float | None = None
    neighbour_traffic: object = None
    doubts: list = field(default_factory=list)
    """Each as (kind, way, q, counted)."""


CLIPPED = [("saturated", "too-low", 0.0, True)]


def weigh(days, rulings=(), first=0, zone=UTC):
    """None in `days` is a day without a record. Day 0 is a Monday."""
    totals, q, valid_s, rng = [], 0.0, 0.0, np.random.default_rng(5)
    for offset, each in enumerate(days, first):
        if each is None:
            continue
        seconds = 3600 * np.broadcast_to(each.valid, 24) * 1.0
        hourly_q = DAY_Q / 86_400 * seconds * each.traffic * each.gain**3
        hourly_q[12] += sum(doubt_q for _, _, doubt_q, counted in each.doubts if counted)
        q, valid_s = q + hourly_q.sum(), valid_s + seconds.sum()
        hours = np.array([hourly_q / (hourly_q.sum() or 1), seconds], "<f4")
        total = Total(day(offset), day(first), q, q, valid_s, day_hours=hours.tobytes())
        own = {"day_q": hourly_q.sum(), "day_valid_s": seconds.sum()}
        own |= _doubts(each, day(offset), seconds, zone) | _response(each, seconds, rng)
        totals.append(total._replace(**own))
    return Weighing(totals, "viaduct", ["G1"], zone, rulings)


def _doubts(each, on, seconds, zone):
    start_ns, end_ns = day_span_ns(on, zone)
    return {
        "day_doubts": pack_doubts(
            [
                DayDoubt(
                    *("G1", kind, way, start_ns, end_ns if way == "too-low" else start_ns + 10**8),
                    *(Message("Simulated."), seconds if way == "too-low" else seconds[:0]),
                    *(q, counted),
                )
                for kind, way, q, counted in each.doubts
            ]
        )
    }


def _response(each, seconds, rng):
    def passages(traffic):
        counts = rng.poisson(6 * np.repeat(np.broadcast_to(traffic, 24), 6))
        return np.where(np.repeat(seconds, 6) > 0, counts, -1)

    beside = (
        np.full(144, -1) if each.neighbour_traffic is None else passages(each.neighbour_traffic)
    )
    own = passages(each.traffic)
    heavy = 600 * float(np.mean(each.traffic))
    size = 30 * each.gain * rng.lognormal(0, 0.015) * bool(heavy)
    ratios = {}
    if each.neighbour_gain:
        ratios["G2"] = np.log(each.gain / each.neighbour_gain) + rng.normal(0, 0.003), 0.003
    return {
        "day_responses": orjson.dumps(
            [[size, 0.015, heavy, 0, ratios]], option=orjson.OPT_SERIALIZE_NUMPY
        ),
        "day_passages": np.array([own, beside, own], np.int8).tobytes(),
    }


def readings(weighing, on: date | None = None):
    """The worst, the headline and the best q_ave, in usual days, on the morning after the last."""
    standing = weighing.standing
    on = on or date.fromordinal(standing.day.toordinal() + 1)
    found = standing.readings(on, 2, 0, 0)
    return [each and each / DAY_Q for each in (found.worst, standing.headline.q_ave, found.best)]


def ruling(doubt, verdict):
    return Ruling(doubt.gauge, doubt.kind, doubt.start_ns, doubt.end_ns, verdict, "Seen.", "me", 1)


def kinds(weighing):
    return [(doubt.kind, doubt.way) for doubt in weighing.doubts if doubt.is_open]
