"""InfluxDB as a source of samples, and as a place to write them."""
