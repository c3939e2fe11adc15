"""Drivers that reach devices, and the checks on what they read."""
