"""One file for each section of plant.toml."""
