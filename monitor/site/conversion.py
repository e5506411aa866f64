"""A detail's `section`: the heights that carry flange stress to it."""

from monitor.fatigue.section import (
    Rectangle,
    composite_neutral_axis_mm,
    height_factor,
    lagrange_weights,
)
from monitor.site.schema import NonNegative, Number, Positive, TomlTable, WrongKeyError

NEAR_AXIS = 0.01
"""A point this much nearer to the neutral axis than the other is taken to lie on it."""


class Plate(TomlTable):
    width_mm: Positive
    height_mm: Positive


class Slab(TomlTable):
    width_mm: Positive
    thickness_mm: Positive
    haunch_mm: NonNegative = 0.0


class Section(TomlTable):
    detail_mm: Number
    gauge_mm: Number | None = None
    neutral_axis_mm: Number | None = None
    plates: tuple[Plate, ...] | None = None
    slab: Slab | None = None
    modular_ratio: Positive | None = None
    gauges_mm: dict[str, Number] | None = None

    def check(self) -> None:
        self.at_most_one("neutral_axis_mm", "plates", "gauges_mm")
        self.at_most_one("gauge_mm", "gauges_mm")
        if self.given("slab", "modular_ratio"):
            self.require("plates", "slab", "modular_ratio", because="a composite section needs it")
        if self.gauges_mm is not None:
            if len(self.gauges_mm) != 2 or len(set(self.gauges_mm.values())) != 2:
                raise WrongKeyError("gauges_mm", "should name two gauges at different heights.")
            return
        self.require("gauge_mm", because="the gauge's height is needed")
        if self.plates is None:
            self.require("neutral_axis_mm", because="give it, or 'plates' to compute it from")
        else:
            self._check_within_plates(self.plates)
        self._check_off_the_axis()

    def _check_within_plates(self, plates: tuple[Plate, ...]) -> None:
        depth_mm = sum(plate.height_mm for plate in plates)
        if not plates:
            raise WrongKeyError("plates", "is empty. List the plates from the bottom up.")
        for key in ("gauge_mm", "detail_mm"):
            if not 0 <= getattr(self, key) <= depth_mm:
                raise WrongKeyError(
                    key, f"lies outside the plates, which reach from 0 to {depth_mm:g} mm."
                )

    def _check_off_the_axis(self) -> None:
        axis_mm = self.axis_mm
        gauge, detail = abs((self.gauge_mm or 0) - axis_mm), abs(self.detail_mm - axis_mm)
        for key, here, other in (("detail_mm", detail, gauge), ("gauge_mm", gauge, detail)):
            if here <= NEAR_AXIS * other:
                raise WrongKeyError(
                    key,
                    f"lies on the neutral axis ({axis_mm:g} mm), where bending causes no stress. "
                    "Check the heights, or state a 'factor' instead.",
                )

    @property
    def axis_mm(self) -> float:
        """The neutral axis of a section with one gauge."""
        if self.neutral_axis_mm is not None:
            return self.neutral_axis_mm
        plates = [Rectangle(plate.width_mm, plate.height_mm) for plate in self.plates or ()]
        if self.slab is None or self.modular_ratio is None:
            return composite_neutral_axis_mm(plates)
        slab = Rectangle(self.slab.width_mm, self.slab.thickness_mm)
        return composite_neutral_axis_mm(plates, slab, self.modular_ratio, self.slab.haunch_mm)

    def weights(self, gauge: str) -> dict[str, float]:
        if self.gauges_mm is not None:
            return weights_at(self.gauges_mm, self.detail_mm)
        return {gauge: height_factor(self.gauge_mm or 0, self.detail_mm, self.axis_mm)}


def weights_at(gauges_mm: dict[str, float], detail_mm: float) -> dict[str, float]:
    return dict(zip(gauges_mm, lagrange_weights(list(gauges_mm.values()), detail_mm), strict=True))
