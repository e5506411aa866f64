"""The ledger's records as the API writes them."""

from datetime import tzinfo
from typing import Any

from monitor.clock import to_local


def with_times(record: Any, zone: tzinfo) -> dict[str, Any]:
    """Nanoseconds, which JavaScript cannot hold, become local times: `start_ns` is `start`."""
    return {
        name.removesuffix("_ns"): to_local(value, zone) if name.endswith("_ns") and value else value
        for name, value in vars(record).items()
    }
