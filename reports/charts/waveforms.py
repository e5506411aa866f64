"""A doubt's waveform above its neighbours', as a picture for a mail."""

from collections.abc import Sequence
from io import BytesIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from monitor.counting.doubts import Waveform
from reports.charts import fonts
from reports.charts.style import BLUE, GREEN, GREY, PURPLE, RED, house_style, literal
from reports.doubts import stress_limits
from reports.language import ENGLISH, Language
from reports.wording import one_line

_NEIGHBOUR_COLOURS = (BLUE, GREEN, PURPLE, GREY)
_LONGEST_NAME = 20
_DPI = 180


def waveform_chart(waveforms: Sequence[Waveform], _: Language, width_in: float) -> bytes:
    """The first is the gauge in doubt. On its scale, the neighbours' traffic might not show."""
    _ = _ if fonts.has_japanese() else ENGLISH
    own, *neighbours = waveforms[: 1 + len(_NEIGHBOUR_COLOURS)]
    with house_style():
        figure = Figure(figsize=(width_in, 3.5 if neighbours else 2.2), layout="constrained")
        panels = figure.subplots(2 if neighbours else 1, sharex=True, squeeze=False)[:, 0]
        _draw(panels[0], [own], [RED])
        panels[0].set_title(_("Gauge {gauge}", gauge=_name(own)))
        if neighbours:
            _draw(panels[1], neighbours, _NEIGHBOUR_COLOURS)
            panels[1].set_title(_("Its neighbours at the same time, on their own scale"))
            figure.legend(
                panels[1].lines,
                [_name(each) for each in neighbours],
                loc="outside lower center",
                ncols=3 if all(len(each.gauge) < 12 for each in neighbours) else 2,
                fontsize=8.5,
            )
        panels[-1].set_xlabel(_("Time in seconds"))
        figure.savefig(image := BytesIO(), format="png", dpi=_DPI)
    return image.getvalue()


def _draw(axes: Axes, waveforms: Sequence[Waveform], colours: Sequence[str]) -> None:
    for each, colour in zip(waveforms, colours, strict=False):
        axes.plot(each.offsets_s, each.stress_mpa, color=colour, lw=1.1)
    low, high = stress_limits(waveforms)
    margin = 0.06 * (high - low)
    axes.set(ylabel="MPa", ylim=(low - margin, high + margin), xmargin=0)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=(1, 2, 5, 10)))


def _name(waveform: Waveform) -> str:
    name = one_line(waveform.gauge)
    return literal(name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}…")
