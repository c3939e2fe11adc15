"""Alarm states, and the table of them that watches every scan."""
