"""`girderwatch count`."""

from typing import Annotated

import typer

from girderwatch.cli import reading
from girderwatch.cli.failure import warn
from girderwatch.cli.options import JsonOption, answer, number_option, option


def count(
    context: typer.Context,
    files: reading.Files,
    channel: Annotated[
        list[str] | None, option("NAME|NUMBER", "Count this channel only. May be repeated.")
    ] = None,
    unit: reading.UnitOption = None,
    rate: reading.Rate = None,
    modulus: Annotated[float, number_option("Young's modulus.", "MPA")] = 200_000,
    factor: Annotated[float, option("F", "From the gauge to the detail.")] = 1,
    cutoff: Annotated[
        float, number_option("Count ranges above this.", "MPA", allow_zero=True)
    ] = 15,
    no_screen: Annotated[bool, option("--no-screen", "Count gauge faults too.")] = False,
    as_json: JsonOption = False,
    timezone: reading.Timezone = None,
    start: reading.Start = None,
    encoding: reading.Encoding = None,
    separator: reading.Separator = None,
    decimal: reading.Decimal = None,
    date_order: reading.DateOrder = None,
    time_column: reading.TimeColumn = None,
    sheet: reading.Sheet = None,
    no_data: reading.NoData = None,
) -> None:
    """Rainflow-count logger files, taken as one record in time order."""
    from ingest.units import stress_unit
    from monitor.counting.files import CountSettings, count_paths
    from reports.terminal.count import count_document, count_view
    from reports.terminal.progress import progress_bar

    settings = CountSettings(stress_unit(unit), modulus, factor, cutoff, not no_screen)
    with progress_bar() as bar:
        bar.add_task("Counting", total=None)
        counted = count_paths(files, reading.read_options(context), channel or (), settings)
    warn(*counted.warnings)
    document = count_document(counted)
    answer(as_json, document, count_view(document))
