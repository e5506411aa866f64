"""From one day's samples to day records."""
