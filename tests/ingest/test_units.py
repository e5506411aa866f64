import pytest

from ingest.units import find_unit


@pytest.mark.parametrize(
    ("unit", "spellings"),
    [
        ("microstrain", ["µm/m", "μm/m", "um\\m", "με", "µε", "uST", "Micro-Strain", "×10⁻⁶", "μ"]),
        ("strain", ["Strain", "ε", "mm/mm"]),
        ("MPa", ["MPA", "N/mm²", "Ｎ／ｍｍ２", "㎫"]),
        ("ksi", ["KSI", "kip/in²"]),
        ("degC", ["°C", "℃", "deg C"]),
    ],
)
def test_usual_spellings_are_known(unit, spellings):
    assert [find_unit(spelling) for spelling in spellings] == [unit] * len(spellings)


@pytest.mark.parametrize("text", ["", "U", "mm/m", "kPa", "psi", "kgf/cm2", "mV/V", "µm", "°F"])
def test_a_unit_of_another_size_is_not_mistaken_for_one(text):
    assert find_unit(text) is None
