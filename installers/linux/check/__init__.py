"""The check of a built package."""
