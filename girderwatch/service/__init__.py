"""What `serve` adds to the daily job: its schedule, its log, and following the site file."""
