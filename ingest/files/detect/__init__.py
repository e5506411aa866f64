"""Tells what a table's text means: its encoding, separator, header, and each column's role."""
