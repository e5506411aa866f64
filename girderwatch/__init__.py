"""Daily fatigue reliability of steel bridge girders, from strain gauges."""
