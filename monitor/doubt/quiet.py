"""Whether a gauge's quiet time is sound: it is if it is usual, or the neighbours are quiet too."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from monitor.counting.doubts import UNMEASURED, Way
from monitor.doubt.cases import Case, episodes, new_case
from monitor.doubt.change import REFERENCE_DAYS, accumulate, stretches_of
from monitor.doubt.days import HOUR_S, SATURDAY, WINDOWS, WINDOWS_PER_HOUR, Days, GaugeDays, Mask
from monitor.message import Message
from monitor.reliability.load_record import Array

ODD, UNLIKELY, UNHEARD_OF = 6.0, 12.0, 20.0
"""Passages that were due in one lull. Chance gives such a lull once in 400, 10⁵ and 10⁹."""
ODD_BY_CHANCE = 1.5
"""What a healthy day's lulls may add up to beyond ODD."""
VOUCHING_SHARE = 0.1
"""Neighbours that show less than this share of the passages due are quiet too."""
VOUCHED_DAYS = 4
"""All gauges silent for longer than any holiday means the logger, not the traffic."""
_DAYTIME = np.isin(np.arange(WINDOWS) // WINDOWS_PER_HOUR, range(10, 17))


def unsound_quiet(days: Days, gauge: GaugeDays) -> Iterator[Case]:
    """Too low where the record speaks against a lull, and disputed where it cannot tell."""
    measured = gauge.passages != UNMEASURED
    if gauge.passages.max() <= 0:
        screened = np.isfinite(gauge.heavy) & days.seconds.any(axis=1)
        measured = np.repeat(screened[:, None], WINDOWS, axis=1)
        reason = Message("The gauge has never shown a passage. Check that it works.")
        yield from _cases(days, gauge.gauge, "too-low", reason, measured)
        return
    unusual, unproven = _judge(days, gauge)
    reason = Message("The gauge showed no traffic at hours when it usually does.")
    yield from _cases(days, gauge.gauge, "too-low", reason, unusual & measured)
    reason = Message("The gauge showed no traffic for a time. The bridge may have been empty.")
    yield from _cases(days, gauge.gauge, "disputed", reason, unproven & ~unusual & measured)


class _Lulls:
    """Each day's runs of windows without a passage."""

    def __init__(self, passages: np.ndarray) -> None:
        self.shape = passages.shape
        edges = np.diff(passages <= 0, prepend=False, append=False)
        rows, columns = np.nonzero(edges)
        self.rows, self.first, self.stop = rows[::2], columns[::2], columns[1::2]

    def sums(self, values: np.ndarray) -> Array:
        before = np.zeros((self.shape[0], WINDOWS + 1), np.float32)
        np.cumsum(values, axis=1, dtype=np.float32, out=before[:, 1:])
        return np.asarray(before[self.rows, self.stop] - before[self.rows, self.first], float)

    def windows(self, chosen: Mask) -> Mask:
        mask = np.zeros(self.shape, np.bool_)
        for row, first, stop in zip(
            *(each[chosen] for each in (self.rows, self.first, self.stop)), strict=True
        ):
            mask[row, first:stop] = True
        return mask


def _judge(days: Days, gauge: GaugeDays) -> tuple[Mask, Mask]:
    measured, counts = gauge.passages != UNMEASURED, gauge.passages.clip(0)
    lulls, shown = _Lulls(gauge.passages), counts.sum(axis=1)
    usual, has_precedent = _usual(days, counts, measured)
    due = lulls.sums(usual)
    # A holiday's lulls are longer, so what is due follows the rest of the day.
    due_elsewhere = usual.sum(axis=1)[lulls.rows] - due
    level = shown[lulls.rows] / np.maximum(due_elsewhere, 1e-9)
    due *= np.where((due_elsewhere >= UNHEARD_OF) & (level > 0), level.clip(max=1), 1)

    length = lulls.sums(measured)
    watched = lulls.sums(measured & (gauge.beside != UNMEASURED)) > length / 2
    vouched = watched & (lulls.sums(gauge.beside.clip(0)) <= VOUCHING_SHARE * due)
    for rows in stretches_of(shown == 0):
        if rows.stop - rows.start > VOUCHED_DAYS:
            vouched &= (lulls.rows < rows.start) | (lulls.rows >= rows.stop)
    known = has_precedent[lulls.rows]
    odd = known & (due >= ODD)
    surprise = np.bincount(lulls.rows, np.where(odd, due - ODD, 0), len(days)) - ODD_BY_CHANCE
    proven = odd & accumulate(surprise.astype(float), UNHEARD_OF - ODD - ODD_BY_CHANCE)[lulls.rows]

    busy = (measured.sum(axis=1)[lulls.rows] - length).clip(1)
    rate = np.where(shown[lulls.rows] > 0, shown[lulls.rows] / busy, counts.sum() / measured.sum())
    # With no working day to go by, or at hours when no road or line rests, the day itself must do.
    is_first = not has_precedent.any()
    long = ~known & (np.maximum(due, rate * length * is_first) >= UNLIKELY)
    by_day = rate * lulls.sums(measured & _DAYTIME) >= (UNLIKELY if is_first else UNHEARD_OF)
    by_day &= is_first | (days.workdays[lulls.rows] & ~watched)
    unproven = proven | (known & (due >= UNLIKELY)) | (long & ~watched) | by_day
    silent = gauge.passages == 0
    return (
        _over_weekends(days, lulls.windows(proven & ~vouched), silent),
        _over_weekends(days, lulls.windows(unproven), silent),
    )


def _usual(days: Days, counts: np.ndarray, measured: Mask) -> tuple[np.ndarray, Mask]:
    """The passages due in each measured window, and whether other days of its sort say so.

    A fault that lasts must not become the custom, so the first fortnight always has its say.
    """
    live = np.asarray(counts.any(axis=1))
    standard = live & days.workdays if (live & days.workdays).any() else live
    usual = np.empty(counts.shape, np.float32)
    usual[:] = _profile(counts, measured, standard)
    has_precedent = days.workdays & (standard.sum() - standard > 0)
    for weekday in (SATURDAY, SATURDAY + 1):
        alike = (days.weekdays == weekday) & measured.any(axis=1)
        if alike.sum() > 1:
            usual[alike] = _profile(counts, measured, alike)
            has_precedent |= alike
    return usual * measured, has_precedent


def _profile(counts: np.ndarray, measured: Mask, alike: Mask) -> Array:
    rows = np.flatnonzero(alike)
    early = rows[rows < rows[0] + REFERENCE_DAYS]
    means = [counts[r].sum(axis=0) / measured[r].sum(axis=0).clip(1) for r in (early, rows)]
    hourly = np.reshape(means, (2, 24, WINDOWS_PER_HOUR)).sum(axis=2)
    has_faded = np.repeat(hourly[0] > 2 * hourly[1], WINDOWS_PER_HOUR)
    return np.asarray(np.where(has_faded, means[0], means[1]))


def _over_weekends(days: Days, found: Mask, silent: Mask) -> Mask:
    """A weekend is not quiet by custom where the working days beside it are silent too."""
    if not found.any():
        return found
    rows = np.flatnonzero(~days.workdays).tolist()
    for step, order in ((-1, rows), (1, rows[::-1])):
        for row in order:
            if 0 <= row + step < len(days) and found[row + step].any():
                shared = found[row + step] & silent[row]
                if shared.sum() >= 0.8 * found[row + step].sum():
                    found[row] |= shared
    return found


def _cases(days: Days, gauge: str, way: Way, reason: Message, windows: Mask) -> Iterator[Case]:
    for rows in episodes(days, np.flatnonzero(windows.any(axis=1)).tolist()):
        shares = windows[rows].reshape(-1, 24, WINDOWS_PER_HOUR).mean(axis=2)
        case = new_case(days, gauge, "dead", way, reason, rows, shares * days.due_s[rows])
        window_ns = HOUR_S // WINDOWS_PER_HOUR * 10**9
        start_ns = case.doubt.start_ns + int(windows[rows.start].argmax()) * window_ns
        end_ns = case.doubt.end_ns - int(windows[rows.stop - 1, ::-1].argmax()) * window_ns
        yield replace(case, doubt=replace(case.doubt, start_ns=start_ns, end_ns=end_ns))
