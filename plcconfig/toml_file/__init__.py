"""Reading, locating, editing and writing plant.toml."""
