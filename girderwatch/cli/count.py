"""`girderwatch count`."""

import math
from typing import Annotated

import typer

from girderwatch.cli import reading
from girderwatch.cli.failure import plain_errors, warn
from girderwatch.cli.options import JsonOption, number_option
from ingest.errors import InputError


def count(
    context: typer.Context,
    files: reading.Files,
    channel: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|NUMBER", help="Count this channel only. May be repeated."),
    ] = None,
    unit: reading.UnitOption = None,
    rate: reading.Rate = None,
    modulus: Annotated[float, number_option("Young's modulus.", "MPA")] = 200_000,
    factor: Annotated[float, typer.Option(metavar="F", help="From the gauge to the detail.")] = 1,
    cutoff: Annotated[
        float, number_option("Count ranges above this.", "MPA", allow_zero=True)
    ] = 15,
    no_screen: Annotated[bool, typer.Option("--no-screen", help="Count gauge faults too.")] = False,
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
    with plain_errors():
        from girderwatch.cli.progress import progress_bar
        from ingest.files.options import find_zone
        from ingest.files.record import Record
        from monitor.clock import to_local
        from monitor.counting.files import CountSettings, count_files, passed_over
        from reports.json_output import to_json
        from reports.terminal.count import count_document, count_view
        from reports.terminal.screen import console

        if not (math.isfinite(factor) and 1e-6 <= abs(factor) <= 1e6):
            raise InputError(f"--factor is {factor:g}. Give a number such as 0.7.")
        if not 10_000 <= modulus <= 1_000_000:
            raise InputError(f"--modulus is {modulus:g}. Give it in MPa: steel has 200000.")
        settings = CountSettings(reading.stress_unit(unit), modulus, factor, cutoff, not no_screen)
        with progress_bar() as bar:
            bar.add_task("Counting", total=None)
            record = Record(files, reading.read_options(context))
            chosen = list(dict.fromkeys(record.find(name) for name in channel or ()))
            channels = count_files(record, chosen, settings)
        if not chosen and (others := passed_over(record, channels)):
            warn(f"not counted, see --channel and --unit: {', '.join(others)}")
        for column in chosen:
            if any(other.name == f"{column.name}#2" for other in record.columns):
                warn(f"'{column.name}' stands twice. The second is '{column.name}#2'.")

        def moment(time_ns: int) -> str:
            if not record.has_clock:
                return f"{time_ns / 1e9:.3f} s"
            return to_local(time_ns, find_zone(timezone)).isoformat(timespec="milliseconds")

        document = count_document(channels, cutoff, moment)
        if as_json:
            typer.echo(to_json(document).encode())
        else:
            console().print(*count_view(document), sep="\n")
