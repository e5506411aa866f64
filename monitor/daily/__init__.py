"""The daily run: which days to count, counting them, and keeping the results."""
