"""Nominal yield strengths of bridge steels, for plates up to 40 mm thick."""

YIELD_MPA = {
    **dict.fromkeys(("SS400", "SM400", "SMA400W"), 235.0),
    "SM490": 315.0,
    **dict.fromkeys(("SM490Y", "SM520", "SMA490W"), 355.0),
    **dict.fromkeys(("SM570", "SMA570W"), 450.0),
    "SBHS400": 400.0,
    "SBHS500": 500.0,
    **{f"S{strength}": float(strength) for strength in (235, 275, 355, 420, 460)},
    **dict.fromkeys(("A36", "A709-36"), 250.0),
    **dict.fromkeys(("A709-50", "A709-50W"), 345.0),
    "A709-HPS70W": 485.0,
}


def nominal_yield_mpa(steel: str) -> float:
    try:
        return YIELD_MPA[steel.replace(" ", "").upper()]
    except KeyError:
        raise ValueError(
            f"'{steel}' is not a known steel. Give its yield strength, or choose from: "
            f"{', '.join(YIELD_MPA)}."
        ) from None
