"""What `review` says: the list of doubts, one doubt in full, and what a ruling did."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo

from monitor.clock import to_local
from monitor.counting.doubts import Waveform
from monitor.doubt.doubts import Verdict
from reports import doubts, wording
from reports.blocks import BLANK_LINE, Block, Cell, Heading, Paragraph, StateCell, Table, columns
from reports.language import ENGLISH
from reports.review import Results, Reviewed
from reports.terminal.screen import console, show
from reports.terminal.waveforms import draw_waveforms


def list_view(
    found: Sequence[Reviewed], ruled_too: bool, command: str, zone: tzinfo
) -> Iterator[Block]:
    if not found:
        yield Paragraph("There are no doubts." if ruled_too else "There are no open doubts.")
        return
    waiting = sum(each.doubt.is_open for each in found)
    ruled = f" Ruled: {len(found) - waiting}." if ruled_too else ""
    yield Paragraph(f"Open doubts: {waiting}.{ruled}", "minor")
    for each in found:
        yield from _summary(each, zone)
    yield BLANK_LINE
    yield Paragraph(f"To see one with its waveform, and to rule on it: {command} ID", "minor")


def _summary(reviewed: Reviewed, zone: tzinfo) -> Iterator[Block]:
    doubt = reviewed.doubt
    yield Heading(2, doubts.doubt_headline(doubt, ENGLISH, zone))
    if doubt.ruling:
        yield Paragraph(str(doubt.reason))
        yield Paragraph(doubts.ruling_sentence(doubt.ruling, ENGLISH, zone))
    else:
        yield Paragraph(f"{doubt.reason} {doubts.treatment(doubt, ENGLISH)}")
    for key, result in reviewed.results.items():
        figures = wording.summary_line(result.state, result, ENGLISH)
        spread = doubts.spread_sentence(result, ENGLISH)
        new_rate = doubts.new_rate_sentence(result, ENGLISH)
        yield Paragraph(f"• {key}: {figures}. {spread} {new_rate}")
    if doubt.is_open:
        yield Paragraph(doubts.what_to_do(doubt, ENGLISH), "warning")


def show_doubt(
    reviewed: Reviewed,
    if_ruled: Mapping[Verdict, Results],
    waveforms: Sequence[Waveform],
    zone: tzinfo,
    command: str,
) -> None:
    doubt, screen = reviewed.doubt, console()
    show(*_summary(reviewed, zone), BLANK_LINE)
    if waveforms:
        moment = f"{to_local(waveforms[0].time_ns, zone):%Y-%m-%d %H:%M:%S}"
        scales = ". Each gauge has its own scale." if len(waveforms) > 1 else ""
        show(Paragraph(f"Stress in MPa around {moment}{scales}", "strong"))
        lines = draw_waveforms(waveforms, screen.width, plain=screen.options.ascii_only)
        screen.print("\n".join(lines), soft_wrap=True)
    else:
        show(Paragraph("The ledger keeps no waveform of this doubt.", "minor"))
    if not if_ruled:
        show(BLANK_LINE)
        screen.print(f'{command} {doubt.id} --withdraw --note "WHY"', soft_wrap=True)
        return
    tried = {f"if {verdict}": results for verdict, results in if_ruled.items()}
    show(
        Heading(2, "What a ruling would do"),
        *(Paragraph(f"{v}: {doubts.consequence(doubt, v, ENGLISH)}") for v in if_ruled),
        BLANK_LINE,
        _comparison({"now": reviewed.results, **tried}),
        BLANK_LINE,
    )
    for verdict in if_ruled:
        screen.print(f'{command} {doubt.id} --verdict {verdict} --note "WHY"', soft_wrap=True)


def ruling_view(before: Reviewed, after: Reviewed) -> Iterator[Block]:
    doubt = after.doubt
    if doubt.verdict:
        done = doubts.consequence(doubt, doubt.verdict, ENGLISH)
        yield Paragraph(f"Ruled doubt {doubt.id}: {doubt.verdict}. {done}", "strong")
    else:
        yield Paragraph(f"Withdrew the ruling on doubt {doubt.id}. It is open again.", "strong")
    yield from (BLANK_LINE, _comparison({"before": before.results, "after": after.results}))
    yield BLANK_LINE
    for key, result in after.results.items():
        if sentence := doubts.new_rate_sentence(result, ENGLISH):
            yield Paragraph(f"{key}: {sentence}")
    yield Paragraph("The alerts follow at the next run.", "minor")


def _comparison(cases: Mapping[str, Results]) -> Table:
    rows: list[list[Cell]] = []
    for key in next(iter(cases.values())):
        name = str(key)
        for case, results in cases.items():
            if result := results.get(key):
                betas = doubts.worst_text(result, ENGLISH), doubts.best_text(result)
                figures = wording.beta_text(result), *betas, wording.remaining_text(result)
                rows.append([name, case, StateCell(result.state, result.state), *figures])
                name = ""
    return Table(columns("Detail", "", "State", ">β", ">Worst", ">Best", ">Years left"), rows)
