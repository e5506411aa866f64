"""The engineering: from samples to day records, β and alerts."""

import ingest.moved  # noqa: F401
