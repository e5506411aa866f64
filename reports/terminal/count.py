"""The result of `count`, as tables and as JSON."""

from collections.abc import Iterator
from typing import Any

from monitor.clock import to_local
from monitor.counting.files import CountedFiles
from reports import wording
from reports.blocks import BLANK_LINE, Block, Paragraph, Table, columns
from reports.findings import count_remarks, finding_label, finding_way

MOST_FINDINGS_SHOWN = 40


def count_document(counted: CountedFiles) -> dict[str, Any]:
    def moment(time_ns: int) -> str:
        if counted.zone is None:
            return f"{time_ns / 1e9:.3f} s"
        return to_local(time_ns, counted.zone).isoformat(timespec="milliseconds")

    return {
        "channels": [
            {
                "channel": each.channel,
                "unit": each.unit,
                "samples": each.samples,
                "excluded_samples": each.samples - each.count.samples,
                "valid_seconds": each.count.valid_s,
                "cycles": each.count.cycles,
                "q": each.count.q,
                "max_range": each.count.extremes.counted_range,
                "slow_share": each.count.slow_share,
                "findings": [
                    {
                        "kind": finding.kind,
                        "excluded": finding.excluded,
                        "way": finding_way(finding, each.count),
                        "start": moment(finding.start_ns),
                        "end": moment(finding.end_ns),
                        "reason": str(finding.reason),
                        "q_added": finding.q_added,
                    }
                    for finding in each.count.findings
                ],
                "remarks": list(count_remarks(each.count)),
            }
            for each in counted.channels
        ],
        "cutoff_mpa": counted.cutoff_mpa,
    }


def count_view(document: dict[str, Any]) -> Iterator[Block]:
    yield Paragraph(f"Ranges above {document['cutoff_mpa']:g} MPa", "strong")
    headers = ["Channel", "Unit", ">Samples", ">Cycles", ">q\nMPa³", ">Largest\nMPa", ">Findings"]
    rows = [
        [
            channel["channel"],
            channel["unit"],
            f"{channel['samples']:,}",
            *_figures(channel),
            str(len(channel["findings"])),
        ]
        for channel in document["channels"]
    ]
    yield Table(columns(*headers), rows)
    remarks = [
        Paragraph(f"{channel['channel']}: {remark}", "warning")
        for channel in document["channels"]
        for remark in channel["remarks"]
    ]
    if remarks:
        yield from (BLANK_LINE, *remarks)
    findings = [
        [
            channel["channel"],
            finding["start"].replace("T", " "),
            f"{finding_label(finding['excluded'], finding['way'])}: {finding['reason']}",
            wording.scientific(finding["q_added"]),
        ]
        for channel in document["channels"]
        for finding in channel["findings"]
    ]
    if shown := findings[:MOST_FINDINGS_SHOWN]:
        yield Table(columns("Channel", "From", "Finding", ">q left out"), shown, "Findings")
    if len(findings) > len(shown):
        yield Paragraph(f"and {len(findings) - len(shown)} more, which --json lists.")


def _figures(channel: dict[str, Any]) -> list[str]:
    """A zero would say that there was no damage."""
    if not channel["valid_seconds"]:
        return [wording.NO_VALUE, "no valid data", wording.NO_VALUE]
    return [f"{channel['cycles']:,.1f}", f"{channel['q']:.9g}", f"{channel['max_range']:.4g}"]
