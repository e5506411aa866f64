"""The ledger, which keeps every counted day after its raw data has expired."""
