"""Vehicles, influence lines and simulated stress. No I/O."""
