"""What a plant is: the typed project model, its tables, its file and the presets."""
