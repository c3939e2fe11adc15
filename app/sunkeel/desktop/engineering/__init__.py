"""The parts of the engineering page."""
