"""Finds gauge faults in raw samples before they are counted."""
