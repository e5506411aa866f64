"""Draws waveforms in Braille dots, one gauge under the other, on one time axis."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.counting.doubts import Waveform
from reports.doubts import stress_limits
from reports.wording import one_line

MOST_NEIGHBOURS = 4
_OWN_ROWS, _NEIGHBOUR_ROWS = 6, 3
_LABEL = 8
_WIDEST = 90
_BLANK = 0x2800
_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
"""The bit of each dot of a Braille character, which is four dots high and two wide."""


def draw_waveforms(waveforms: Sequence[Waveform], width: int, *, plain: bool = False) -> list[str]:
    """The first is the gauge in doubt. `plain` is for a terminal that has only ASCII."""
    shown, across = waveforms[: 1 + MOST_NEIGHBOURS], max(20, min(width, _WIDEST) - _LABEL - 3)
    start_s = min(float(each.offsets_s[0]) for each in shown)
    end_s = max(start_s + 1e-3, *(float(each.offsets_s[-1]) for each in shown))
    edge, corner, rule = "|+-" if plain else "│└─"
    lines = []
    for place, each in enumerate(shown):
        rows, limits = _NEIGHBOUR_ROWS if place else _OWN_ROWS, stress_limits([each])
        labels = [f"{limits[1]:.4g}", *[""] * (rows - 2), f"{limits[0]:.4g}"]
        drawn = _characters(_dots(each, (start_s, end_s), limits, rows, across), plain)
        lines += ["", f"{one_line(each.gauge)} ({'neighbour' if place else 'in doubt'})"]
        lines += [f"{a:>{_LABEL}} {edge}{b}".rstrip() for a, b in zip(labels, drawn, strict=True)]
    first, last = f"{start_s:+.3g} s", f"{end_s:+.3g} s"
    lines.append(f"{'':{_LABEL}} {corner}{rule * across}")
    lines.append(f"{'':{_LABEL}}  {first}{last:>{across - len(first)}}")
    if left_out := len(waveforms) - len(shown):
        lines.append(f"--json has the other neighbours: {left_out}.")
    return lines


def _dots(
    waveform: Waveform,
    span_s: tuple[float, float],
    limits_mpa: tuple[float, float],
    rows: int,
    across: int,
) -> NDArray[np.bool_]:
    """Each column is filled from its lowest to its highest stress, so that no peak is lost."""
    dots = np.zeros((4 * rows, 2 * across), np.bool_)
    x = np.interp(waveform.offsets_s, span_s, (0, dots.shape[1] - 1))
    y = np.interp(waveform.stress_mpa, limits_mpa, (dots.shape[0] - 1, 0))
    for column in range(round(x[0]), round(x[-1]) + 1):
        borders = np.interp([column - 0.5, column + 0.5], x, y)
        heights = np.concatenate([borders, y[np.abs(x - column) <= 0.5]])
        dots[round(heights.min()) : round(heights.max()) + 1, column] = True
    return dots


def _characters(dots: NDArray[np.bool_], plain: bool) -> Iterator[str]:
    cells = dots.reshape(len(dots) // 4, 4, -1, 2).transpose(0, 2, 1, 3)
    for row in (cells * _DOTS).sum(axis=(2, 3)).tolist():
        yield "".join(" " if not bits else "*" if plain else chr(_BLANK + bits) for bits in row)
