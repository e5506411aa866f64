"""`girderwatch import`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from girderwatch.cli import reading
from girderwatch.cli.failure import plain_errors, warn
from girderwatch.cli.options import SITE_FILE, BridgeOption, SiteOption, number_option
from ingest.errors import InputError

if TYPE_CHECKING:
    from ingest.files.histograms.read import Histogram
    from ingest.files.options import ReadOptions
    from ingest.units import Unit
    from monitor.importing.histograms import SurveyOptions
    from monitor.site.bridge import Bridge
    from monitor.site.site import Site

Bins = StrEnum("Bins", ["upper", "centre", "lower"])
Amplitude = StrEnum("Amplitude", ["range", "half"])
_OF_THE_TABLE = ("bins", "bin_width", "cumulative", "amplitude", "largest")


def register(app: typer.Typer) -> None:
    app.command("import")(import_files)


def import_files(
    context: typer.Context,
    files: reading.Files,
    config: SiteOption = SITE_FILE,
    bridge: BridgeOption = None,
    gauge: Annotated[
        list[str] | None,
        typer.Option(
            metavar="GAUGE=CHANNEL", help="Where the names do not match. May be repeated."
        ),
    ] = None,
    unit: reading.UnitOption = None,
    histogram: Annotated[
        bool, typer.Option("--histogram", help="The file is a stress-frequency histogram.")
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
        bool, typer.Option("--centres", help="Histogram: count bin centres, not upper edges.")
    ] = False,
    withdraw: Annotated[
        bool, typer.Option("--withdraw", help="Histogram: undo the same command's import.")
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
    with plain_errors():
        from ingest.units import stress_unit
        from monitor.site.load import find_bridge, load_site

        site = load_site(config)
        target = find_bridge(site, bridge)
        options = reading.read_options(context, timezone=site.timezone)
        of_table = {name: context.params[name] for name in _OF_THE_TABLE}
        if not histogram:
            if (
                hours
                or centres
                or withdraw
                or any(value is not None for value in of_table.values())
            ):
                raise InputError("Those options describe a histogram. Add --histogram.")
            _import_samples(files, site, target, options, gauge or [], stress_unit(unit))
            return

        from ingest.files.options import find_zone
        from monitor.clock import to_ns
        from monitor.importing.histograms import SurveyOptions

        survey = SurveyOptions(
            origin=files[0].name,
            gauges=gauge or [],
            unit=stress_unit(unit),
            start_ns=to_ns(start, find_zone(options.timezone)) if start else None,
            seconds=hours * 3600 if hours else None,
            centres=centres,
        )
        histograms = _read_histograms(files, options, of_table)
        _import_histograms(histograms, site, target, survey, withdraw)


def _import_samples(
    files: list[Path],
    site: "Site",
    bridge: "Bridge",
    options: "ReadOptions",
    gauges: list[str],
    unit: "Unit | None",
) -> None:
    from girderwatch.cli.progress import progress_bar
    from ingest.files.record import Record
    from monitor.clock import to_local
    from monitor.importing.samples import import_samples
    from monitor.site.source import InfluxTable
    from reports.terminal.screen import console, table

    source = site.sources.get(bridge.source or "")
    if not isinstance(source, InfluxTable):
        raise InputError(
            f"The source of {bridge.id} is not an InfluxDB. A files source reads logger files "
            "where they lie; for a stress-frequency table, add --histogram."
        )
    with progress_bar() as bar:
        bar.add_task("Importing", total=None)
        imports, notices = import_samples(
            Record(files, options), bridge, source.server, gauges, unit
        )
    rows = [
        [each.gauge.id, each.channel, f"{each.factor:g}", f"{each.samples:,}"]
        + [f"{to_local(at, site.zone):%Y-%m-%d %H:%M:%S}" for at in each.span_ns]
        for each in imports
    ]
    screen = console()
    screen.print(table(["Gauge", "Channel", ">Unit factor", ">Samples", "From", "To"], rows))
    warn(*notices)
    if starts := [each.span_ns[0] for each in imports if each.span_ns]:
        first = to_local(min(starts), site.zone).date()
        if bridge.monitored_from and first < bridge.monitored_from:
            warn(f"Days before monitored_from are not counted. Set it to {first}.")
        screen.print(f"\nTo count them: girderwatch run --recheck {first}")


def _read_histograms(
    files: list[Path], options: "ReadOptions", of_table: dict[str, Any]
) -> list["Histogram"]:
    from ingest.files.histograms.read import read_histogram

    if len(files) > 1:
        raise InputError("Import one histogram at a time: each has its own period.")
    histograms = read_histogram(files[0], options, **of_table)
    warn(*(f"{each.channel}: {note}" for each in histograms for note in each.notes))
    return histograms


def _import_histograms(
    histograms: list["Histogram"],
    site: "Site",
    bridge: "Bridge",
    options: "SurveyOptions",
    withdraw: bool,
) -> None:
    import time

    from monitor.clock import DAY_S
    from monitor.importing.histograms import plan_surveys, store_surveys
    from monitor.ledger.database import Ledger
    from reports.terminal.screen import console, table
    from reports.wording import scientific

    now_ns = time.time_ns()
    surveys = list(plan_surveys(site, bridge, histograms, options, now_ns))
    with Ledger(site.ledger) as ledger:
        stored = store_surveys(ledger, surveys, withdraw, now_ns)
    words = (
        ("not in the ledger", "withdrawn") if withdraw else ("already in the ledger", "imported")
    )
    rows = [
        [
            str(plan.key),
            f"{survey.seconds / 3600:g}",
            f"{survey.counts.sum():,.0f}",
            scientific(
                survey.cycles(plan).q(plan.detail.curve.cutoff_mpa) / survey.seconds * DAY_S
            ),
            words[new],
        ]
        for (plan, survey), new in zip(surveys, stored, strict=True)
    ]
    console().print(table(["Detail", ">Hours", ">Cycles", ">q_ave\nMPa³/day", ""], rows))
