"""`girderwatch import`."""

import time
from enum import StrEnum
from typing import Annotated

import typer

from girderwatch.cli import reading
from girderwatch.cli.failure import warn
from girderwatch.cli.options import SITE_FILE, BridgeOption, SiteOption, number_option, option
from ingest.errors import InputError

Bins = StrEnum("Bins", ["upper", "centre", "lower"])
Amplitude = StrEnum("Amplitude", ["range", "half"])
_OF_THE_TABLE = ("bins", "bin_width", "cumulative", "amplitude", "largest")


def import_files(
    context: typer.Context,
    files: reading.Files,
    config: SiteOption = SITE_FILE,
    bridge: BridgeOption = None,
    gauge: Annotated[
        list[str] | None, option("GAUGE=CHANNEL", "Where the names do not match. May be repeated.")
    ] = None,
    unit: reading.UnitOption = None,
    histogram: Annotated[
        bool, option("--histogram", "The file is a stress-frequency histogram.")
    ] = False,
    hours: Annotated[float | None, number_option("Histogram: the time measured.", "H")] = None,
    bins: Annotated[Bins | None, typer.Option(help="Histogram: what a bin's number is.")] = None,
    bin_width: Annotated[float | None, number_option("Histogram: in its unit.", "W")] = None,
    cumulative: Annotated[
        bool | None, typer.Option(help="Histogram: whether counts include other bins'.")
    ] = None,
    amplitude: Annotated[
        Amplitude | None, typer.Option(help="Histogram: what 'amplitude' means in it.")
    ] = None,
    largest: Annotated[
        float | None, number_option("Histogram: the end of an open top bin.", "RANGE")
    ] = None,
    centres: Annotated[
        bool, option("--centres", "Histogram: count bin centres, not upper edges.")
    ] = False,
    withdraw: Annotated[
        bool, option("--withdraw", "Histogram: undo the same command's import.")
    ] = False,
    rate: reading.Rate = None,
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
    """Put logger files into InfluxDB, or a histogram into the ledger. Safe to repeat."""
    from ingest.files.histograms.read import read_histogram
    from ingest.files.options import find_zone
    from ingest.files.record import Record
    from ingest.units import stress_unit
    from monitor.clock import to_ns
    from monitor.importing.histograms import SurveyOptions, plan_surveys, store_surveys
    from monitor.importing.samples import import_samples, influx_server
    from monitor.ledger.database import Ledger
    from monitor.site.load import find_bridge, load_site
    from reports.terminal.importing import show_samples, show_surveys
    from reports.terminal.progress import progress_bar

    site = load_site(config)
    target = find_bridge(site, bridge)
    options = reading.read_options(context, timezone=site.timezone)
    of_table = {name: context.params[name] for name in _OF_THE_TABLE}
    described = hours or centres or withdraw or any(v is not None for v in of_table.values())
    if described and not histogram:
        raise InputError("Those options describe a histogram. Add --histogram.")
    gauges, stated_unit = gauge or [], stress_unit(unit)
    if not histogram:
        server = influx_server(site, target)
        with progress_bar() as bar:
            bar.add_task("Importing", total=None)
            record = Record(files, options)
            imports, notices = import_samples(record, target, server, gauges, stated_unit)
        show_samples(imports, notices, site, target)
        return

    start_ns = to_ns(start, find_zone(options.timezone)) if start else None
    seconds = hours * 3600 if hours else None
    survey = SurveyOptions(files[0].name, gauges, stated_unit, start_ns, seconds, centres)
    if len(files) > 1:
        raise InputError("Import one histogram at a time: each has its own period.")
    histograms = read_histogram(files[0], options, **of_table)
    warn(*(f"{each.channel}: {note}" for each in histograms for note in each.notes))
    now_ns = time.time_ns()
    surveys = list(plan_surveys(site, target, histograms, survey, now_ns))
    with Ledger(site.ledger) as ledger:
        changed = store_surveys(ledger, surveys, withdraw, now_ns)
    show_surveys(surveys, changed, withdraw)
