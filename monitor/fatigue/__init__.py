"""Stress at the detail, rainflow counting, spectra and S-N curves. No I/O."""
