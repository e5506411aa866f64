"""Brings data from before or beside the monitoring in: logger files and histograms."""
