"""Distributions, the safety index β and the methods built on it. No I/O."""
