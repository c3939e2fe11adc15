"""Level 1 of dispatch: a demand, shared between batteries."""
