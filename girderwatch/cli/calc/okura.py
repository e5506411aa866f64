"""Okura's calculations: `calc fit`, `equivalent`, `load`, `factors` and `limit`."""

import math
import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from girderwatch.cli.calc.arguments import Family, TableOptions, TestsArgument, choose, numbers
from girderwatch.cli.options import option
from ingest.errors import InputError
from monitor.fatigue.grades import GRADES
from monitor.reliability.resistance import LognormalResistance, Resistance, WeibullResistance

if TYPE_CHECKING:
    from reports.calc.view import CalcView

BetaOption = Annotated[float, typer.Option(help="The target safety index.")]


def fit(
    table: TableOptions,
    file: TestsArgument,
    longest_life: Annotated[float, typer.Option(help="Tests of more cycles are left out.")] = 2e6,
) -> "CalcView":
    """Fit a resistance to fatigue tests, for the site file."""
    from monitor.reliability.probability_paper import fit_resistance
    from reports.calc.probability_paper import fit_view

    return fit_view(fit_resistance(table.open(file).specimens(), longest_life))


def equivalent(
    table: TableOptions,
    file: Annotated[
        Path | None,
        typer.Argument(
            exists=True, dir_okay=False, help="A spectrum, as CSV or xlsx: 'range' and 'cycles'."
        ),
    ] = None,
    block: Annotated[
        list[str] | None, option("MPA:CYCLES", "One level of the spectrum. Repeat it.")
    ] = None,
    cutoff: Annotated[float, typer.Option(help="Ranges up to this, in MPa, are left out.")] = 0,
) -> "CalcView":
    """The equivalent range Δσe of a spectrum, and its z.

    Example: girderwatch calc equivalent --block 20:9000 --block 40:900 --block 70:20
    """
    from monitor.fatigue.equivalent import equivalent_range
    from reports.calc.design_load import equivalent_view

    levels = [numbers("--block", text, "MPA:CYCLES") for text in block or ()]
    if file is not None:
        levels += [[row.range_mpa, row.cycles] for row in table.open(file).rows()]
    if not levels:
        raise InputError("Give a spectrum: a file, or --block MPA:CYCLES for each level.")
    ranges, counts = zip(*levels, strict=True)
    result = equivalent_range(ranges, counts, cutoff)
    return equivalent_view(ranges, counts, cutoff, result)


def _sub_factors(flag: str, meaning: str) -> object:
    return option(f"{flag} MEAN:COV", f"{meaning} Repeat it for sub-factors.")


def load(
    range_mpa: Annotated[float, option("--range", "The design range Δσd, in MPa.")],
    vehicles: Annotated[float, typer.Option(help="V, in the design life.")],
    a: Annotated[list[str], _sub_factors("--a", "The largest range over the design range.")],
    b: Annotated[list[str], _sub_factors("--b", "Cycles per vehicle.")],
    z: Annotated[list[str], _sub_factors("--z", "The equivalent range over the largest.")],
    impact: Annotated[str | None, option("MEAN:COV", "i, for the sub-factor 1 + i of a.")] = None,
    rho_ab: Annotated[float, typer.Option(help="The correlation of a and b.")] = 0,
    rho_bz: Annotated[float, typer.Option(help="The correlation of b and z.")] = 0,
    rho_za: Annotated[float, typer.Option(help="The correlation of z and a.")] = 0,
) -> "CalcView":
    """The mean and scatter of a design q, from a, b and z.

    Example: girderwatch calc load --range 60 --vehicles 2e7 --a 0.8:0.1 --b 1.2:0.2 --z 0.5:0.1
    """
    from monitor.reliability.design_load import DesignLoad, Factor, impact_factor, product
    from reports.calc.design_load import load_view

    def factor(flag: str, *texts: str) -> Factor:
        try:
            return product(*(Factor(*numbers(flag, text, "MEAN:COV")) for text in texts))
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from error

    whole_a = factor("--a", *a)
    if impact is not None:
        whole_a = product(whole_a, impact_factor(factor("--impact", impact)))
    parts = whole_a, factor("--b", *b), factor("--z", *z)
    return load_view(DesignLoad(range_mpa, vehicles, *parts, rho_ab, rho_bz, rho_za))


