"""Offline work: the same control laws and plant physics as a live run, in a plain loop."""
