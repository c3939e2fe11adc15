"""Where a running controller gets its forecasts from."""