def factors(
    resistance: Annotated[
        str, typer.Option(help="A catalogue name, 'lambda=…,xi=…' or 'u=…,w=…'.")
    ],
    grade: Annotated[str, typer.Option(help="The JSSC grade of the design curve, A to H.")],
    q_cov: Annotated[float, typer.Option(help="The coefficient of variation of q.")],
    beta: BetaOption = 3.09,
    q_distribution: Annotated[Family, typer.Option(help="The distribution of q.")] = Family.normal,
    range_mpa: Annotated[
        float | None, option("--range", "To check a design: its Δσde, in MPa.")
    ] = None,
    cycles: Annotated[float | None, typer.Option(help="To check a design: its N_d.")] = None,
) -> "CalcView":
    """Partial factors for a target β, and the fatigue check.

    Example: girderwatch calc factors --resistance lambda=28.64,xi=0.6419 --grade E --q-cov 0.5
    """
    from monitor.reliability.distributions import resistance_variable
    from monitor.reliability.partial_factors import allowable_range_mpa, fatigue_factors
    from reports.calc.partial_factors import fatigue_view

    if (range_mpa is None) != (cycles is None):
        raise InputError("To check a design, give both --range and --cycles.")
    c = resistance_variable(parse_resistance(resistance))
    capacity = choose("--grade", grade, GRADES).capacity
    at = partial(fatigue_factors, c, capacity, q_cov, q_family=q_distribution.value)
    check = None
    if range_mpa is not None and cycles is not None:
        check = at(beta).check(allowable_range_mpa(capacity, cycles), range_mpa)
    return fatigue_view(at, beta, check)


def limit(
    limit_mpa: Annotated[
        str, option("--limit MEAN:COV", "The constant-amplitude limit from tests, in MPa.")
    ],
    range_cov: Annotated[float, typer.Option(help="The largest range's coefficient of variation.")],
    grade: Annotated[str | None, typer.Option(help="The JSSC grade whose limit applies.")] = None,
    allowable: Annotated[float | None, typer.Option(help="Or the allowable limit, in MPa.")] = None,
    beta: BetaOption = 3.09,
    limit_distribution: Annotated[Family, typer.Option(help="Of the limit.")] = Family.lognormal,
    range_distribution: Annotated[Family, typer.Option(help="Of the range.")] = Family.normal,
    max_range: Annotated[
        float | None, typer.Option(help="To check a design: its Δσdmax, in MPa.")
    ] = None,
) -> "CalcView":
    """Partial factors and the check for the fatigue limit.

    Example: girderwatch calc limit --limit 90:0.15 --grade E --range-cov 0.2 --max-range 40
    """
    from monitor.reliability.bounds import require_above
    from monitor.reliability.distributions import from_moments
    from monitor.reliability.partial_factors import limit_factors
    from reports.calc.partial_factors import limit_view

    if grade is not None and allowable is None:
        allowable_mpa = float(choose("--grade", grade, GRADES).limit_mpa)
    elif grade is None and allowable is not None:
        allowable_mpa = allowable
    else:
        raise InputError("Give either --grade or --allowable.")
    mean, cov = numbers("--limit", limit_mpa, "MEAN:COV")
    require_above("The mean fatigue limit", mean)
    variable = from_moments(limit_distribution.value, mean, cov * mean)
    at = partial(
        limit_factors, variable, allowable_mpa, range_cov, range_family=range_distribution.value
    )
    check = None if max_range is None else at(beta).check(allowable_mpa, max_range)
    return limit_view(at, beta, check)


def parse_resistance(text: str) -> Resistance:
    """A catalogue name, or the parameters as the site file and `calc fit` write them."""
    from monitor.reliability.catalogue import RESISTANCES

    if "=" not in text:
        return choose("--resistance", text, RESISTANCES)
    bare = re.sub(r"^\s*resistance\s*=|[{}\s]", "", text)
    try:
        given = {key: float(value) for key, value in (pair.split("=") for pair in bare.split(","))}
    except ValueError:
        given = {}
    if all(0 < value < math.inf for value in given.values()):
        if given.keys() == {"lambda", "xi"}:
            return LognormalResistance(given["lambda"], given["xi"])
        if given.keys() == {"u", "w"}:
            return WeibullResistance(given["u"], given["w"])
    raise InputError(
        f"--resistance is '{text}'. Give a catalogue name, or positive numbers as "
        "'lambda=27.114,xi=0.2814' or 'u=1.2,w=2.8e13'."
    )
