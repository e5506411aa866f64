"""Finding a doubt and ruling on it, by the same rules on a page and in the API."""

import re
from collections.abc import Callable

from fastapi import Request

from ingest.errors import InputError
from monitor.assessment import review
from monitor.assessment.gauge_history import SharedDoubt, details_served, shared_doubts
from monitor.assessment.results import BridgeAssessment
from monitor.clock import to_ns
from monitor.counting.doubts import Waveform
from monitor.doubt.doubts import Verdict
from monitor.message import Message
from reports.web.links import doubt_link
from reports.web.requests import RefusalError, snapshots_of, visitor_of
from reports.web.snapshot import Snapshot, existing
from reports.wording import one_line

_ID = re.compile(r"[0-9a-f]{8}")


def gauge_doubts(snapshot: Snapshot, bridge: str, gauge: str) -> list[SharedDoubt]:
    """Reads the history of only those details that the gauge serves."""

    def gather() -> list[SharedDoubt]:
        plans = details_served(snapshot.index.by_bridge[bridge], gauge)
        sightings = (each for plan in plans for each in snapshot.history(plan.key).sightings)
        return shared_doubts(each for each in sightings if each.doubt.gauge == gauge)

    return snapshot.memo(("doubts", bridge, gauge), gather)


def bridge_doubts(snapshot: Snapshot, bridge: str) -> list[SharedDoubt]:
    plans = existing(snapshot.index.by_bridge.get(bridge))
    sightings = (each for plan in plans for each in snapshot.history(plan.key).sightings)
    return snapshot.memo(("doubts", bridge), lambda: shared_doubts(sightings))


def find_doubt(snapshot: Snapshot, doubt_id: str, bridge: str | None = None) -> SharedDoubt:
    """Without `bridge`, it looks first where the headline names the doubt, which is quick."""
    wanted = doubt_id.strip().lower()

    def names_it(whole: BridgeAssessment) -> bool:
        return any(d.id == wanted for _, each in whole.details() for d in each.all_doubts or ())

    if _ID.fullmatch(wanted):
        bridges = [snapshot.bridge(bridge)] if bridge else snapshot.assessment.bridges
        for whole in sorted(bridges, key=names_it, reverse=True):
            for shared in bridge_doubts(snapshot, whole.bridge):
                if shared.doubt.id == wanted:
                    return shared
    raise RefusalError(
        404, Message("There is no doubt with that id. Newer data may have settled it.")
    )


def waveforms(snapshot: Snapshot, shared: SharedDoubt) -> tuple[Waveform, ...]:
    """The gauge's own, then its neighbours'."""
    return snapshot.bulky_memo(
        ("waveforms", shared.bridge, shared.doubt.id),
        lambda: review.read_waveforms(snapshot.connection, shared.sightings[0]),
    )


def rule(
    request: Request, doubt_id: str, verdict: Verdict, note: str, bridge: str | None = None
) -> SharedDoubt:
    """Returns the doubt as it then stands."""
    conflict = Message("This doubt has a ruling already. Withdraw that one first.")
    return _change(request, doubt_id, bridge, note, conflict, review.rule, verdict)


def withdraw(request: Request, doubt_id: str, note: str, bridge: str | None = None) -> SharedDoubt:
    """Returns the doubt as it then stands."""
    conflict = Message("This doubt has no ruling to withdraw.")
    return _change(request, doubt_id, bridge, note, conflict, review.withdraw)


def _change(
    request: Request,
    doubt_id: str,
    bridge: str | None,
    note: str,
    conflict: Message,
    write: Callable[..., list[review.Sighting]],
    *verdict: Verdict,
) -> SharedDoubt:
    identity, snapshots = visitor_of(request).identity, snapshots_of(request)
    if identity is None or identity.role != "operator":
        raise RefusalError(403, Message("Only an operator may give or withdraw a ruling."))
    # Found before the ledger is locked, so that a search of the fleet cannot hold up a run.
    with snapshots.reading() as snapshot:
        found = find_doubt(snapshot, doubt_id, bridge)
        plans = snapshot.index.by_bridge[found.bridge]
        now_ns = to_ns(snapshot.now, snapshot.site.zone)
    back, note = doubt_link(found.bridge, found.doubt.gauge, found.doubt.id), one_line(note)
    if not 0 < len(note) <= review.LONGEST_NOTE:
        most = {"most": review.LONGEST_NOTE}
        text = Message("Give a note that says why, in at most {most:,} characters.", most)
        raise RefusalError(422, text, back)
    try:
        with snapshots.ledger.writing() as connection:
            after = write(connection, plans, found.doubt.id, *verdict, note, identity.name, now_ns)
    except InputError:
        raise RefusalError(409, conflict, back) from None
    return shared_doubts(after)[0]
