"""A gauge that shows its traffic smaller or larger than it did, and a lasting fall in damage.

Holidays change how many trucks come, and a weak gauge changes how large they look. So a gauge is
judged by the size of its heavy passages: against its neighbours' first, and then by itself.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from monitor.counting.doubts import UNMEASURED, Way
from monitor.doubt.cases import Case, new_case
from monitor.doubt.change import (
    REFERENCE_DAYS,
    REFERENCE_MARGIN,
    Departure,
    accumulate,
    depart,
    stretches_of,
)
from monitor.doubt.days import WINDOWS, Days, GaugeDays, Mask, share_of
from monitor.message import Message
from monitor.reliability.load_record import Array

HINT = 0.012
"""A smaller change in size is under 4 % in q, and is let pass."""
SLIGHT_SHARE = 0.025
"""So is a small one that is not sure, while it makes less than this share of the whole q."""
HINT_EVIDENCE, SURE_EVIDENCE = 7.0, 12.0
"""Logarithms of the odds for a change: a thousand to one, and over a hundred thousand."""
NEIGHBOUR_CHANGE, NEIGHBOUR_DAYS = 0.03, 2
"""Against the neighbours, a change is sure from this size. One day's may be a closed lane."""
OWN_CHANGE, OWN_DAYS = 0.05, 3
"""By itself, a gauge needs more: a long weekend can keep the heaviest vehicles away."""
ODD_DAYS = 15
"""Days with an unusual number of heavy passages prove a change only by outlasting any holiday."""
SAME_VEHICLES = 0.25
"""A day whose size is within this of the reference had the same kinds of vehicle."""
FEW_PASSAGES = 300
"""A railway has fewer in a day, and a holiday may take every heavy one of them."""
_RATIO_ERRORS = 0.005, 0.02
_SIZE_ERRORS = 0.01, 0.15
"""The least scatter from day to day, and what another mix of traffic adds to it."""
_CLEAR_SCORE = 2.5

FALLEN_SHARE = 0.6
"""Seasons do not bring the daily damage below this share of the reference's."""
FALLEN_DAYS, FALLEN_EVIDENCE = 21, 2.5
"""For how long, and by how many days' damage in all, it must lie below that."""


@dataclass(frozen=True)
class Comparison:
    """One gauge against its reference."""

    own: Departure | None
    by_neighbour: dict[str, Departure]

    @property
    def neighbours(self) -> Departure | None:
        """The middle one of each day, so that one faulty neighbour does not decide."""
        each = list(self.by_neighbour.values())
        if len(each) < 2:
            return each[0] if each else None
        logs = np.array([one.log for one in each])
        errors = np.where(np.isfinite(logs), [one.error for one in each], np.nan)
        error = float(np.median([one.reference_error for one in each]))
        ordinary = np.any([one.ordinary for one in each], axis=0)
        return Departure(_median(logs), _median(errors), error, ordinary)


