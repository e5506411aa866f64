"""The results of `girderwatch calc` as tables, JSON and plots."""
