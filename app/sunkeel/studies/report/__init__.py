"""The HTML report of a simulation or a comparison."""
