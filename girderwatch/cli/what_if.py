"""`girderwatch what-if`."""

from dataclasses import replace
from datetime import date, datetime
from typing import Annotated

import typer

from girderwatch.cli.failure import plain_errors
from girderwatch.cli.options import SITE_FILE, BridgeOption, JsonOption, SiteOption, date_option
from ingest.errors import InputError, suggest


def register(app: typer.Typer) -> None:
    app.command("what-if")(what_if)


def what_if(
    girder: Annotated[str, typer.Argument(metavar="GIRDER", help="The girder's id.")],
    config: SiteOption = SITE_FILE,
    bridge: BridgeOption = None,
    stress: Annotated[
        float, typer.Option(metavar="FACTOR", help="0.8 lowers every range by 20 %.")
    ] = 1.0,
    traffic: Annotated[
        float, typer.Option(metavar="FACTOR", help="0.8 takes away 20 % of the cycles.")
    ] = 1.0,
    resistance: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of an improved detail.")
    ] = None,
    grade: Annotated[str | None, typer.Option(metavar="G", help="Of an improved detail.")] = None,
    year: Annotated[
        int | None,
        typer.Option("--year", metavar="YEAR", help="Give the stress reduction that reaches it."),
    ] = None,
    on: Annotated[date | None, date_option("Make the change on this day, not today.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Show the life that a girder would gain from a change made today."""
    with plain_errors():
        from monitor.assessment.what_if import try_change
        from monitor.ledger.database import Ledger
        from monitor.site.analysis import AnalysisTable
        from monitor.site.load import find_bridge, load_site, read_table
        from reports.analysis import analysis_sections
        from reports.json_output import to_json
        from reports.language import ENGLISH
        from reports.terminal.screen import console
        from reports.terminal.status import section_view

        site = load_site(config)
        day = on or datetime.now(site.zone).date()
        if year is not None and year < day.year:
            raise InputError(f"--year {year} is past.")
        having = [each.id for each in site.bridges if girder in (g.id for g in each.girders)]
        target = find_bridge(site, having[0] if bridge is None and len(having) == 1 else bridge)
        if girder not in (girders := [each.id for each in target.girders]):
            raise InputError(f"{target.id} has no girder '{girder}'. {suggest(girder, girders)}")
        change = {"stress_factor": stress, "traffic_factor": traffic, "resistance": resistance}
        given = {"what_if": [change | {"grade": grade}]} | ({"reach_year": year} if year else {})
        trial = read_table(AnalysisTable, given, "The options")
        with Ledger(site.ledger, create=False) as ledger, ledger.reading() as connection:
            results = try_change(connection, site, (target.id, girder), trial, day)
        if as_json:
            details = [
                {"detail": d.detail, "what_if": d.analysis.what_if} for d in results if d.analysis
            ]
            typer.echo(
                to_json({"bridge": target.id, "girder": girder, "details": details}).encode()
            )
            return
        for detail in results:
            section = analysis_sections(detail, ENGLISH)[-1]
            section = replace(section, title=f"{girder}, {detail.detail}: {section.title}")
            console().print(*section_view(section), sep="\n")
