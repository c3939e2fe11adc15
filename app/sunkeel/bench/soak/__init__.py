"""The soak: the real processes at full speed, with seeded faults and an operator who never rests."""
