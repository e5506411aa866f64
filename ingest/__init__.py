"""Timestamped samples from InfluxDB and logger files. Knows nothing of fatigue."""

import ingest.moved  # noqa: F401
