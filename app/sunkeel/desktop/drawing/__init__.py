"""Charts and gauges that several pages draw."""