def _median(rows: Array) -> Array:
    """Of each column's finite values."""
    ordered, known = np.sort(rows, axis=0), np.isfinite(rows).sum(axis=0)
    columns = np.arange(rows.shape[1])
    return np.asarray((ordered[(known - 1) // 2, columns] + ordered[known // 2, columns]) / 2)


def compare(days: Days, gauge: GaugeDays, usable: Mask) -> Comparison:
    cuts: set[int | None] = set()

    def departure(log: Array, error: Array, errors: tuple[float, float]) -> Departure | None:
        return depart(days, np.where(usable, log, np.nan), error, gauge.heavy, *errors, cuts)

    ratios = {name: departure(*ratio, _RATIO_ERRORS) for name, ratio in gauge.ratios.items()}
    cuts |= {found.cut for found in ratios.values() if found}
    own = raw = departure(gauge.log_size, gauge.size_error, _SIZE_ERRORS)
    cuts |= {own.cut} if own else set()
    light = departure(gauge.log_light, gauge.size_error, _SIZE_ERRORS)
    if own and light:
        # Where passages are few, only the light ones tell another gain from another mix.
        early = gauge.passages[np.isfinite(own.log)][:REFERENCE_DAYS]
        is_sparse = early[early != UNMEASURED].mean() * WINDOWS < FEW_PASSAGES
        unsure = np.isfinite(light.log) & is_sparse
        shared = np.clip(light.log, np.minimum(own.log, 0), np.maximum(own.log, 0))
        own = replace(own, log=np.where(unsure, shared, own.log))
    # Fewer vehicles of the usual size leave a ratio as it is, also on a holiday.
    alike = np.abs(raw.log) < SAME_VEHICLES if raw else False
    return Comparison(
        own, {name: replace(r, ordinary=r.ordinary | alike) for name, r in ratios.items() if r}
    )


def changed_response(days: Days, gauge: str, comparison: Comparison) -> Iterator[Case]:
    """Too low where a fall is sure. Disputed where it is only likely, and where the size rose."""
    own, neighbours = comparison.own, comparison.neighbours
    for sign in (-1, 1):
        likely, sure, against = np.zeros((3, len(days)), np.bool_)
        if own:
            likely, sure = _changes(own, sign, OWN_CHANGE, OWN_DAYS)
        if neighbours:
            hinted, proven = _changes(neighbours, sign, NEIGHBOUR_CHANGE, NEIGHBOUR_DAYS)
            for rows in stretches_of(hinted):
                against[rows] = not own or _is_its_own(own, neighbours, rows)
            likely, sure = likely | against, sure | (proven & against)
        for rows in stretches_of(likely):
            beside = bool(against[rows].mean() > 0.5)
            departure = neighbours if beside else own or neighbours
            assert departure is not None
            change, _ = departure.mean(rows)
            is_sure, q = bool(sure[rows].any()), days.q.sum()
            is_slight = days.q[rows].sum() * math.expm1(3 * abs(change)) < SLIGHT_SHARE * q
            if sign * change > 0 and (is_sure or abs(change) > OWN_CHANGE * 2 or not is_slight):
                yield _case(days, gauge, rows, change, beside, is_sure)


def _changes(departure: Departure, sign: int, change: float, least_days: int) -> tuple[Mask, Mask]:
    """The days of a likely change, and those among them of a sure one."""
    sure = departure.stretches(sign, change, SURE_EVIDENCE)
    likely = sure | departure.stretches(sign, HINT, HINT_EVIDENCE)
    if sure.any() and not sure[-1]:
        # Once a clear change has been undone, what follows must show a hint of its own.
        since = np.arange(len(sure)) > np.flatnonzero(sure)[-1]
        later = replace(departure, log=np.where(since, departure.log, np.nan))
        likely = np.where(since, later.stretches(sign, HINT, HINT_EVIDENCE), likely)
    beyond = sign * departure.log > change
    for rows in stretches_of(sure):
        lasting = beyond[rows].sum() >= ODD_DAYS
        sure[rows] = lasting or (beyond & departure.ordinary)[rows].sum() >= least_days
    return likely, sure


def _is_its_own(own: Departure, neighbours: Departure, rows: slice) -> bool:
    """A ratio moves with either gauge. A fall is this one's unless its own size says otherwise."""
    (size, error), (ratio, _) = own.mean(rows), neighbours.mean(rows)
    if size * ratio > ratio**2 / 2:
        return True
    return ratio < 0 and abs(size - ratio) < _CLEAR_SCORE * error


def _case(days: Days, gauge: str, rows: slice, change: float, beside: bool, sure: bool) -> Case:
    size = {"share": round(math.exp(change), 3)}
    if beside:
        reason = Message(
            "Against its neighbours, it shows {share:.0%} of what it did at first.", size
        )
    else:
        reason = Message("Its heavy passages look {share:.0%} as large as they did at first.", size)
    # In a weighted sum, a gauge that grows stronger may lower the stress.
    lowers = change < 0 or len(days.gauge_ids) > 1
    kind = "weaker" if change < 0 else "stronger"
    way: Way = "too-low" if sure and lowers else "disputed"
    case = new_case(days, gauge, kind, way, reason, rows, days.seconds[rows] * lowers)
    gain = math.exp(3 * abs(change))
    excess_q = float(days.q[rows].sum()) * (1 - 1 / gain) if change > 0 else 0.0
    return replace(case, doubt=replace(case.doubt, q=excess_q, sure=sure), gain=gain)


def fallen_damage(days: Days, sound_q: Array, sound_s: Array, usable: Mask) -> Iterator[Case]:
    """Too low: far less damage for weeks, up to today. A fall that has ended was a season."""
    rates = np.where(usable, share_of(sound_q, sound_s), np.nan)
    fortnight = np.flatnonzero(usable)[:REFERENCE_DAYS]
    if usable.sum() < REFERENCE_DAYS + FALLEN_DAYS:
        return
    # The lighter of the two weeks, so that one overload does not set the standard.
    reference = min(rates[week].mean() for week in np.split(fortnight, 2))
    # A line with a few trains a day may have had a lucky fortnight.
    working = rates[fortnight[days.workdays[fortnight]]]
    if not (reference and working.any()):
        return
    reference *= max(
        0.1, 1 - REFERENCE_MARGIN * working.std() / working.mean() / len(working) ** 0.5
    )
    found = accumulate(FALLEN_SHARE - (rates / reference).clip(max=2), FALLEN_EVIDENCE)
    for rows in stretches_of(found):
        if rows.stop == len(days) and usable[rows].sum() >= FALLEN_DAYS:
            reason = Message(
                "The daily damage has fallen to {share:.0%} of what it was at first.",
                {"share": round(float(np.nanmean(rates[rows]) / rates[fortnight].mean()), 3)},
            )
            gauge = days.gauge_ids[0]
            yield new_case(days, gauge, "damage-fell", "too-low", reason, rows, days.seconds[rows])
