"""Stress-frequency histograms, as surveys and loggers tabulate them."""
