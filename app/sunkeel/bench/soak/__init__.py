"""The soak: the real processes at full speed, with seeded faults, restarts, and an operator who never rests."""
