"""What `verify` says."""

from monitor.ledger.upkeep.verification import Corruption
from reports.wording import one_line

_MOST_SHOWN = 50


def verification_text(corruption: list[Corruption], records: int) -> str:
    if not corruption:
        return f"The ledger is whole. Day records read: {records:,}. The totals agree."
    if all(each.rebuildable for each in corruption):
        remedy = "The day records are whole, so `girderwatch verify --rebuild` mends it."
    else:
        remedy = "This cannot be rebuilt. Use `girderwatch restore` with the newest good backup."
    faults = [one_line(each.text) for each in corruption[:_MOST_SHOWN]]
    return "\n".join([*faults, "", f"Faults found: {len(corruption)}. {remedy}"])
