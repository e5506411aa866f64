"""What people read: tables, mail and files. Nothing here computes β."""

import ingest.moved  # noqa: F401
