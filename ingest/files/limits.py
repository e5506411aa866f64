"""Sizes far above real use, past which a file is refused rather than read."""

LINE_BYTES = 1 << 20
COLUMNS = 10_000
TITLE_LINES = 300
ARCHIVE_MEMBERS = 10_000
UNPACKED_BYTES = 64 << 30
"""Of a text file that is streamed out of an archive."""
PACKING_RATIO = 500
"""Applies past FREELY_UNPACKED_BYTES. A stuck gauge's stamped rows pack some 20 to 1."""
FREELY_UNPACKED_BYTES = 64 << 20
IN_MEMORY_BYTES = 256 << 20
"""Of a binary file in an archive, which needs random access and so is held in memory."""
LONG_FORM_SAMPLES = 10_000_000
"""Of a file with one row per series and time, which is sorted into columns in memory."""
HISTOGRAM_BYTES = 512 << 10
CYCLE_TABLE_BYTES = 8 << 20
ROWS_PER_STAMP = 1_000_000
CLOCK_JUMPS = 1_000
