"""The tabs of the logbook page."""
