"""Storage along a feeder, after Chen et al., 2018."""
