"""The site file: bridges, girders, details, gauges and their sources."""
