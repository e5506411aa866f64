"""The engineering: from samples to day records, β and alerts."""
