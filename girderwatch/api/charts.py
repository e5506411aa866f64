"""The report's charts as pyplot figures, which a notebook shows and `savefig` writes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from ingest.errors import InputError
from reports.language import ENGLISH, Language

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from reports.charts.series import BetaCurve, RangeBins

_WIDTH_IN, _HEIGHT_IN = 7.0, 2.6


def beta_figure(curves: Sequence["BetaCurve"], _: Language = ENGLISH, now: str = "") -> "Figure":
    from matplotlib import pyplot

    from reports.charts.plots import draw_beta

    return _settled(draw_beta(curves, _, _WIDTH_IN, pyplot.figure, now))


def spectrum_figure(bins: "RangeBins | None", name: str, _: Language = ENGLISH) -> "Figure":
    if bins is None:
        raise InputError("There is no spectrum to draw: no cycle was counted.")
    from matplotlib import pyplot

    from reports.charts.plots import draw_spectrum
    from reports.charts.style import house_style, literal
    from reports.wording import one_line

    axes = draw_spectrum(bins, _, (_WIDTH_IN, _HEIGHT_IN), pyplot.figure)
    with house_style():
        axes.set_title(literal(one_line(name)), loc="right")
    return _settled(axes)


def _settled(axes: "Axes") -> "Figure":
    """matplotlib makes its ticks at the first drawing, so that must be in the house style too."""
    from reports.charts.style import house_style

    figure = cast("Figure", axes.figure)
    with house_style():
        figure.draw_without_rendering()
    return figure
