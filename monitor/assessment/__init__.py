"""From the ledger's totals to β, life and state, the analysis beside them, and their evidence."""
