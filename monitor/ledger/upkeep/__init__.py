"""Work on a ledger as a whole: backing it up, verifying it, and moving it to PostgreSQL."""
